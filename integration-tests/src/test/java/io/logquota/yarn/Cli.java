package io.logquota.yarn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.contentOf;

import io.logquota.testing.Lines;
import io.logquota.testing.Shell;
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

  /** A command that runs beside the test. Closing it ends it. */
  public record Running(Process process, Path output, Path errors) implements AutoCloseable {
    public String err() throws IOException {
      return Files.readString(errors);
    }

    /** Waits until the last line that it has printed is this one. */
    public void awaitLastLine(char tag, long number) {
      Cluster.eventually()
          .failFast(() -> assertThat(process.isAlive()).as(err()).isTrue())
          .until(
              () ->
                  Files.size(output) >= Lines.LENGTH
                      && Task.lastLine(output).equals(Lines.text(tag, number)));
    }

    /** Takes a name such as STOP. */
    public void signal(String name) throws IOException {
      Shell.run(output.getParent(), "kill -" + name + " " + process.pid());
    }

    public Result awaitEnd() throws IOException {
      Cluster.eventually().until(() -> !process.isAlive());
      return new Result(process.exitValue(), output, err());
    }

    @Override
    public void close() {
      Shell.kill(process);
    }
  }

  private Cli() {}

  public static Result run(Daemons cluster, String... arguments) throws IOException {
    return run(cluster, builder -> {}, arguments);
  }

  public static Result run(Daemons cluster, Consumer<ProcessBuilder> options, String... arguments)
      throws IOException {
    Running running = start(cluster, options, arguments);
    return new Result(running.process.onExit().join().exitValue(), running.output, running.err());
  }

  public static Running start(Daemons cluster, String... arguments) throws IOException {
    return start(cluster, builder -> {}, arguments);
  }

  public static Running start(
      Daemons cluster, Consumer<ProcessBuilder> options, String... arguments) throws IOException {
    Path out = Files.createTempFile(cluster.root(), "cli", ".out");
    Path err = Files.createTempFile(cluster.root(), "cli", ".err");
    ProcessBuilder builder =
        command(cluster, arguments).redirectOutput(out.toFile()).redirectError(err.toFile());
    options.accept(builder);
    return new Running(builder.start(), out, err);
  }

  public static ProcessBuilder command(Daemons cluster, String... arguments) {
    return cluster.client(
        cluster.conf(),
        RunJar.class.getName(),
        Stream.concat(Stream.of(cluster.jar.toString()), Stream.of(arguments))
            .toArray(String[]::new));
  }
}
