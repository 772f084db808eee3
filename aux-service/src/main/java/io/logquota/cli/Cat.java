package io.logquota.cli;

import io.logquota.cli.cat.Output;
import io.logquota.cli.cat.StreamPrinter;
import io.logquota.cli.cluster.Whereabouts;
import io.logquota.cli.files.Progress;
import io.logquota.cli.files.Scratch;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "cat",
    description =
        "Prints one stream as one text: its head, its segments and the application's own backups in"
            + " order, then its live file.")
final class Cat implements Callable<Integer> {
  private final Terminal terminal;
  private final Supplier<Configuration> configuration;

  @Parameters(
      arity = "0..1",
      paramLabel = "STREAM",
      description = "The file's usual name; by default stdout.")
  private String stream = "stdout";

  @Option(
      names = "--container",
      paramLabel = "ID",
      description = "Read this container's logs, from its node and from the aggregated logs.")
  private @Nullable String container;

  @Mixin private ClusterOptions cluster = new ClusterOptions();

  @Option(
      names = {"-f", "--follow"},
      description = "Go on printing the container's new output until it has ended.")
  private boolean follow;

  @Option(
      names = "--folder",
      paramLabel = "DIR",
      description = "Read a container's log folder. Repeat it for one on each log-dir.")
  private List<Path> folders = new ArrayList<>();

  @Option(names = "--no-marks", description = "Print no line where output is missing.")
  private boolean noMarks;

  Cat(Terminal terminal, Supplier<Configuration> configuration) {
    this.terminal = terminal;
    this.configuration = configuration;
  }

  @Override
  public Integer call() throws IOException {
    if (container == null && folders.isEmpty()) {
      throw new IllegalArgumentException("Give --container, --folder, or both. See --help.");
    }
    if (follow && !folders.isEmpty()) {
      throw new IllegalArgumentException(
          "--follow takes --container and no --folder. On a node, tail -F follows a file.");
    }
    try (Progress progress = new Progress(terminal::status);
        Scratch scratch = new Scratch(progress, terminal::error)) {
      Output out = new Output(terminal.raw(), !noMarks, progress, terminal::error);
      StreamPrinter printer = new StreamPrinter(stream, scratch, out);
      if (container == null) {
        printer.printFolders(folders);
      } else {
        ContainerId id = ContainerId.fromString(container);
        Whereabouts where =
            cluster.find(
                configuration.get(),
                id.getApplicationAttemptId().getApplicationId(),
                "yarn logs prints the same files one by one, and --folder works.");
        if (folders.isEmpty()) {
          printer.print(where, id, follow);
        } else {
          printer.printFolders(folders, where, id);
        }
      }
      return out.hasProblems() ? ExitStatus.ATTENTION : ExitStatus.OK;
    }
  }
}
