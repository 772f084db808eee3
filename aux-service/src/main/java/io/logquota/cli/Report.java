package io.logquota.cli;

import io.logquota.cli.cluster.Whereabouts;
import io.logquota.cli.files.Failures;
import io.logquota.cli.files.Progress;
import io.logquota.cli.files.Scratch;
import io.logquota.cli.report.ApplicationLoss;
import io.logquota.cli.report.ReportJson;
import io.logquota.cli.report.ReportText;
import io.logquota.hadoop.Differences;
import java.io.IOException;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import org.apache.hadoop.conf.Configuration;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "report",
    description =
        "Lists each container of an application that lost output: its quota, what was kept and"
            + " dropped, why, the flooding line and its first errors.")
final class Report implements Callable<Integer> {
  private final Terminal terminal;
  private final Supplier<Configuration> configuration;

  @Parameters(paramLabel = "APPLICATION", description = "Its id. It may be running or finished.")
  private String application = "";

  @Mixin private ClusterOptions cluster = new ClusterOptions();

  @Option(
      names = "--errors",
      paramLabel = "N",
      description = "How many errors to give for each file; by default 3.")
  private int errors = 3;

  @Option(names = "--json", description = "Print JSON.")
  private boolean json;

  Report(Terminal terminal, Supplier<Configuration> configuration) {
    this.terminal = terminal;
    this.configuration = configuration;
  }

  @Override
  public Integer call() throws IOException {
    if (!application.matches("application_\\d{1,18}_\\d{1,9}")) {
      throw new IllegalArgumentException(
          application + " is not an application's id, such as application_1700000000000_0042");
    }
    if (errors < 0) {
      throw new IllegalArgumentException("--errors must be 0 or more");
    }
    try (Progress progress = new Progress(terminal::status);
        Scratch scratch = new Scratch(progress, terminal::error)) {
      Whereabouts where =
          cluster.find(
              configuration.get(),
              Differences.applicationId(application),
              "Nor can report. yarn logs prints each container's log-quota.txt.");
      ApplicationLoss loss = new ApplicationLoss(where, errors, scratch);
      if (json) {
        terminal.json(ReportJson.of(loss));
      } else {
        new ReportText(terminal::line).print(loss);
      }
      where.nodes.failed.values().forEach(failure -> terminal.error(Failures.describe(failure)));
      loss.problems.forEach(terminal::error);
      return loss.isComplete() ? ExitStatus.OK : ExitStatus.ATTENTION;
    }
  }
}
