package io.logquota.cli.cat;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.cli.files.Progress;
import io.logquota.cli.files.StreamNames;
import io.logquota.testing.Shell;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LocalLogsTest {
  @TempDir Path root;
  @TempDir Path scratch;

  @Test
  void aSegmentThatIsCompressedAfterTheListingIsStillPrinted() throws IOException {
    Shell.run(root, "echo one >stdout.000001; echo live >stdout");
    StreamText text = new StreamText(new StreamNames("stdout"));
    LocalLogs.read(root, text, scratch);
    Shell.run(root, "gzip stdout.000001");
    ByteArrayOutputStream out = new ByteArrayOutputStream();

    try (Progress progress = new Progress(line -> {})) {
      Output output = new Output(new PrintStream(out), true, progress, problem -> {});
      text.print(output);
      assertThat(output.hasProblems()).isFalse();
    }
    assertThat(out).hasToString("one\nlive\n");
  }
}
