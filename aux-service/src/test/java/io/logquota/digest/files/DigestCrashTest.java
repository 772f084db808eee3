package io.logquota.digest.files;

import static io.logquota.policy.ByteSizes.KIB;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import io.logquota.digest.DigestSummary;
import io.logquota.linux.Errno;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import io.logquota.stream.Rig;
import io.logquota.stream.TappedKernel;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Profile;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class DigestCrashTest {
  private static final Limits TIGHT = Rig.limits(256 * KIB, 32 * KIB, 2 * KIB);

  @TempDir Path root;

  /** How the failure is dropped: the lines before it, and the bytes that are drained beforehand. */
  enum Scene {
    SEGMENT(100, 200_000, 2700, TIGHT),
    SKIP(1000, 0, 6000, TIGHT),
    NEWEST(3100, 300_000, 500, TIGHT.with(Overflow.DROP_NEWEST));

    final int ordinary;
    final int drained;
    final int retries;
    final Limits limits;

    Scene(int ordinary, int drained, int retries, Limits limits) {
      this.ordinary = ordinary;
      this.drained = drained;
      this.retries = retries;
      this.limits = limits;
    }
  }

  @ParameterizedTest
  @EnumSource
  void whereverTheEngineDiesNoErrorIsLostOrRepeatedAndNoneIsCountedTwice(Scene scene)
      throws IOException {
    int changes = 0;
    for (boolean crashed = true; crashed; changes++) {
      try (Rig rig = new Rig(root.resolve("run"), scene.limits)) {
        Story story = play(scene, rig);

        crashed = crashesWithin(rig, changes);

        rig.finish();
        assertNothingTwice(rig, story, scene);
      } catch (AssertionError e) {
        throw new AssertionError("crashed after " + changes + " changes", e);
      }
      MoreFiles.deleteDirectoryContents(root, RecursiveDeleteOption.ALLOW_INSECURE);
    }
    assertThat(changes).as("places to crash at").isGreaterThan(5);
  }

  private static Story play(Scene scene, Rig rig) throws IOException {
    Story story = new Story(scene.ordinary, scene.retries);
    OutputStream out = rig.redirect("stdout", 'o').out;
    for (int at = 0; at < scene.drained; at += 50_000) {
      out.write(story.bytes, at, 50_000);
      rig.settle();
    }
    out.write(story.bytes, scene.drained, story.bytes.length - scene.drained);
    return story;
  }

  @ParameterizedTest
  @EnumSource(names = {"SEGMENT", "SKIP"})
  void whicheverSystemCallFailsTheDigestIsRightOrSaysThatItIsNot(Scene scene) throws IOException {
    AtomicInteger left = new AtomicInteger(-1);
    int calls = 0;
    for (int failing = 0; left.get() < 0; failing += Profile.isFull() ? 1 : 5) {
      try (Rig rig = new Rig(root.resolve("run"), scene.limits)) {
        Story story = play(scene, rig);
        left.set(failing);
        rig.kernel.fail(call -> !call.releases() && left.getAndDecrement() == 0, Errno.EMFILE);
        rig.look();
        rig.kernel.heal();
        calls = failing - left.get();

        rig.finish();
        assertThat(rig.files.accountedFor("stdout")).isEqualTo(story.bytes.length);
        DigestSummary digest = rig.files.digestOf("stdout");
        if (digest.readBytes == digest.droppedBytes) {
          story.assertDigest(rig.files, "stdout");
        } else {
          assertThat(rig.log.warnings).anyMatch(line -> line.contains("may lack some errors"));
        }
      } catch (AssertionError e) {
        throw new AssertionError("call " + failing + " failed", e);
      }
      MoreFiles.deleteDirectoryContents(root, RecursiveDeleteOption.ALLOW_INSECURE);
    }
    assertThat(calls).isGreaterThanOrEqualTo(50);
  }

  private static boolean crashesWithin(Rig rig, int changes) throws IOException {
    rig.kernel.crashAfter(changes);
    try {
      rig.look();
      rig.kernel.heal();
      return false;
    } catch (TappedKernel.Crash e) {
      rig.restart();
      return true;
    }
  }

  /**
   * A crash can cost the counts of a second, and the digest then says that it has not read those.
   */
  private static void assertNothingTwice(Rig rig, Story story, Scene scene) throws IOException {
    DigestSummary digest = rig.files.digestOf("stdout");
    long kept = rig.files.text("stdout").lines().filter(line -> line.contains("attempt")).count();
    long uncounted = scene.retries - kept - digest.errors.get(1).count;
    assertThat(digest.errors).hasSize(2);
    story.assertFailure(digest.errors.get(0));
    assertThat(uncounted * 100).isBetween(0L, digest.droppedBytes - digest.readBytes);
    assertThat(rig.files.accountedFor("stdout")).isEqualTo(story.bytes.length);
    assertThat(rig.files.names()).containsOnlyOnce(LogFiles.DIGEST);
    assertThat(rig.log.warnings).isEmpty();
  }

  @Test
  void itGoesOnExactlyOverManyRestarts() throws IOException {
    try (Rig rig = new Rig(root, Rig.limits(4096 * KIB, 512 * KIB, 8 * KIB))) {
      Story story = new Story(5241, 100_000);

      story.pour(
          rig.redirect("stdout", 'o').out,
          200_001,
          () -> {
            rig.settle();
            rig.restart();
          });

      rig.finish();
      story.assertDigest(rig.files, "stdout");
    }
  }
}
