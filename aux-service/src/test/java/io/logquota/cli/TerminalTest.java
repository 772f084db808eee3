package io.logquota.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.logquota.cli.files.Progress;
import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class TerminalTest {
  private final ByteArrayOutputStream err = new ByteArrayOutputStream();
  private final Terminal terminal =
      new Terminal(new PrintStream(OutputStream.nullOutputStream()), new PrintStream(err), true);

  @Test
  void aStatusCoversTheLastAndMakesWayForAnError() {
    terminal.status("longer");
    terminal.status("short");
    terminal.error("bad");

    assertThat(err).hasToString("\rlonger\rshort \r     \rbad\n");
  }

  @Test
  void progressTellsTheShareThatIsWrittenAndLeavesNoTrace() {
    try (Progress progress = new Progress(terminal::status)) {
      progress.expect(4096);
      progress.wrote(1024);

      await()
          .atMost(Duration.ofMinutes(1))
          .until(() -> err.toString().contains("\rWrote 1 KiB of 4 KiB (25%)"));
    }

    assertThat(err.toString()).endsWith("\r" + " ".repeat(26) + "\r");
  }
}
