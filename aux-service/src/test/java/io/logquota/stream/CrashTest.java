package io.logquota.stream;

import static io.logquota.policy.ByteSizes.KIB;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import io.logquota.linux.Errno;
import io.logquota.plan.Phase;
import io.logquota.policy.Limits;
import io.logquota.policy.SegmentRules;
import io.logquota.testing.Profile;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Stops the engine between every two changes to the disk, and again throughout its recovery. */
class CrashTest {
  private static final Limits LIMITS = Rig.limits(512 * KIB, 16 * KIB, 2 * KIB);
  private static final Limits TIGHT = Rig.limits(128 * KIB, 16 * KIB, 2 * KIB);

  /** Every place gets a first crash, but only the slow profile pairs it with every second one. */
  private static final int STRIDE = Profile.isFull() ? 1 : 8;

  /** Likewise, only the slow profile lets every system call fail. */
  private static final int CALL_STRIDE = Profile.isFull() ? 1 : 3;

  @TempDir Path root;

  /** How many lines are drained beforehand, and how many arrive for the look that crashes. */
  enum Scene {
    FIRST_SWAP(0, 170, LIMITS),
    DRAIN_AND_PUNCH(170, 100, LIMITS),
    ROLL(300, 60, LIMITS),
    FIRST_DROP(1_000, 200, TIGHT),
    SKIPPED_START(0, 4_000, TIGHT),
    SKIPPED_BACKLOG(400, 4_000, TIGHT),
    FIRST_CUT(1_000, 700, TIGHT.with(SegmentRules.UNSET)),
    LAST_DRAIN(300, 60, LIMITS),
    /** All output is on the disk at once, and syncs run between looks. */
    SYNCED_ROLL(300, 60, LIMITS);

    final int before;
    final int arriving;
    final Limits limits;

    Scene(int before, int arriving, Limits limits) {
      this.before = before;
      this.arriving = arriving;
      this.limits = limits;
    }
  }

  static Stream<Arguments> scenes() {
    return Stream.concat(
        Stream.of(Scene.values()).map(scene -> Arguments.of(scene, false)),
        Stream.of(Scene.FIRST_SWAP, Scene.ROLL).map(scene -> Arguments.of(scene, true)));
  }

  @ParameterizedTest(name = "{0}, without renameat2: {1}")
  @MethodSource("scenes")
  void theContractHoldsWhereverTheEngineDies(Scene scene, boolean oldKernel) throws IOException {
    int first = 0;
    for (int crashes = 1; crashes > 0; first++) {
      int second = first % STRIDE;
      do {
        try {
          crashes = run(scene, oldKernel, first, second);
        } catch (AssertionError e) {
          throw new AssertionError("crashes after " + first + " and " + second + " changes", e);
        }
        second += STRIDE;
      } while (crashes == 2);
    }
    assertThat(first).as("places to crash at").isGreaterThan(5);
  }

  /** Returns how many of the two crashes were reached. */
  private int run(Scene scene, boolean oldKernel, int first, int second) throws IOException {
    try (Rig rig = new Rig(root.resolve("run"), scene.limits)) {
      rig.kernel.lacksRenameat2 = oldKernel;
      if (scene == Scene.SYNCED_ROLL) {
        rig.syncLate();
      }
      Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(scene.before);
      rig.pass(Duration.ofMinutes(1));
      stdout.write(scene.arriving);
      if (scene == Scene.LAST_DRAIN) {
        stdout.close();
        rig.phase = Phase.STOPPED;
      }
      int crashes = 0;
      // Two looks take in a whole swap, drop and roll; more would only repeat the drain.
      if (crashesWithin(rig, first, scene.limits == LIMITS ? 4 : 2)) {
        if (scene != Scene.LAST_DRAIN) {
          stdout.write(7);
        }
        crashes = crashesWithin(rig, second, 1) ? 2 : 1;
      }
      rig.finish();
      if (scene.limits != LIMITS) {
        rig.files.assertCapped("stdout", 'o', stdout.lines);
      } else {
        rig.files.assertWhole("stdout", 'o', stdout.lines);
      }
      assertThat(rig.diskUse()).isLessThanOrEqualTo(scene.limits.quota());
      assertThat(rig.log.warnings).isEmpty();
      return crashes;
    } finally {
      MoreFiles.deleteDirectoryContents(root, RecursiveDeleteOption.ALLOW_INSECURE);
    }
  }

  private static boolean crashesWithin(Rig rig, int changes, int looks) throws IOException {
    rig.kernel.crashAfter(changes);
    try {
      for (int i = 0; i < looks; i++) {
        rig.look();
      }
      rig.kernel.heal();
      return false;
    } catch (TappedKernel.Crash e) {
      rig.restart();
      return true;
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"FIRST_SWAP", "ROLL", "FIRST_DROP", "SKIPPED_BACKLOG", "FIRST_CUT"})
  void theContractHoldsWhicheverSystemCallFails(Scene scene) throws IOException {
    AtomicInteger left = new AtomicInteger(-1);
    int calls = 0;
    for (int failing = 0; left.get() < 0; failing += CALL_STRIDE) {
      try (Rig rig = new Rig(root.resolve("run"), scene.limits)) {
        Rig.LineWriter stdout =
            rig.redirect("stdout", 'o').pour(scene.before).write(scene.arriving);
        left.set(failing);
        rig.kernel.fail(call -> !call.releases() && left.getAndDecrement() == 0, Errno.EMFILE);
        rig.look();
        rig.look();
        rig.kernel.heal();
        calls = failing - left.get();
        rig.finish();
        if (scene.limits != LIMITS) {
          rig.files.assertCapped("stdout", 'o', stdout.lines);
        } else {
          rig.files.assertWhole("stdout", 'o', stdout.lines);
        }
      } catch (AssertionError e) {
        throw new AssertionError("call " + failing + " failed", e);
      }
      MoreFiles.deleteDirectoryContents(root, RecursiveDeleteOption.ALLOW_INSECURE);
    }
    assertThat(calls).isGreaterThanOrEqualTo(50);
  }
}
