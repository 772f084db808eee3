package io.logquota.log;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.policy.Limits;
import io.logquota.stream.Rig;
import io.logquota.stream.RigTest;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class RollingTest extends RigTest {
  @Test
  void aFileUpToTheSegmentSizeIsLeftAlone() throws IOException {
    rig.kernel.tap =
        call -> assertThat(call.changesFiles() || call.name().equals("tryLease")).isFalse();
    rig.redirect("stdout", 'o').out.write(new byte[(int) Rig.SEGMENT]);
    rig.settle();

    assertThat(rig.files.names()).containsExactly("stdout");
    assertThat(rig.spoolFolder().getParent()).doesNotExist();
  }

  @Test
  void nothingIsDroppedJustBelowTheQuota() throws IOException {
    rig.redirect("stdout", 'o').pour(9_900);
    rig.finish();

    rig.files.assertWhole("stdout", 'o', 9_900);
    assertThat(rig.files.names())
        .doesNotContain(LogFiles.NOTICE)
        .contains("stdout.000001", "stdout.000007");
    assertThat(rig.files.segments("stdout"))
        .allMatch(file -> file.toFile().length() <= Rig.SEGMENT);
  }

  @Test
  void overTheQuotaAStreamKeepsItsHeadAndItsNewestLines() throws IOException {
    rig.redirect("stderr", 'e').write(3);
    rig.redirect("stdout", 'o').pour(40_000);
    assertWithinQuota();
    rig.finish();

    rig.files.assertCapped("stdout", 'o', 40_000);
    rig.files.assertWhole("stderr", 'e', 3);
    assertThat(rig.file("stdout.000000")).hasSize(8100);
    assertThat(rig.files.notice()).contains("Quota: 1048576 bytes (1 MiB), from the test");
    assertThat(rig.log.infos).singleElement().asString().contains("dropped the file stdout.000001");
  }

  @Test
  void aBacklogThatWouldBeDroppedIsNotCopied() throws IOException {
    rig.redirect("stdout", 'o').write(210_000);
    rig.settle();

    assertWithinQuota();
    assertThat(rig.kernel.bytesWritten.get()).isLessThan(Rig.QUOTA + Rig.QUOTA / 10);
    rig.finish();
    rig.files.assertCapped("stdout", 'o', 210_000);
  }

  @Test
  void keepHeadZeroKeepsOnlyTheNewestLines() throws IOException {
    rig.limits = Rig.limits(Rig.QUOTA, Rig.SEGMENT, 0);
    rig.redirect("stdout", 'o').pour(20_000);
    rig.finish();

    List<Lines.Range> kept = Lines.ranges('o', rig.files.stream("stdout"));
    assertThat(kept)
        .containsExactly(new Lines.Range(rig.files.dropped("stdout") / Lines.LENGTH, 19_999));
  }

  @Test
  void anUnlimitedQuotaRollsAndNeverDrops() throws IOException {
    rig.limits = Rig.limits(Limits.UNLIMITED, Rig.SEGMENT, 1024);
    rig.redirect("stdout", 'o').write(50_000);
    rig.finish();

    rig.files.assertWhole("stdout", 'o', 50_000);
    assertThat(rig.files.segments("stdout")).hasSize(39);
  }

  @Test
  void anUnfinishedLineIsVisibleAtOnce() throws IOException {
    rig.redirect("stdout", 'o').pour(2_000).out.write("progress: 10%".getBytes(UTF_8));
    rig.look();

    assertThat(rig.file("stdout")).content().endsWith("progress: 10%");
  }

  @Test
  void theLiveFileIsNeverEmptyOrOlderThanASegmentOrTheHead() throws IOException {
    Rig.LineWriter stderr = rig.redirect("stderr", 'e').pour(2_000);
    for (int i = 0; i < 100; i++) {
      stderr.pour(131);
      assertThat(rig.file("stderr")).content().endsWith(Lines.text('e', stderr.lines - 1));
      for (Path segment : rig.files.segments("stderr")) {
        assertThat(Files.getLastModifiedTime(segment))
            .isLessThanOrEqualTo(Files.getLastModifiedTime(rig.file("stderr")));
      }
    }
    assertThat(rig.file("stderr.000000")).exists();
  }

  @Test
  void aReaderThatOpenedTheFileBeforeItsFirstRollSeesNoHole() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(1_400);
    try (InputStream reader = Files.newInputStream(rig.file("stdout"))) {
      stdout.pour(1_000);
      assertThat(reader.readAllBytes()).isEqualTo(Lines.of('o', 0, 2_400));
    }
    long whileSpared = rig.diskUse();
    rig.pass(Duration.ofMinutes(1));
    rig.settle();
    assertThat(rig.diskUse()).isLessThan(whileSpared - 200_000);
  }

  @Test
  void theVisibleNameIsNeverMissingAndAVisibleFileNeverShrinks() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o');
    Map<String, List<Object>> last = new HashMap<>();
    rig.kernel.tap =
        call -> {
          if (call.changesFiles()) {
            assertThat(rig.file("stdout")).exists();
            for (Path file : rig.files.all()) {
              List<Object> now = List.of(Files.getAttribute(file, "unix:ino"), Files.size(file));
              List<Object> before = last.put(file.toString(), now);
              if (before != null && before.get(0).equals(now.get(0))) {
                assertThat((Long) now.get(1)).isGreaterThanOrEqualTo((Long) before.get(1));
              }
            }
          }
        };
    stdout.pour(12_000).write(30_000).pour(200);
    assertThat(last).containsKey(rig.file("stdout.000000").toString());
  }

  @Test
  void newFilesAreNoMoreReadableThanTheirSource() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o');
    Files.setPosixFilePermissions(rig.file("stdout"), PosixFilePermissions.fromString("rw-------"));
    stdout.pour(15_000);

    assertThat(Shell.run(rig.folder(0), "stat -c %a * | sort -u")).isEqualTo("600\n");
  }

  @Test
  void exemptFilesStayAndAreReported() throws IOException {
    rig.redirect("java.hprof", 'h').write(40_960);
    rig.redirect("stdout", 'o').pour(15_000);
    rig.finish();

    rig.files.assertWhole("java.hprof", 'h', 40_960);
    assertThat(LogFiles.size(rig.files.stream("stdout"))).isGreaterThan(Rig.QUOTA * 7 / 10);
    assertThat(rig.files.notice()).contains("Exempt files, outside the quota: 4096000 bytes");
  }

  @Test
  void oneQuotaCoversAllLogDirs() throws IOException {
    Rig.LineWriter first = rig.redirect("stdout", 'o');
    Rig.LineWriter second = rig.new LineWriter(rig.folder(1).resolve("syslog"), 's', false);
    for (int i = 0; i < 50; i++) {
      first.pour(200);
      second.pour(200);
      assertThat(rig.diskUse()).isLessThan(Rig.QUOTA + 16_384);
    }
    rig.finish();

    rig.files.assertCapped("stdout", 'o', 10_000);
    rig.files.assertCapped("syslog", 's', 10_000);
    assertThat(rig.files.names()).containsOnlyOnce(LogFiles.NOTICE);
  }

  @Test
  void moreSegmentsThanAreListedStillGoOldestFirst() throws IOException {
    rig.limits = Rig.limits(4 * Rig.QUOTA, 4096, 1024);
    Rig.LineWriter stdout = rig.redirect("stdout", 'o');
    for (int i = 0; i < 8; i++) {
      stdout.write(10_000);
      rig.settle();
    }
    rig.limits = Rig.limits(Rig.QUOTA / 2, 4096, 1024);
    rig.finish();

    rig.files.assertCapped("stdout", 'o', 80_000);
    assertWithinQuota();
  }

  /** Or a backup that the application makes of the live file would end in mid-line. */
  @Test
  void whileAWriterIsAheadTheLiveFileEndsAtALineEnd() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(1400);
    byte[] lines = Lines.of('o', 1400, 1000);

    for (int at = 0; at < lines.length; at += 33_333) {
      stdout.out.write(lines, at, Math.min(33_333, lines.length - at));
      rig.look();
      assertThat(Files.size(rig.file("stdout")) % Lines.LENGTH).isZero();
    }
  }
}
