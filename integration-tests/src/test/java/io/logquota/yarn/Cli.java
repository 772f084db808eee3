package io.logquota.yarn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.contentOf;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.hadoop.util.RunJar;

/** Runs the command line as {@code yarn jar} does. */
public final class Cli {
  /** What a command printed, its output in a file, and how it ended. */
  public record Result(int status, Path output, String err) {
    public String out() throws IOException {
      return Files.readString(output);
    }

    public Result assertStatus(int expected) throws IOException {
      assertThat(status)
          .as(() -> err + (output.toFile().length() < 9999 ? contentOf(output.toFile()) : ""))
          .isEqualTo(expected);
      assertThat(err).doesNotContain("\tat ");
      return this;
    }
  }

  private Cli() {}

  public static Result run(Daemons cluster, String... arguments) throws IOException {
    return run(cluster, builder -> {}, arguments);
  }

  public static Result run(Daemons cluster, Consumer<ProcessBuilder> options, String... arguments)
      throws IOException {
    Path out = Files.createTempFile(cluster.root(), "cli", ".out");
    Path err = Files.createTempFile(cluster.root(), "cli", ".err");
    ProcessBuilder builder =
        command(cluster, arguments).redirectOutput(out.toFile()).redirectError(err.toFile());
    options.accept(builder);
    return new Result(builder.start().onExit().join().exitValue(), out, Files.readString(err));
  }

  public static ProcessBuilder command(Daemons cluster, String... arguments) {
    return cluster.client(
        cluster.conf(),
        RunJar.class.getName(),
        Stream.concat(Stream.of(cluster.jar.toString()), Stream.of(arguments))
            .toArray(String[]::new));
  }
}
