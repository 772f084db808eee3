package io.logquota.stream;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.logquota.plan.Finding;
import io.logquota.plan.Phase;
import io.logquota.testing.DiskUse;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What applications do to their own log files, with real descriptors and exact timing. */
class WritersTest extends RigTest {
  @Test
  void linesAppendedByOthersInterleaveWithoutLoss() throws IOException {
    Rig.LineWriter main = rig.redirect("stdout", 'o').pour(2_000);
    for (int i = 0; i < 30; i++) {
      Files.write(rig.file("stdout"), Lines.of('a', i, 1), StandardOpenOption.APPEND);
      main.pour(150);
    }
    rig.finish();

    assertThat(Lines.ranges(rig.files.stream("stdout")))
        .isEqualTo(
            Map.of('o', List.of(new Lines.Range(0, 6_499)), 'a', List.of(new Lines.Range(0, 29))));
  }

  @Test
  void writersOfSeveralInodesDoNotTearEachOthersLines() throws IOException {
    OutputStream first = rig.redirect("stdout", 'o').pour(2_000).out;
    OutputStream second = rig.append("stdout", 'a').out;
    byte[] firstLines = Lines.of('o', 2_000, 2_500);
    byte[] secondLines = Lines.of('a', 0, 2_500);
    first.write(firstLines, 0, 1_000);
    rig.settle();
    for (int at = 0; at < 249_000; at += 4_150) {
      first.write(firstLines, 1_000 + at, 4_150);
      second.write(secondLines, at, 4_150);
      rig.look();
    }
    second.write(secondLines, 249_000, 1_000);
    rig.finish();

    assertThat(Lines.ranges(rig.files.stream("stdout")))
        .isEqualTo(
            Map.of(
                'o', List.of(new Lines.Range(0, 4_499)), 'a', List.of(new Lines.Range(0, 2_499))));
  }

  @Test
  void aFloodThroughTheVisibleNameIsCapped() throws IOException {
    rig.redirect("stdout", 'o').pour(2_000);
    rig.append("stdout", 'a').pour(30_000);
    assertWithinQuota();
    rig.finish();

    Map<Character, List<Lines.Range>> kept = Lines.ranges(rig.files.stream("stdout"));
    assertThat(kept.get('a')).singleElement().extracting(Lines.Range::last).isEqualTo(29_999L);
    assertThat(rig.files.accountedFor("stdout")).isEqualTo(3_200_000);
  }

  @Test
  void aWriterThatTruncatesAndKeepsItsOffsetAddsNoNul() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(2_000);
    long offset = stdout.out.getChannel().position();
    stdout.write(50).out.getChannel().truncate(0).position(offset + 5_000);
    stdout.write(1).out.write(new byte[] {'x', 0, 0, '\n'});
    rig.finish();

    assertThat(rig.files.text("stdout"))
        .isEqualTo(new String(Lines.of('o', 0, 2_000), UTF_8) + Lines.text('o', 2_050) + "x\0\0\n");
  }

  @ParameterizedTest
  @ValueSource(ints = {10, 3_000})
  void aWriterThatTruncatesAndStartsAgainLosesNothing(int linesBeforeTheNextLook)
      throws IOException {
    Rig.LineWriter stdout = rig.append("stdout", 'o').pour(2_000);
    stdout.out.getChannel().truncate(0);
    stdout.write(linesBeforeTheNextLook).pour(500);
    rig.finish();

    rig.files.assertWhole("stdout", 'o', stdout.lines);
  }

  @Test
  void reopeningTheStreamThroughProcKeepsBothWritersLines() throws IOException {
    Rig.LineWriter stderr = rig.redirect("stderr", 'o').pour(2_000);
    // What "echo > /dev/stderr" does.
    Files.write(rig.spoolFolder().resolve("1.spool.1.stderr"), Lines.of('a', 0, 1));
    stderr.pour(100);
    rig.finish();

    assertThat(Lines.ranges(rig.files.stream("stderr")))
        .isEqualTo(
            Map.of('o', List.of(new Lines.Range(0, 2_099)), 'a', List.of(new Lines.Range(0, 0))));
  }

  @Test
  void ofAHugeWriteBehindTheEndTheRestIsFreedAndCounted() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(50_000);
    stdout.out.getChannel().write(ByteBuffer.wrap(Lines.of('x', 0, 20_480)), 0);
    rig.settle();

    assertWithinQuota();
    rig.pass(Duration.ofSeconds(1));
    rig.settle();
    long moved = Lines.bytes(Lines.ranges(rig.files.stream("stdout")).get('x'));
    assertThat(moved).isPositive();
    assertThat(rig.files.notice()).contains((2_048_000 - moved) + " bytes: written into a part");
    assertThat(rig.log.infos)
        .filteredOn(line -> line.contains("dropped stray output of stdout"))
        .hasSize(1);
  }

  @ParameterizedTest
  @ValueSource(ints = {3, 2_000})
  void aRelaunchKeepsEarlierSegmentsAndCountsWhatItTruncates(int linesBeforeTheNextLook)
      throws IOException {
    rig.redirect("stdout", 'a').pour(3_000).close();
    rig.settle();
    long truncated = Files.size(rig.file("stdout"));
    rig.redirect("stdout", 'b').write(linesBeforeTheNextLook).pour(3_000 - linesBeforeTheNextLook);
    rig.finish();

    assertThat(Lines.ranges(rig.files.stream("stdout")))
        .isEqualTo(
            Map.of(
                'a',
                List.of(new Lines.Range(0, 2_999 - truncated / 100)),
                'b',
                List.of(new Lines.Range(0, 2_999))));
    assertThat(rig.files.dropped("stdout")).isEqualTo(truncated).isPositive();
  }

  @ParameterizedTest
  @ValueSource(ints = {100, 3_000})
  void aRelaunchOnAnotherLogDirGoesOnInOneOrder(int linesOfTheFirstRun) throws IOException {
    rig.redirect("stdout", 'o').pour(linesOfTheFirstRun).close();
    rig.settle();
    Rig.LineWriter second = rig.new LineWriter(rig.folder(1).resolve("stdout"), 'o', false);
    second.lines = linesOfTheFirstRun;
    second.pour(3_000);
    rig.files.assertWhole("stdout", 'o', second.lines);
    second.pour(20_000);
    rig.finish();

    rig.files.assertCapped("stdout", 'o', second.lines);
    assertThat(rig.files.names()).doesNotHaveDuplicates();
    assertWithinQuota();
  }

  @Test
  void outputAfterADeletionIsVisibleAgain() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(10);
    Files.delete(rig.file("stdout"));
    stdout.pour(10);
    assertThat(rig.files.names()).as("untouched until needed").isEmpty();
    stdout.pour(2_000);
    assertThat(Lines.ranges('o', rig.files.stream("stdout")))
        .containsExactly(new Lines.Range(10, 2_019));

    Files.delete(rig.file("stdout"));
    stdout.pour(30_000);
    assertWithinQuota();
    rig.finish();
    assertThat(rig.file("stdout")).content().endsWith(Lines.text('o', stdout.lines - 1));
  }

  @Test
  void closedBackupsGoOldestFirstAndSpareAQuietNeighbour() throws IOException {
    rig.redirect("worker-2.log", 'q').write(300);
    rig.redirect("gc.log", 'g').write(5).close();
    for (int i = 0; i < 30; i++) {
      Rig.LineWriter log = rig.redirect("worker.log", 'w');
      log.lines = i * 1_000L;
      log.pour(1_000).close();
      Files.move(rig.file("worker.log"), rig.file("worker.log.2026-01-%02d".formatted(i + 1)));
    }
    rig.settle();
    assertWithinQuota();
    rig.finish();

    List<Lines.Range> kept = Lines.ranges('w', rig.files.matching("worker\\.log.*"));
    assertThat(kept)
        .containsExactly(new Lines.Range(rig.files.dropped("worker.log") / 100, 29_999));
    rig.files.assertWhole("worker-2.log", 'q', 300);
    rig.files.assertWhole("gc.log", 'g', 5);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void manyFilesUnderTheSegmentSizeAreCapped(boolean staysOpen) throws IOException {
    for (int i = 0; i < 20; i++) {
      Rig.LineWriter file = rig.redirect("task" + (char) ('a' + i), 'o').write(1_300);
      if (!staysOpen) {
        file.close();
      }
    }
    rig.limits = Rig.limits(2 * Rig.QUOTA, Rig.SEGMENT, 1024);
    rig.settle();
    assertWithinQuota();
    rig.finish();

    assertThat(LogFiles.size(rig.files.matching("task.*")) + rig.files.droppedInAll())
        .isEqualTo(2_600_000);
    for (int i = 0; i < 20; i++) {
      assertThat(rig.file("task" + (char) ('a' + i))).content().endsWith(Lines.text('o', 1_299));
    }
  }

  @Test
  void filesInSubFoldersAreCappedWhereTheyAre() throws IOException {
    Path deep = Files.createDirectories(rig.file("a/b"));
    rig.redirect("a/b/app.log", 'o').pour(20_000);
    rig.finish();

    assertWithinQuota();
    long kept = Lines.bytes(Lines.ranges('o', new LogFiles(List.of(deep)).stream("app.log")));
    assertThat(kept + rig.files.dropped("a/b/app.log")).isEqualTo(2_000_000);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "$'a b\\n\\e[31m%s'",
        "$'\\xff\\xfe'",
        "-rf",
        ".hidden",
        "$(printf 'n%.0s' {1..255})",
        "$(printf '\\xe6\\x97\\xa5%.0s' {1..85})"
      })
  void anyLegalNameIsCappedAndStaysTextInTheNotice(String word) throws IOException {
    Files.write(root.resolve("data"), Lines.of('o', 0, 30_000));
    Shell.run(rig.folder(0), "cat " + root.resolve("data") + " > ./" + word);
    rig.finish();

    assertWithinQuota();
    assertThat(Shell.run(rig.folder(0), "tail -c 100 ./" + word))
        .isEqualTo(Lines.text('o', 29_999));
    String notice = Files.readString(rig.file(LogFiles.NOTICE));
    assertThat(notice.replace("\n", "")).doesNotContainPattern("\\p{Cntrl}");
    assertThat(notice.lines().filter(line -> line.contains(": dropped "))).hasSize(1);
    assertThat(rig.log.infos).noneMatch(line -> line.contains("\n") || line.contains("\u001b"));
  }

  @Test
  void aFileThatIsMadeReadOnlyIsStillCapped() throws IOException {
    assumeTrue(DiskUse.KERNEL.user() != 0, "root may write whatever the permissions say");
    Rig.LineWriter stdout = rig.redirect("stdout", 'o');
    Shell.run(rig.folder(0), "chmod a-w stdout");
    stdout.pour(20_000);
    Shell.run(rig.folder(0), "chmod a-w stdout");
    stdout.pour(20_000);
    assertWithinQuota();
    rig.finish();

    rig.files.assertCapped("stdout", 'o', 40_000);
  }

  @Test
  void filesNamedLikeOursAreNeverOverwritten() throws IOException {
    Files.writeString(rig.file("log-quota.txt"), "mine");
    Files.writeString(rig.file("stdout.000000"), "mine");
    Files.writeString(rig.file("stdout.000001"), "mine");
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(2_000);
    Files.writeString(rig.file("stdout.000004"), "mine");
    stdout.pour(4_000);

    assertThat(rig.files.matching("stdout.00000[014]"))
        .hasSize(3)
        .allSatisfy(file -> assertThat(file).hasContent("mine"));
    assertThat(
            Lines.ranges(
                'o',
                Stream.concat(
                        rig.files.matching("stdout.00000[235-9]").stream(),
                        Stream.of(rig.file("stdout")))
                    .toList()))
        .containsExactly(new Lines.Range(0, 5_999));
    stdout.pour(20_000);
    rig.finish();
    assertThat(rig.file("log-quota.txt")).hasContent("mine");
    // Over the quota they are closed files like any other.
    assertThat(rig.files.matching("stdout.00000[014]")).isEmpty();
    assertThat(rig.file("log-quota-2.txt"))
        .content()
        .contains("stdout: dropped", " 12 bytes: closed files");
  }

  @Test
  void aFileNamedLikeASegmentStaysWhileOpenAndIsThenDroppedAndCountedAsOne() throws IOException {
    Rig.LineWriter own = rig.redirect("stdout.000002", 'a').write(1);
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(20_000);
    assertThat(rig.files.dropped("stdout")).isPositive();
    assertThat(rig.file("stdout.000002")).hasContent(Lines.text('a', 0));

    own.close();
    stdout.pour(20_000);
    rig.finish();

    assertThat(rig.file("stdout.000002")).doesNotExist();
    assertThat(rig.files.accountedFor("stdout")).isEqualTo(40_001L * Lines.LENGTH);
  }

  @Test
  void aProcessLeftBehindStaysCappedUntilItEnds() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(2_000);
    rig.phase = Phase.STOPPED;
    assertThat(rig.settle().has(Finding.DONE)).isFalse();
    stdout.pour(20_000);
    assertWithinQuota();
    rig.finish();

    rig.files.assertCapped("stdout", 'o', 22_000);
  }
}
