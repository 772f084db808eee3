package io.logquota.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.Shell;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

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
  void aSegmentThatIsCompressedAfterTheListingIsStillPrinted() throws IOException {
    Shell.run(root, "echo one >stdout.000001; echo live >stdout");
    StreamText text = new StreamText("stdout");
    LocalLogs.read(root, text, root.resolve("logs"));
    Shell.run(root, "gzip stdout.000001");
    ByteArrayOutputStream out = new ByteArrayOutputStream();

    assertThat(text.print(new PrintStream(out), true, problem -> {})).isTrue();
    assertThat(out).hasToString("one\nlive\n");
  }

  @Test
  void aStreamThatIsNotThereIsAMistake() {
    assertThat(run(2, "cat", "--folder", root, "nothing").err()).contains("no log named nothing");
  }
}
