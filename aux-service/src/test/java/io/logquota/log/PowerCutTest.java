package io.logquota.log;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.policy.Limits;
import io.logquota.stream.Rig;
import io.logquota.testing.Lines;
import io.logquota.testing.Mount;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.BitSet;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Bytes that were on the disk are there after a power cut, as they are with the service off. */
class PowerCutTest {
  private static final Limits LIMITS = Rig.limits(16 * MIB, 512 * KIB, 0);

  @TempDir Path root;

  /** What happens between the writer's last {@code fsync} and the cut. */
  enum Scene {
    SERVICE_OFF,
    /** The first swap, and its segments. */
    SWAPPED,
    /** The spool is punched as well. */
    FREED,
    /** Lines are drained first, and synced by their writer only then. */
    DRAINED_THEN_SYNCED,
    /** The same, and the state reaches the disk though the live file does not. */
    STATE_AHEAD,
    /** The same lines, and the live file that has them becomes a spool. */
    OVERTAKEN,
    /** The writer ends, and the spool is removed. */
    RETIRED
  }

  static Stream<Arguments> scenes() {
    return Stream.of("ext4", "xfs")
        .flatMap(type -> Stream.of(Scene.values()).map(scene -> Arguments.of(type, scene)));
  }

  @ParameterizedTest(name = "{0}, {1}")
  @MethodSource("scenes")
  void syncedLinesOutlastAPowerCut(String type, Scene scene) throws IOException {
    try (Mount disk = Mount.loop(root.resolve("disk"), type, 300)) {
      long lines;
      try (Rig rig = new Rig(disk.path(), LIMITS)) {
        lines = play(scene, rig);
        disk.cutPower();
      }
      disk.reboot();
      try (Rig rig = new Rig(disk.path(), LIMITS)) {
        if (scene != Scene.SERVICE_OFF) {
          rig.finish();
        }
        assertThat(Lines.ranges(rig.files.stream("stdout")).get('o'))
            .singleElement()
            .matches(range -> range.first() == 0 && range.last() >= lines - 1);
        assertThat(rig.files.droppedInAll())
            .as("lines that were never synced")
            .isLessThanOrEqualTo(scene == Scene.OVERTAKEN ? 200 : 0);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"ext4", "xfs"})
  void soTheyDoAtEachStepOfSyncsThatRunBetweenLooks(String type) throws IOException {
    try (Mount disk = Mount.loop(root.resolve("disk"), type, 300)) {
      for (int syncs = 0; syncs < 10; syncs++) {
        Path node = disk.path().resolve("after " + syncs);
        try (Rig rig = new Rig(node, Rig.limits(4 * MIB, 512 * KIB, 0))) {
          rig.holdsSyncs = true;
          Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(6_000);
          rig.look();
          stdout.write(6_000).out.getFD().sync();
          rig.pass(Duration.ofSeconds(30));
          rig.settle();
          for (int i = 0; i < syncs && !rig.syncs.isEmpty(); i++) {
            rig.syncs.remove().run();
            rig.settle();
          }
          disk.cutPower();
        }
        disk.reboot();
        try (Rig rig = new Rig(node, LIMITS)) {
          rig.finish();
          // A segment that has its name before the state is synced is made a second time.
          BitSet kept = new BitSet();
          for (Lines.Range range : Lines.ranges(rig.files.stream("stdout")).get('o')) {
            kept.set((int) range.first(), (int) range.last() + 1);
          }
          assertThat(kept.nextClearBit(0)).as("after %d syncs", syncs).isEqualTo(12_000);
        }
      }
    }
  }

  /** Returns how many lines were synced. */
  private static long play(Scene scene, Rig rig) throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(20_000);
    stdout.out.getFD().sync();
    if (scene == Scene.SERVICE_OFF) {
      return stdout.lines;
    }
    rig.settle();
    if (scene.compareTo(Scene.DRAINED_THEN_SYNCED) >= 0) {
      stdout
          .pour(scene == Scene.STATE_AHEAD || scene == Scene.OVERTAKEN ? 500 : 12_000)
          .out
          .getFD()
          .sync();
    }
    if (scene == Scene.STATE_AHEAD) {
      Shell.run(rig.spoolFolder(), "sync 1.state");
    } else if (scene == Scene.OVERTAKEN) {
      stdout.write(1).close();
      rig.append("stdout", 'a').write(1).close();
      rig.settle();
      return stdout.lines - 1;
    } else if (scene == Scene.RETIRED) {
      stdout.close();
      rig.settle();
      assertThat(rig.hiddenNames()).noneMatch(name -> name.contains("spool"));
    } else if (scene != Scene.SWAPPED) {
      rig.pass(Duration.ofMinutes(1));
      rig.settle();
      assertThat(Files.readAllBytes(rig.spoolFolder().resolve("1.spool.1.stdout"))[1_900_000])
          .as("freed")
          .isZero();
    }
    return stdout.lines;
  }

  @ParameterizedTest(name = "{0}, {1} lines before the first look")
  @CsvSource({"ext4, 0", "xfs, 0", "ext4, 70000", "xfs, 70000"})
  void drainsAreNotSynced(String type, int earlier) throws IOException {
    try (Mount disk = Mount.loop(root.resolve("disk"), type, 300);
        Rig rig = new Rig(disk.path(), Rig.limits(8 * MIB, MIB, 0))) {
      AtomicInteger syncs = new AtomicInteger();
      AtomicInteger punches = new AtomicInteger();
      rig.kernel.tap =
          call -> {
            syncs.addAndGet(call.name().equals("sync") ? 1 : 0);
            punches.addAndGet(call.name().equals("punchHole") ? 1 : 0);
          };

      Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(earlier);
      for (int i = 0; i < earlier / 1_000; i++) {
        stdout.write(1_000);
        rig.look();
      }
      stdout.pour(earlier == 0 ? 200_000 : 40_000);

      assertThat(punches.get()).isGreaterThan(100);
      // The kernel may write some of the spool out meanwhile.
      assertThat(syncs.get()).isLessThan(punches.get() / 10);
    }
  }
}
