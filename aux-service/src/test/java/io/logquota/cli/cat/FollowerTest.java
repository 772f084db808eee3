package io.logquota.cli.cat;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.linux.FilePath;
import io.logquota.log.DropCounts;
import io.logquota.log.NoticeText;
import io.logquota.plan.DropReason;
import io.logquota.policy.BackupOrder;
import io.logquota.stream.Rig;
import io.logquota.testing.JavaCommand;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(120)
class FollowerTest {
  private FollowerRig rig;

  @BeforeEach
  void start(@TempDir Path root) throws IOException {
    rig = new FollowerRig(root);
  }

  @AfterEach
  void stop() {
    rig.close();
  }

  private static String seq(int first, int last) {
    return IntStream.rangeClosed(first, last).mapToObj(n -> n + "\n").collect(Collectors.joining());
  }

  private static String same(int lines) {
    return "yes | head -" + lines + " ";
  }

  @ParameterizedTest
  @ValueSource(strings = {"/x.log?", "/x.log.000001?"})
  void aRollBetweenListingAndFetchingLosesNothing(String request) throws IOException {
    rig.before(request, "mv x.log x.log.000002; seq 21 40 >x.log");

    assertThat(rig.printOnce("seq 1 10 >x.log.000001; seq 11 20 >x.log")).isEqualTo(seq(1, 40));
  }

  @ParameterizedTest
  @ValueSource(strings = {"gzip x.log.000001", "mv x.log.000001 x.log.part.000001"})
  void aSegmentThatIsRenamedAfterTheListingIsFound(String change) throws IOException {
    rig.before("/x.log.000001?", change);

    assertThat(rig.printOnce("seq 1 10 >x.log.000001; seq 11 20 >x.log")).isEqualTo(seq(1, 20));
  }

  /**
   * A listing can miss a file that is being renamed, and the engine restores what log4j2 deletes.
   */
  @ParameterizedTest(name = "it is listed at first: {0}")
  @ValueSource(booleans = {false, true})
  void aSegmentThatIsAwayForAMomentIsNotLost(boolean listed) throws IOException {
    rig.sh("for n in 1 2 3; do echo $n >x.log.00000$n; done; echo 4 >x.log");
    if (listed) {
      rig.before("/x.log.000002?", "mv x.log.000002 ../away");
    } else {
      rig.sh("mv x.log.000002 ../away");
    }

    String text = rig.run(false, () -> rig.sh("test ! -e ../away || mv ../away x.log.part.000002"));

    assertThat(text).isEqualTo(seq(1, 4));
  }

  @Test
  void segmentsThatAreDroppedAfterTheListingLeaveTheHeadAndOneMark() throws IOException {
    rig.before("/x.log.000001?", "head -2 x.log.000001 >x.log.000000; rm x.log.00000[12]");

    assertThat(
            rig.printOnce(
                "seq 1 9 >x.log.000001; echo 10 >x.log.000002; echo 11 >x.log.000003; echo 12"
                    + " >x.log"))
        .isEqualTo("1\n2\n[log-quota: segments 1 to 2 are missing]\n11\n12\n");
    assertThat(rig.hasProblems).isFalse();
  }

  @Test
  void aStreamThatRollsInEveryPollEndsAtASegment() throws IOException {
    AtomicInteger rolls = new AtomicInteger();
    rig.sh("echo 1 >x.log");

    String text =
        rig.run(
            false,
            () -> {
              int number = rolls.incrementAndGet();
              rig.sh("mv x.log x.log.00000" + number + "; echo " + (number + 1) + " >x.log");
            });

    assertThat(text).isEqualTo(seq(1, 3));
  }

  @Test
  void aLiveFileThatRollsJustBeforeEachFetchIsNotGivenUp() throws IOException {
    AtomicInteger rolls = new AtomicInteger();
    rig.node.hook =
        request -> {
          if (rolls.get() < 5 && request.endsWith("/logs")) {
            rig.sh("echo " + (rolls.get() + 1) + " >x.log");
          } else if (rolls.get() < 5 && request.contains("/x.log?")) {
            rig.sh("mv x.log x.log.00000" + rolls.incrementAndGet() + "; : >x.log");
          }
        };

    assertThat(rig.follow(":", ":")).isEqualTo(seq(1, 5));
    assertThat(rig.errors).isEmpty();
  }

  @Test
  void linesThatAreAllAlikeAreCountedAcrossRolls() throws IOException {
    String text =
        rig.follow(
            same(5_000) + ">x.log",
            same(1_000) + ">>x.log; mv x.log x.log.000001; " + same(7_000) + ">x.log",
            "gzip <x.log >x.log.000002.gz; " + same(7_000) + "| tee x.log.000003 >x.log");

    assertThat(text).isEqualTo("y\n".repeat(27_000));
  }

  @ParameterizedTest
  @ValueSource(ints = {2_010, 20_000})
  void theLiveFileOfAFirstSwapWaitsForTheSegmentsBeforeIt(int last) throws IOException {
    String text =
        rig.follow(
            "seq 1 2000 >x.log",
            "seq 1995 " + last + " >x.log",
            "seq 1 1500 >x.log.000001",
            "seq 1501 1994 >x.log.000002");

    assertThat(text).isEqualTo(seq(1, last));
  }

  @Test
  void aSwapIsToldByTheFilesStartWhereItsEndLooksTheSame() throws IOException {
    String text =
        rig.follow(
            "(echo go; " + same(5_000) + ") | sed 1s/go/g/ | tee old >x.log",
            same(9_000) + ">x.log",
            "(cat old; echo error) >x.log.000001");

    assertThat(text).isEqualTo("g\n" + "y\n".repeat(5_000) + "error\n" + "y\n".repeat(9_000));
  }

  @Test
  void aSegmentThatWasDroppedUnseenIsMarkedAndNoLineIsTorn() throws IOException {
    rig.sh("echo 1 >x.log.000001; printf '2\\n3' >x.log");
    int[] beats = {0};

    String text =
        rig.run(
            true,
            () -> {
              if (++beats[0] == 2) {
                rig.sh("rm x.log.000001; echo 50 >x.log.000004; echo 51 >x.log");
                rig.node.state = "DONE";
              }
            });

    assertThat(text).isEqualTo("1\n2\n[log-quota: segments 2 to 3 are missing]\n50\n51\n");
  }

  @Test
  void afterAGapLinesThatAreAllAlikeAreNotTakenForPrinted() throws IOException {
    String text =
        rig.follow(same(100) + ">x.log", same(300) + ">x.log.000003; " + same(50) + ">x.log");

    assertThat(text)
        .isEqualTo(
            "y\n".repeat(100) + "[log-quota: segments 1 to 2 are missing]\n" + "y\n".repeat(350));
  }

  @Test
  void aDroppedSegmentThatWasAllPrintedBeforeTheSwapLeavesNoGap() throws IOException {
    String text =
        rig.follow(
            "seq 1 9000 >x.log",
            "seq 1 10 >x.log.000000; seq 4001 8000 >x.log.000002; seq 8001 9500 >x.log");

    assertThat(text).isEqualTo(seq(1, 9_500));
  }

  /** A command that writes the notice of a stream with so many dropped and hidden bytes. */
  private static String notice(long dropped, long hidden) {
    NoticeText text = new NoticeText(Rig.LIMITS);
    text.addDrops(FilePath.of("x.log"), DropCounts.NONE.plus(DropReason.QUOTA, dropped, 0));
    text.addHidden(FilePath.of("x.log"), hidden, 0);
    return "printf %s " + JavaCommand.quote(text.render()) + " >log-quota.txt; ";
  }

  @Test
  void segmentsThatAppearNewestFirstAreAwaited() throws IOException {
    rig.sh(notice(2, 4) + "echo 1 >x.log.000000; echo 5 >x.log.000004; echo 6 >x.log");
    Iterator<String> steps =
        List.of(
                "true",
                "echo 4 >x.log.000003; " + notice(2, 2),
                "true",
                "echo 3 >x.log.000002; " + notice(2, 0))
            .iterator();

    String text = rig.run(false, () -> rig.sh(steps.hasNext() ? steps.next() : "true"));

    assertThat(text).matches("1\\n\\[log-quota: segment 1 is missing.*]\\n3\\n4\\n5\\n6\\n");
  }

  @Test
  void afterAFirstCutLinesThatAreAllAlikeAreNotPrintedAgain() throws IOException {
    String text =
        rig.follow(
            same(50_000) + ">x.log",
            notice(20_000, 0)
                + same(100)
                + ">x.log.000000; "
                + same(39_000)
                + ">x.log.000002; "
                + same(2_000)
                + ">x.log");

    assertThat(text).isEqualTo("y\n".repeat(51_100));
  }

  @Test
  void aCutThatNoNumberShowsIsMarked() throws IOException {
    String text =
        rig.follow(
            "echo 1 >x.log.000001; : >x.log",
            "rm x.log.000001; echo 7 >x.log.000002; echo 8 >x.log");

    assertThat(text).isEqualTo("1\n[log-quota: output may be missing here]\n7\n8\n");
  }

  @Test
  void aGapBeforeTheLiveFileIsMarkedOnceThoughItsNumberComesLater() throws IOException {
    String text =
        rig.follow(
            "echo 1 >x.log.000000; seq 50 60 >x.log", "seq 50 70 >x.log.000005; echo 71 >x.log");

    assertThat(text).isEqualTo("1\n[log-quota: output is missing here]\n" + seq(50, 71));
  }

  @Test
  void aTruncatedFileIsPrintedFromItsStartAfterAMark() throws IOException {
    assertThat(rig.follow("seq 1 20 >x.log", "echo again >x.log"))
        .isEqualTo(seq(1, 20) + "[log-quota: " + Seam.IN_DOUBT + "]\nagain\n");
  }

  @Test
  void anUnfinishedLineShowsWhileTheContainerRuns() throws IOException {
    rig.sh("printf 'working...' >x.log");

    String text =
        rig.run(true, () -> rig.node.state = rig.printed().isEmpty() ? "RUNNING" : "DONE");

    assertThat(text).isEqualTo("working...");
  }

  @Test
  void aPollFetchesLittleMoreThanWhatIsNew() throws IOException {
    String text =
        rig.follow(
            "seq 1 200000 >x.log",
            Collections.nCopies(10, "echo more >>x.log").toArray(String[]::new));

    assertThat(text).isEqualTo(seq(1, 200_000) + "more\n".repeat(10));
    assertThat(rig.node.bytesServed).hasValueLessThan(text.length() + 11 * 10_000L);
  }

  @Test
  void printedSegmentsLeaveTheScratchFolder() throws IOException {
    String[] rolls =
        IntStream.rangeClosed(1, 9)
            .mapToObj(n -> "mv x.log x.log.00000" + n + "; " + same(50_000) + ">x.log")
            .toArray(String[]::new);

    assertThat(rig.follow(same(50_000) + ">x.log", rolls)).hasSize(1_000_000);
    assertThat(rig.mostScratch).isLessThanOrEqualTo(200_000);
  }

  @Test
  void backupsAreFollowedThroughRenamesAndCompression() throws IOException {
    String text =
        rig.follow(
            "echo 1 >x.log.1; echo 2 >x.log; echo other >x-2.log",
            "echo 3 >>x.log; mv x.log.1 x.log.2; mv x.log x.log.1; echo 4 >x.log; echo on"
                + " >>x-2.log",
            "gzip x.log.[12]; echo 5 >>x.log",
            "echo 6 >>x.log; gzip <x.log >x-2026-01-31.log.gz; echo 7 >x.log");

    assertThat(text).isEqualTo(seq(1, 7));
  }

  @Test
  void backupsThatAreAlikeAreEachPrintedOnce() throws IOException {
    String alike = "; " + same(10) + ">x.log; touch -d 2026-01-01 x.log*";

    String text =
        rig.follow(
            ":" + alike,
            "mv x.log x.log.1" + alike,
            "mv x.log.1 x.log.2; mv x.log x.log.1" + alike);

    assertThat(text).isEqualTo("y\n".repeat(30));
  }

  @Test
  void aBackupThatTakesThePlaceOfOneJustLikeItIsPrinted() throws IOException {
    String rollover = "mv x.log x.log.1; " + same(10) + ">x.log; touch x.log.1 -d ";

    String text = rig.follow(same(10) + ">x.log", rollover + "2026-01-01", rollover + "2026-01-02");

    assertThat(text).isEqualTo("y\n".repeat(30));
  }

  @Test
  void aBackupThatIsDeletedAfterTheListingIsMarked() throws IOException {
    rig.before("/x.log.1?size=" + Long.MAX_VALUE, "rm x.log.1");

    assertThat(rig.printOnce("echo 1 >x.log.1; echo 2 >x.log"))
        .isEqualTo("[log-quota: a backup of the application's own is missing]\n2\n");
  }

  @Test
  void aBackupThatIsStillBeingCompressedIsAwaited() throws IOException {
    rig.sh("seq 1 9 | gzip >../whole; head -c 20 ../whole >x.log.1.gz; echo 10 >x.log");

    String text = rig.run(false, () -> rig.sh("test ! -e ../whole || mv ../whole x.log.1.gz"));

    assertThat(text).isEqualTo(seq(1, 10));
    assertThat(rig.errors).isEmpty();
  }

  @Test
  void backupsStandAmongTheSegmentsAndOneThatIsGoneIsMarked() throws IOException {
    Files.writeString(
        rig.folder.resolve("list"), BackupOrder.TITLE + entry("2\n", 2) + entry("4\n", 3));

    String text =
        rig.follow(
            "echo 1 >x.log",
            "mv x.log x.log.part.000001; echo 2 >x-1.log; echo 3 >x.log.part.000002; echo 5 >x.log;"
                + " mv list log-quota-backups.txt");

    assertThat(text)
        .isEqualTo("1\n2\n3\n[log-quota: a backup of the application's own is missing]\n5\n");
  }

  private static String entry(String content, int nextSegment) {
    byte[] bytes = content.getBytes(StandardCharsets.UTF_8);
    return new BackupOrder.Entry("x.log", BackupOrder.fingerprint(bytes, bytes.length), nextSegment)
        .line();
  }

  @Test
  void aRolloverBetweenListingAndFetchingMixesUpNoBackups() throws IOException {
    rig.before(
        "/x.log.1?size=" + Long.MAX_VALUE, "mv x.log.1 x.log.2; mv x.log x.log.1; echo 3 >x.log");

    assertThat(rig.printOnce("echo 1 >x.log.1; echo 2 >x.log; touch -d yesterday x.log.1"))
        .isEqualTo(seq(1, 3));
  }

  @Test
  void aDamagedSegmentIsNamedAndTheRestIsPrinted() throws IOException {
    assertThat(rig.printOnce("echo junk >x.log.000001.gz; echo live >x.log"))
        .isEqualTo("[log-quota: segment 1 cannot be read]\nlive\n");
    assertThat(rig.errors).singleElement().asString().startsWith("Segment 1 cannot be read");
  }

  @Test
  void aNodeThatFailsForAWhileIsWaitedFor() throws IOException {
    AtomicInteger requests = new AtomicInteger();
    rig.node.hook =
        request -> {
          if (requests.incrementAndGet() > 4 && requests.get() < 20) {
            throw new IOException("down");
          }
        };

    assertThat(rig.follow("echo 1 >x.log", "mv x.log x.log.000001; echo 2 >x.log", ":", ":"))
        .isEqualTo(seq(1, 2));
    assertThat(rig.hasProblems).isFalse();
    assertThat(rig.errors).last().isEqualTo(rig.node.address() + " answers again.");
  }

  @Test
  void aNodeThatStaysDownIsGivenUpOnceTheContainerIsNotKnownToRun() throws IOException {
    rig.sh("echo 1 >x.log");
    rig.node.hook =
        request -> {
          if (!rig.printed().isEmpty()) {
            throw new IOException("down");
          }
        };

    assertThat(rig.run(true, () -> {})).isEqualTo("1\n");
    assertThat(rig.hasProblems).isTrue();
    assertThat(rig.errors).last().asString().startsWith(rig.node.address() + " did not answer");
  }
}
