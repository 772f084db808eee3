package io.logquota.scan;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.stream.Rig;
import io.logquota.stream.RigTest;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** Containers beyond the stated limits on files, depth and spools. */
class CrowdsTest extends RigTest {
  /** The pinned files, the folders, and those of one stream. */
  private static final int MOST_DESCRIPTORS = 32 + 3 + 4 + 1;

  /** Each of these takes two descriptors while it rests. */
  private static final int MOST_SMALL_SPOOLS = 128;

  @Test
  void aHeapOfFilesCostsBoundedDescriptorsAndCannotCrowdOutAStream() throws IOException {
    rig.limits = Rig.limits(16 * Rig.QUOTA, Rig.QUOTA, 1024);
    rig.redirect("stderr", 'e').write(5);
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(5);
    byte[] line = Lines.of('f', 0, 1);
    for (int i = 0; i < 10_000; i++) {
      Files.write(rig.file("f" + Integer.toString(i, 36) + "x"), line);
    }
    stdout.write(300_000);
    for (int i = 0; i < 5; i++) {
      rig.pass(Duration.ofSeconds(5));
      rig.settle();
      assertThat(rig.kernel.open).hasSizeLessThan(MOST_DESCRIPTORS);
    }
    assertWithinQuota();
    rig.finish();

    rig.files.assertCapped("stdout", 'o', stdout.lines);
    rig.files.assertWhole("stderr", 'e', 5);
    assertThat(LogFiles.size(rig.files.stream("stdout"))).isGreaterThan(6 * Rig.QUOTA);
    assertThat(LogFiles.size(rig.files.matching("f.*|stdout.*")) + rig.files.droppedInAll())
        .isEqualTo(31_000_500);
    assertThat(rig.files.notice())
        .contains("more than 4096 files", "(other files): dropped")
        .hasSizeLessThan(8_000);
    assertThat(rig.log.warnings).singleElement().asString().contains("more than 4096 files");
  }

  @Test
  void beyondTheLimitOnSpoolsTheLargestFileIsStillCapped() throws IOException {
    rig.limits = Rig.limits(8 * Rig.QUOTA, Rig.QUOTA, 0);
    for (int i = 0; i < 200; i++) {
      rig.redirect("f" + Integer.toString(i, 36) + "x", 'f').write(1_000);
    }
    rig.settle();
    rig.redirect("stdout", 'o').write(300_000);
    rig.pass(Duration.ofSeconds(5));
    rig.settle();

    assertThat(LogFiles.size(rig.files.stream("stdout"))).isLessThan(Rig.QUOTA);
    assertThat(rig.file("stdout")).content().endsWith(Lines.text('o', 299_999));
    assertThat(rig.kernel.open).hasSizeLessThan(2 * MOST_SMALL_SPOOLS + MOST_DESCRIPTORS);
    assertThat(rig.files.notice()).contains("Too many files are being written at once");
    assertThat(rig.log.warnings).singleElement().asString().contains("Too many files");
  }

  @Test
  void recordsOfFinishedStreamsAreMergedAndTheirTotalsKept() throws IOException {
    rig.limits = Rig.limits(4 * Rig.QUOTA, 16_384, 0);
    for (int i = 0; i < 400; i++) {
      Rig.LineWriter file = rig.redirect("app-" + (1000 + i) + ".log", 'o');
      file.lines = i * 200L;
      file.pour(200).close();
    }
    rig.restart();
    rig.finish();

    assertThat(rig.hiddenNames()).hasSizeLessThan(330);
    assertThat(LogFiles.size(rig.files.matching("app.*")) + rig.files.droppedInAll())
        .isEqualTo(8_000_000);
    assertThat(Lines.ranges('o', rig.files.stream("app-1399.log")))
        .containsExactly(new Lines.Range(79_800, 79_999));
    assertWithinQuota();
  }

  @Test
  void anOldFileThatFloodsBesideAChattyOneIsFoundWithinASecond() throws IOException {
    Rig.LineWriter old = rig.redirect("old.log", 'o').write(1);
    Files.setLastModifiedTime(rig.file("old.log"), FileTime.fromMillis(1_000));
    for (int i = 0; i < 120; i++) {
      Files.createFile(rig.file("empty-" + i));
    }
    Rig.LineWriter chatty = rig.redirect("stdout", 'c');
    rig.skewMillis = 10_000;
    for (int look = 0; look < 14; look++) {
      chatty.write(1);
      old.write(look == 3 ? 20_000 : 0);
      rig.look();
    }

    assertThat(rig.diskUse()).isLessThan(Rig.QUOTA * 3 / 2);
  }

  @Test
  void foldersBeyondTheDepthLimitAreReported() throws IOException {
    Files.createDirectories(rig.file("d/".repeat(FolderLimits.DEEPEST + 1)));
    rig.redirect("d/".repeat(FolderLimits.DEEPEST) + "deep.log", 'o').write(30_000);
    rig.finish();

    assertThat(rig.diskUse()).isLessThanOrEqualTo(Rig.QUOTA + 4096);
    assertThat(rig.files.notice()).contains("more than 16 folders down");
    assertThat(rig.log.warnings).singleElement().asString().contains("more than 16 folders down");
  }

  @Test
  void aFileWithTooLongAPathIsNotEvenCountedAsExempt() throws IOException {
    String folder = ("d".repeat(250) + "/").repeat(4);
    Files.createDirectories(rig.file(folder));
    rig.redirect(folder + "x".repeat(100) + ".hprof", 'h').write(100);
    rig.redirect("stdout", 'o').pour(20_000);
    rig.finish();

    assertThat(rig.files.notice())
        .contains("neither counted nor capped")
        .doesNotContain("Exempt files");
  }
}
