package io.logquota.stream;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.plan.Finding;
import io.logquota.testing.Lines;
import io.logquota.testing.Mount;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** File systems that lack an ability, or claim one that they lack. */
class FlawsTest extends RigTest {
  private void restartWhileWriting(Rig.LineWriter writer, int lines) throws IOException {
    rig.restart();
    writer.write(lines);
    rig.settle();
  }

  @ParameterizedTest
  @EnumSource
  void withinTheQuotaNothingIsLostOverRestarts(Flaw flaw) throws IOException {
    rig.kernel.lie = flaw.lie;
    Rig.LineWriter stdout = rig.redirect("stdout", 'o');
    Rig.LineWriter stderr = rig.append("stderr", 'e');
    for (int round = 0; round < 3; round++) {
      stderr.pour(700).write(300);
      restartWhileWriting(stdout.pour(1_400), 600);
    }
    rig.finish();

    rig.files.assertWhole("stdout", 'o', 6_000);
    rig.files.assertWhole("stderr", 'e', 3_000);
  }

  @ParameterizedTest
  @EnumSource(
      names = {
        "NO_PUNCH",
        "PUNCH_FREES_NOTHING",
        "RENAMEAT2_FORBIDDEN",
        "RENAMEAT2_IGNORES_ITS_FLAGS"
      })
  void writersThatFollowEachOtherAreCappedAndAccounted(Flaw flaw) throws IOException {
    rig.kernel.lie = flaw.lie;
    rig.append("f", 'o').pour(15_000).close();
    Rig.LineWriter second = rig.append("f", 'o');
    second.lines = 15_000;
    restartWhileWriting(second.pour(15_000), 500);
    second.pour(4_500);

    assertWithinQuota();
    assertThat(rig.log.tally.cannotBeCapped()).isFalse();
    rig.finish();
    rig.files.assertCapped("f", 'o', 35_000);
  }

  @ParameterizedTest
  @EnumSource(
      mode = EnumSource.Mode.MATCH_ANY,
      names = {"SEEK_.*", ".*LEASES.*", "NO_WAY_TO_SWAP"})
  void aFileThatCannotBeRolledExactlyIsLeftAloneAndReported(Flaw flaw) throws IOException {
    rig.kernel.lie = flaw.lie;
    rig.redirect("stdout", 'o').pour(15_000);

    assertThat(rig.log.tally.cannotBeCapped()).isTrue();
    assertThat(rig.log.warnings)
        .singleElement()
        .asString()
        .contains("not capped", "stdout", "file system");
    rig.finish();
    assertThat(rig.file("stdout")).hasBinaryContent(Lines.of('o', 0, 15_000));
    assertThat(rig.files.notice()).contains("Not capped: stdout");
  }

  @ParameterizedTest
  @EnumSource
  void aSpoolThatIsThereAlreadyIsDrainedWhole(Flaw flaw) throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(2_000);
    rig.kernel.lie = flaw.lie;
    restartWhileWriting(stdout, 2_000);
    restartWhileWriting(stdout.pour(2_000), 2_000);
    rig.finish();

    rig.files.assertWhole("stdout", 'o', 8_000);
  }

  /** Some kernels ignore a punch past the first 4 TiB of a file on ext4. */
  @Test
  void aPunchThatStopsFreeingIsNoticedAndCountsAsNoDrop() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(15_000);
    rig.kernel.lie = Flaw.PUNCH_FREES_NOTHING.lie;
    stdout.pour(25_000);

    assertWithinQuota();
    assertThat(rig.settle().has(Finding.WORK_LEFT)).isFalse();
    rig.finish();
    rig.files.assertCapped("stdout", 'o', 40_000);
    assertThat(rig.log.warnings).singleElement().asString().contains("cannot punch holes");
  }

  @Test
  void withoutPunchesARestartKeepsTheNewestOutputOfAFlood() throws IOException {
    rig.kernel.lie = Flaw.NO_PUNCH.lie;
    restartWhileWriting(rig.redirect("stdout", 'o').pour(15_000), 30_000);

    assertWithinQuota();
    rig.finish();
    rig.files.assertCapped("stdout", 'o', 45_000);
  }

  /** A truncation can take bytes that are being written. */
  @ParameterizedTest
  @EnumSource(names = {"NO_PUNCH", "PUNCH_FREES_NOTHING"})
  void withoutPunchesAFileWithinTheQuotaStaysWhole(Flaw flaw) throws IOException {
    rig.kernel.lie = flaw.lie;
    rig.redirect("stdout", 'o').pour(9_000);

    assertThat(rig.files.names()).containsExactly("stdout");
  }

  /** It has no punch and tells of no hole, as NFSv3 does. */
  @Test
  void onRamfsARestartLosesNothing() throws IOException {
    try (Mount disk = Mount.memory(root.resolve("disk"), "ramfs", "mode=755");
        Rig onDisk = new Rig(disk.path())) {
      Rig.LineWriter stdout = onDisk.redirect("stdout", 'o').pour(4_000);
      onDisk.restart();
      stdout.write(4_000).pour(200);
      onDisk.finish();

      onDisk.files.assertWhole("stdout", 'o', 8_200);
    }
  }

  @Test
  void aSpoolAtHalfOfTheLargestFileSizeGetsAWarning() throws IOException {
    try (Mount disk = Mount.loop(root.resolve("disk"), "ext4", 32);
        Rig onDisk = new Rig(disk.path())) {
      Rig.LineWriter stdout = onDisk.redirect("stdout", 'o').pour(2_000);
      stdout.out.getChannel().position(7L << 40);
      stdout.pour(200);
      assertThat(onDisk.log.warnings).isEmpty();

      stdout.out.getChannel().position(9L << 40);
      stdout.pour(200);
      assertThat(onDisk.log.warnings).singleElement().asString().contains("largest size");
    }
  }
}
