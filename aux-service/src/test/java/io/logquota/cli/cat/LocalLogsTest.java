package io.logquota.cli.cat;

import static org.assertj.core.api.Assertions.assertThat;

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
    StreamText text = new StreamText("stdout");
    LocalLogs.read(root, text, scratch);
    Shell.run(root, "gzip stdout.000001");
    ByteArrayOutputStream out = new ByteArrayOutputStream();

    assertThat(text.print(new PrintStream(out), true, problem -> {})).isTrue();
    assertThat(out).hasToString("one\nlive\n");
  }
}
