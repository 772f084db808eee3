package io.logquota.stream;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.plan.Finding;
import io.logquota.plan.Phase;
import io.logquota.policy.Limits;
import io.logquota.policy.SegmentRules;
import io.logquota.policy.upload.Upload;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** With no {@code segment.} setting, a file is changed only once it has to lose bytes. */
class HandsOffTest {
  private static final long QUOTA = 8 * MIB;
  private static final Limits UNSET =
      Rig.limits(QUOTA, QUOTA / 8, 8 * KIB).with(SegmentRules.UNSET);

  /** This many lines fill the quota but for some blocks. */
  private static final int FULL = 83_000;

  private Rig rig;

  @BeforeEach
  void start(@TempDir Path root) throws IOException {
    rig = new Rig(root, UNSET);
  }

  @AfterEach
  void stop() throws IOException {
    rig.close();
  }

  private Object inode(String name) throws IOException {
    return Files.getAttribute(rig.file(name), "unix:ino");
  }

  private void pour(Rig.LineWriter writer, int lines) throws IOException {
    for (int left = lines; left > 0; left -= 1_000) {
      writer.write(Math.min(left, 1_000));
      rig.settle();
    }
  }

  private long visible() throws IOException {
    return LogFiles.size(rig.files.all());
  }

  @Test
  void insideTheQuotaNothingIsChangedMadeOrLeased() throws IOException {
    Set<String> intrusions = new TreeSet<>();
    rig.kernel.tap =
        call -> {
          if (call.changesFiles() || call.name().contains("Lease")) {
            intrusions.add(call.name());
          }
        };
    Rig.LineWriter stdout = rig.redirect("stdout", 'o');
    rig.redirect("app.log.1", 'b').write(20_000).close();
    pour(stdout, FULL - 20_000);
    stdout.close();
    rig.phase = Phase.STOPPED;

    assertThat(rig.settle().has(Finding.DONE)).isTrue();
    assertThat(intrusions).isEmpty();
    assertThat(rig.files.names()).containsExactly("app.log.1", "stdout");
    rig.files.assertWhole("stdout", 'o', FULL - 20_000);
  }

  @Test
  void aRollingPatternAsksForSegmentsInsideTheQuota() throws IOException {
    rig.limits = UNSET.with(new Upload("", "", true, false));
    pour(rig.redirect("stdout", 'o'), 30_000);
    rig.finish();

    assertThat(rig.files.names())
        .contains("stdout", "stdout.000001", "stdout.000002")
        .doesNotContain(LogFiles.NOTICE);
    rig.files.assertWhole("stdout", 'o', 30_000);
  }

  @Test
  void aStreamThatHasRolledGoesOnRolling() throws IOException {
    rig.limits = UNSET.with(SegmentRules.NONE);
    Rig.LineWriter stdout = rig.redirect("stdout", 'o');
    pour(stdout, 15_000);
    rig.limits = UNSET;
    rig.restart();
    pour(stdout, 30_000);
    rig.finish();

    assertThat(rig.files.stream("stdout")).allMatch(file -> file.toFile().length() <= QUOTA / 8);
    rig.files.assertWhole("stdout", 'o', 45_000);
  }

  @Test
  void aLibraryLosesItsBackupsAndIsNeverSwappedNorIsAQuietStderr() throws IOException {
    rig.redirect("stderr", 'e').write(15_000);
    Object stderr = inode("stderr");
    for (int file = 1; file <= 12; file++) {
      try (Rig.LineWriter log = rig.append("app.log", 'o')) {
        Object own = inode("app.log");
        pour(log, 12_000);
        assertThat(inode("app.log")).isEqualTo(own);
      }
      Files.move(rig.file("app.log"), rig.file("app.log." + file));
    }
    rig.finish();

    assertThat(rig.files.matching(".*\\.\\d{6}")).isEmpty();
    assertThat(inode("stderr")).isEqualTo(stderr);
    assertThat(LogFiles.size(rig.files.matching("app.log.*")) + rig.files.droppedInAll())
        .isEqualTo(12 * 12_000 * Lines.LENGTH);
    assertThat(rig.diskUse()).isBetween(QUOTA * 7 / 10, QUOTA);
  }

  @Test
  void theFirstCutKeepsTheHeadAndMostOfTheQuotaAndLeavesAQuietStderrAlone() throws IOException {
    rig.redirect("stderr", 'e').write(15_000);
    Object stderr = inode("stderr");
    Rig.LineWriter stdout = rig.redirect("stdout", 'o');
    pour(stdout, FULL - 15_000);
    for (int looks = 0; looks < 200; looks++) {
      stdout.write(200);
      rig.look();
      assertThat(rig.diskUse()).isBetween(QUOTA * 7 / 10, QUOTA * 105 / 100);
    }
    rig.finish();

    rig.files.assertCapped("stdout", 'o', stdout.lines);
    assertThat(visible()).isGreaterThan(QUOTA * 7 / 10);
    assertThat(inode("stderr")).isEqualTo(stderr);
  }

  @Test
  void theDigestReadsAllOfAFirstCutHoweverSlowItsReadingIs() throws IOException {
    rig.readingNanos = Duration.ofSeconds(1).toNanos();
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(7_000);
    stdout.out.write("2026-01-01 00:00:00 ERROR Loader: the early cause\n".getBytes(UTF_8));
    stdout.write(FULL).close();
    rig.finish();

    assertThat(rig.files.text("stdout")).doesNotContain("the early cause");
    assertThat(rig.files.digest()).contains("the early cause");
  }

  @Test
  void aLargeClosedFileIsCutAndNotDroppedWhole() throws IOException {
    rig.redirect("syslog_attempt_1", 'a').write(35_000).close();
    rig.redirect("syslog_attempt_2", 'b').write(35_000).close();
    pour(rig.redirect("syslog_attempt_3", 'c'), 15_000);
    rig.finish();

    rig.files.assertCapped("syslog_attempt_1", 'a', 35_000);
    assertThat(rig.files.matching("syslog_attempt_[23].*")).hasSize(2);
    assertThat(visible()).isBetween(QUOTA * 7 / 10, QUOTA);
  }

  @Test
  void soIsYesterdaysBackupWhileTodaysFileIsLeftAlone() throws IOException {
    rig.redirect("app.log.2026-12-30", 'a').write(70_000).close();
    Rig.LineWriter today = rig.append("app.log", 'b');
    Object own = inode("app.log");
    for (int i = 0; i < 90; i++) {
      pour(today, 1_000);
      assertThat(rig.diskUse()).isBetween(QUOTA * 7 / 10, QUOTA);
      if (i == 40) {
        assertThat(inode("app.log")).isEqualTo(own);
        rig.files.assertCapped("app.log.2026-12-30", 'a', 70_000);
      }
    }
    rig.finish();

    assertThat(LogFiles.size(rig.files.matching("app.log.*")) + rig.files.droppedInAll())
        .isEqualTo(160_000 * Lines.LENGTH);
  }

  @ParameterizedTest(name = "{0} lines between two looks")
  @ValueSource(ints = {500, 2_000, 8_000, 40_000})
  void daysAreLostOldestFirstAlsoWhileOneIsBeingCut(int step) throws IOException {
    int day = 40_000;
    for (int days = 0; days < 5; days++) {
      try (Rig.LineWriter today = rig.append("app.log", 'o')) {
        today.lines = (long) days * day;
        for (int lines = 0; lines < day; lines += step) {
          today.write(step);
          rig.look();
          if (lines % 16_000 == 8_000) {
            rig.settle();
            assertNoGapButAfterHeads();
          }
        }
      }
      Files.move(rig.file("app.log"), rig.file("app.log.2026-12-2" + days));
    }
    rig.finish();

    assertNoGapButAfterHeads();
    assertThat(visible()).isBetween(QUOTA * 7 / 10, QUOTA);
    assertThat(LogFiles.size(rig.files.matching("app.log.*")) + rig.files.droppedInAll())
        .isEqualTo(5L * day * Lines.LENGTH);
  }

  /** A day's last few lines stay until the next drop. */
  private void assertNoGapButAfterHeads() throws IOException {
    assertThat(LogFiles.union('o', rig.files.matching("app.log(?!.*\\.000000).*")))
        .filteredOn(range -> range.bytes() > 8 * KIB)
        .as("in %s", rig.files.names())
        .hasSize(1);
  }

  @ParameterizedTest(name = "the writer has ended: {0}")
  @ValueSource(booleans = {false, true})
  void atEveryInstantWhatIsHiddenIsTheOldestAndTheNoticeCountsIt(boolean ended) throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(FULL + 10_000);
    if (ended) {
      stdout.close();
      rig.phase = Phase.STOPPED;
    }
    long written = stdout.lines * Lines.LENGTH;
    AtomicInteger instants = new AtomicInteger();
    rig.kernel.tap =
        call -> {
          if (call.changesFiles() && instants.incrementAndGet() > 0) {
            assertThat(rig.files.accountedFor("stdout"))
                .as("before %s", call.name())
                .isGreaterThanOrEqualTo(written);
          }
        };
    int partial = 0;
    while (rig.look().has(Finding.WORK_LEFT)) {
      rig.files.assertCapped("stdout", 'o', stdout.lines);
      partial += rig.files.notice().contains("older output that is still hidden") ? 1 : 0;
    }

    assertThat(instants).hasValueGreaterThan(100);
    assertThat(partial).isGreaterThan(5);
    assertThat(rig.files.notice()).doesNotContain("hidden");
  }

  @Test
  void onceAnUploadHasBegunTheNoticeIsExactAndNothingElseChanges() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(FULL + 10_000);
    rig.look();
    stdout.write(50).close();
    List<String> names = rig.files.names();
    rig.limits = UNSET.with(Upload.PLAIN.begun());
    rig.phase = Phase.STOPPED;

    assertThat(rig.look().has(Finding.DONE)).isTrue();
    assertThat(rig.files.names()).isEqualTo(names);
    assertThat(rig.files.accountedFor("stdout")).isEqualTo(stdout.lines * Lines.LENGTH);
    assertThat(rig.files.notice()).contains("5000 bytes: later output that is still hidden");
    assertThat(
            LogFiles.size(rig.files.stream("stdout"))
                + rig.log.tally.backlog()
                + rig.log.tally.total().bytesDropped())
        .isEqualTo(stdout.lines * Lines.LENGTH);
  }

  @Test
  void aDeletedFileIsLeftAloneInsideTheQuotaAndCappedPastIt() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o');
    pour(stdout, 1_000);
    Files.delete(rig.file("stdout"));
    pour(stdout, FULL - 10_000);
    assertThat(rig.files.names()).isEmpty();

    pour(stdout, 40_000);
    assertThat(rig.diskUse()).isLessThanOrEqualTo(QUOTA);
    rig.finish();
    assertThat(rig.file("stdout")).content().endsWith(Lines.text('o', stdout.lines - 1));
    assertThat(rig.files.accountedFor("stdout")).isEqualTo((stdout.lines - 1_000) * Lines.LENGTH);
  }
}
