package io.logquota.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.hadoop.conf.Configuration;

/** The command {@code cat}, for tests of other packages. */
public final class CatCommand {
  private CatCommand() {}

  /** Prints a stream of one folder into a file, with no marks. */
  public static Path print(Path folder, String stream, Path output) throws IOException {
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    try (PrintStream out = new PrintStream(Files.newOutputStream(output))) {
      String[] words = {"cat", "--no-marks", "--folder", folder.toString(), stream};
      int status =
          Main.run(new Terminal(out, new PrintStream(err), false), Configuration::new, words);
      assertThat(status).as("%s", err).isZero();
    }
    return output;
  }
}
