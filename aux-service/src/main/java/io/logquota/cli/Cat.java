package io.logquota.cli;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import io.logquota.cli.cat.AggregatedLogs;
import io.logquota.cli.cat.LocalLogs;
import io.logquota.cli.cat.StreamText;
import io.logquota.cli.failure.Failures;
import io.logquota.hadoop.Feature;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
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
      description = "Read this container's aggregated logs.")
  private @Nullable String container;

  @Option(
      names = "--owner",
      paramLabel = "USER",
      description = "Who ran the application; by default you.")
  private @Nullable String owner;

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
    if (container != null && Feature.FILE_CONTROLLERS.lack().isPresent()) {
      throw new IOException(
          Feature.FILE_CONTROLLERS.lack().get()
              + ". yarn logs prints the same files one by one, and --folder works.");
    }
    Path scratch = Files.createTempDirectory("yarn-log-quota");
    Thread cleaner = new Thread(() -> remove(scratch));
    Runtime.getRuntime().addShutdownHook(cleaner);
    try {
      StreamText text = new StreamText(stream);
      if (container != null) {
        Configuration site = configuration.get();
        UserGroupInformation.setConfiguration(site);
        AggregatedLogs.read(
            site,
            ContainerId.fromString(container),
            owner != null ? owner : UserGroupInformation.getCurrentUser().getShortUserName(),
            text,
            scratch);
      }
      for (Path folder : folders) {
        LocalLogs.read(folder, text, scratch);
      }
      if (text.isEmpty()) {
        throw new IOException("There is no log named " + stream + " there.");
      }
      return text.print(terminal.raw(), !noMarks, terminal::error) ? Main.OK : Main.ATTENTION;
    } finally {
      remove(scratch);
      Runtime.getRuntime().removeShutdownHook(cleaner);
    }
  }

  private void remove(Path scratch) {
    try {
      MoreFiles.deleteRecursively(scratch, RecursiveDeleteOption.ALLOW_INSECURE);
    } catch (IOException e) {
      terminal.error("Cannot remove " + scratch + ": " + Failures.describe(e));
    }
  }
}
