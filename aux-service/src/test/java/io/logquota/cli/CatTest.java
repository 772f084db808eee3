package io.logquota.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.policy.BackupOrder;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.nio.file.Files;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CatTest extends CliTest {
  private String cat(int status, String script, Object... options) throws IOException {
    Shell.run(root, "mkdir a b; " + script);
    return run(
            status,
            Stream.concat(
                    Stream.of("cat", "--folder", root.resolve("a"), "--folder", root.resolve("b")),
                    Stream.of(options))
                .toArray())
        .out();
  }

  @Test
  void segmentsComeByNumberUnpackedOnceEachWithGapsMarked() throws IOException {
    String files =
        "echo head >a/stdout.000000; echo 999999 | tee b/stdout.999999 | gzip >a/stdout.999999.gz;"
            + " echo 1000000 >a/stdout.1000000; : >a/stdout.1000001; printf 1000002"
            + " >b/stdout.1000002; echo live >a/stdout; echo other >a/stderr; ln -s stderr"
            + " a/stdout.000005";

    assertThat(cat(0, files))
        .isEqualTo(
            "head\n"
                + "[log-quota: segments 1 to 999998 are missing]\n"
                + "999999\n"
                + "1000000\n"
                + "[log-quota: segment 1000001 is missing]\n"
                + "1000002live\n");
  }

  @Test
  void aDatedBackupThatWasCutStaysInItsPlaceAndTheLossIsMarked() throws IOException {
    String files =
        "cd a; echo 1 >x.log.2026-12-29.000000; echo 3 >x.log.2026-12-29.000002; echo 4"
            + " >x.log.2026-12-29; echo 5 >x.log.2026-12-30; echo 6 >x.log; echo 'x.log.2026-12-29:"
            + " dropped 2 bytes (2 B)' >log-quota.txt";

    assertThat(cat(0, files, "x.log")).startsWith("[log-quota: ").endsWith("]\n1\n3\n4\n5\n6\n");
  }

  @Test
  void aHeadIsLeftOutWhereSegmentOneIsThere() throws IOException {
    assertThat(
            cat(
                0,
                "echo a >a/x.log.000000; printf 'a\\n"
                    + "b\\n"
                    + "' >b/x.log.000001; echo a >a/x.log; echo c >b/x.log",
                "x.log"))
        .isEqualTo("a\nb\nc\n");
  }

  @Test
  void theNoticeTellsOfGapsThatNoNumberShows() throws IOException {
    String notice =
        "printf 'stdout: dropped 7 bytes (7 B)\\n"
            + "  7 bytes: the newest output, to stay\\n"
            + "' >a/log-quota.txt; printf start >a/stdout";

    assertThat(cat(0, notice))
        .isEqualTo(
            "start\n"
                + "[log-quota: output is missing here or further up; 7 bytes were dropped in all,"
                + " see log-quota.txt]\n");
  }

  @Test
  void backupsStandWhereTheListSaysAndAMissingOneIsMarked() throws IOException {
    String list =
        BackupOrder.TITLE
            + new BackupOrder.Entry("x.log", fingerprint("gone\n"), 1).line()
            + new BackupOrder.Entry("x.log", fingerprint("two\n"), 2).line()
            + new BackupOrder.Entry("y.log", fingerprint("other\n"), 2).line();
    Files.writeString(root.resolve("list"), list);
    String files =
        "cp list a/log-quota-backups.txt; cp list b/log-quota-backups.txt; cd a; echo one"
            + " >x.log.part.000001; echo two | tee x-7.log | gzip >x-7.log.gz; echo three"
            + " >x.log.part.000002; echo four >x.log; echo other >x-2.log";

    assertThat(cat(0, files, "x.log"))
        .isEqualTo(
            "[log-quota: a backup of the application's own is missing]\none\ntwo\nthree\nfour\n");
  }

  @ParameterizedTest(name = "{0} listed")
  @ValueSource(ints = {0, 3, 4})
  void backupsThatAreAlikeAreEachPrintedOnce(int listed) throws IOException {
    String entry = new BackupOrder.Entry("x.log", fingerprint("same\n"), 1).line();
    Files.writeString(root.resolve("list"), BackupOrder.TITLE + entry.repeat(listed));
    String files =
        "cp list a/log-quota-backups.txt; cd a; echo same | tee x.log.{1,2,3} | gzip >x.log.1.gz;"
            + " echo live >x.log";

    assertThat(cat(0, files, "--no-marks", "x.log")).isEqualTo("same\nsame\nsame\nlive\n");
  }

  private static String fingerprint(String content) {
    return BackupOrder.fingerprint(content.getBytes(UTF_8), content.length());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "8 9 10",
        "3 2 1",
        "2026-01-31 2026-02-01 2026-02-02",
        "20260131 20260201 20260202",
        "202512 202601 202602",
        "260131 260201 260202"
      })
  void backupsOfAStreamThatNeverRolledComeByTheirFirstLines(String suffixes) throws IOException {
    String files =
        "n=1; for s in "
            + suffixes
            + "; do echo 12:0$((n++)) >a/x.log.$s; done; echo live >a/x.log; touch -d today a/*";

    assertThat(cat(0, files, "x.log")).isEqualTo("12:01\n12:02\n12:03\nlive\n");
  }

  @Test
  void aSixDigitDateBesideTheSegmentsOfALibrarysFileIsABackup() throws IOException {
    String files = "cd a; echo 1 >x.log.part.000001; echo 2 >x.log.202601; echo 3 >x.log";

    assertThat(cat(0, files, "x.log")).isEqualTo("1\n2\n3\n");
  }

  @Test
  void aStreamThatHasRolledOftenHasSegmentsWhoseNumbersLookLikeDates() throws IOException {
    String files = "cd a; for n in 000000 202612 202613; do echo $n >stdout.$n; done";

    assertThat(cat(0, files))
        .isEqualTo("000000\n[log-quota: segments 1 to 202611 are missing]\n202612\n202613\n");
  }

  @Test
  void segmentsOfBothFormsAreOneSequence() throws IOException {
    String files =
        "cd a; echo 1 >x.log.000001; echo 2 | gzip >x.log.part.000002.gz; echo 3 | gzip"
            + " >x.log.000003.gz; echo 4 >x.log.part.000004; echo 5 >x.log";

    assertThat(cat(0, files, "x.log")).isEqualTo("1\n2\n3\n4\n5\n");
  }

  @Test
  void theSegmentsOfADatedBackupMayHaveTheSecondForm() throws IOException {
    String files =
        "cd a; echo 1 >x.log.2026-12-29.part.000001; echo 2 | gzip"
            + " >x.log.2026-12-29.part.000002.gz; echo 3 >x.log.2026-12-29; echo 4"
            + " >x.log.2026-12-30; echo 5 >x.log";

    assertThat(cat(0, files, "x.log")).isEqualTo("1\n2\n3\n4\n5\n");
  }

  @Test
  void backupsThatDifferOnlyBeyondTheirFingerprintsAreEachPrinted() throws IOException {
    String files = "cd a; for n in 2 1; do printf '%5000s\\n' $n >x.log.$n; done; touch -d today *";

    assertThat(cat(0, files, "x.log").replace(" ", "")).isEqualTo("2\n1\n");
  }

  @Test
  void theLiveFilesOfTwoLogDirsAreBothPrinted() throws IOException {
    assertThat(cat(0, "echo first >a/stdout; echo second >b/stdout"))
        .matches("\\[log-quota: copy 1 of 2 .*]\nfirst\n\\[log-quota: copy 2 of 2 .*]\nsecond\n");
  }

  @Test
  void aDamagedBackupIsNamedAndTheRestIsPrinted() throws IOException {
    assertThat(cat(1, "echo junk >a/stdout.1.gz; echo live >a/stdout")).isEqualTo("live\n");
  }

  @Test
  void marksCanBeLeftOut() throws IOException {
    assertThat(cat(0, "echo a >a/stdout.000000; echo b >a/stdout", "--no-marks"))
        .isEqualTo("a\nb\n");
  }

  @Test
  void aDamagedSegmentIsNamedAndTheRestIsPrinted() throws IOException {
    assertThat(cat(1, "echo junk >a/stdout.000001.gz; echo live >a/stdout"))
        .isEqualTo("[log-quota: segment 1 cannot be read]\nlive\n");
  }

  @Test
  void aStreamThatIsNotThereIsAMistake() {
    assertThat(run(2, "cat", "--folder", root, "nothing").err()).contains("no log named nothing");
  }
}
