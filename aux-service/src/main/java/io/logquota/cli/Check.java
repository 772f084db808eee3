package io.logquota.cli;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Lists;
import io.logquota.config.Settings;
import io.logquota.config.SettingsSource;
import io.logquota.hadoop.Feature;
import io.logquota.linux.Kernel;
import io.logquota.node.yarn.NodeLayout;
import io.logquota.stream.LogDirProbe;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import java.util.regex.Pattern;
import org.apache.hadoop.conf.Configuration;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "check",
    description =
        "Prints the settings in force, probes the log-dirs and the executor, and warns of traps."
            + " Run it as the NodeManager's user.")
final class Check implements Callable<Integer> {
  private final Terminal terminal;
  private final HadoopOptions ofNode;

  @Parameters(
      arity = "0..1",
      paramLabel = "FILE",
      description =
          "A yarn-site.xml to check in place of the node's, or a log-quota-site.xml to lay over the"
              + " node's.")
  private @Nullable Path file;

  @Option(
      names = "--no-probe",
      description = "Check the settings alone, as for a file that is meant for other machines.")
  private boolean noProbe;

  @Option(
      names = "--rolled-pattern",
      paramLabel = "REGEX",
      description = "The include pattern that applications give for rolling aggregation.")
  private @Nullable Pattern rolledPattern;

  @Option(
      names = "--spark-defaults",
      paramLabel = "FILE",
      description = "Take that pattern from a spark-defaults.conf.")
  private @Nullable Path sparkDefaults;

  @Option(names = "--json", description = "Print JSON.")
  private boolean json;

  Check(Terminal terminal, HadoopOptions ofNode) {
    this.terminal = terminal;
    this.ofNode = ofNode;
  }

  @Override
  public Integer call() throws IOException {
    Configuration given = file == null ? null : HadoopOptions.read(file);
    Remarks remarks = new Remarks();
    Configuration site;
    Settings settings;
    boolean isOverlay =
        file != null && String.valueOf(file.getFileName()).contains("log-quota-site");
    if (file == null || given == null) {
      site = ofNode.get();
      settings = new SettingsSource(site).read();
    } else if (isOverlay) {
      site = ofNode.get();
      settings = SettingsSource.overlay(site, given);
    } else {
      site = ofNode.layOver(withDefaults(given, file));
      Path overlay = file.resolveSibling(SettingsSource.OVERLAY);
      settings =
          Files.exists(overlay)
              ? SettingsSource.overlay(site, HadoopOptions.read(overlay))
              : Settings.read(site);
    }
    settings.warnings().forEach(remarks::warn);
    Traps traps = new Traps(site, remarks);
    if (!(isOverlay && noProbe)) {
      traps.checkRegistration(!noProbe);
    }
    traps.checkRollingAggregation(
        sparkDefaults == null
            ? new RolledFiles(rolledPattern, null)
            : RolledFiles.ofSpark(sparkDefaults));
    traps.checkLogMonitor(settings);
    traps.checkContentValidation();
    if (!noProbe) {
      Feature.tellLacks(site, settings.anyKills(), remarks::info, remarks::warn);
      probe(new NodeLayout(site), remarks);
    }
    print(settings, remarks);
    return remarks.warnings.isEmpty() ? ExitStatus.OK : ExitStatus.ATTENTION;
  }

  private static Configuration withDefaults(Configuration given, Path file) {
    Configuration site = new Configuration(false);
    ImmutableList.of("core-default.xml", "core-site.xml", "yarn-default.xml")
        .forEach(site::addResource);
    given.forEach(
        entry -> site.set(entry.getKey(), entry.getValue(), String.valueOf(file.getFileName())));
    return site;
  }

  private static void probe(NodeLayout layout, Remarks remarks) {
    try {
      Kernel kernel = layout.loadKernel();
      layout.logDirs().forEach(logDir -> LogDirProbe.report(kernel, logDir, remarks));
      if (!layout.executor().isPresent()) {
        remarks.info("Executor: containers and their helper run as the NodeManager's user");
        return;
      }
      String path = layout.executor().get();
      remarks.info(
          "Executor: "
              + path
              + " starts helpers as "
              + layout.sharedAccount().orElse("each application's user"));
      layout.launcher(kernel).checkSetup().forEach(problem -> remarks.warn("Executor: " + problem));
    } catch (IOException e) {
      remarks.warn("No log can be capped on this node: " + e.getMessage());
    }
  }

  private void print(Settings settings, Remarks remarks) {
    if (json) {
      terminal.json(
          ImmutableMap.of(
              "settings",
                  Lists.transform(
                      settings.entries(),
                      entry ->
                          ImmutableMap.of(
                              "name",
                              entry.name(),
                              "value",
                              entry.value(),
                              "source",
                              entry.source())),
              "notes", remarks.notes,
              "warnings", remarks.warnings));
      return;
    }
    terminal.table(
        ImmutableList.of("SETTING", "VALUE", "FROM"),
        Lists.transform(
            settings.entries(),
            entry -> ImmutableList.of(entry.name(), entry.value(), entry.source())));
    terminal.line("");
    remarks.notes.forEach(terminal::line);
    remarks.warnings.forEach(warning -> terminal.line("WARNING: " + warning));
  }
}
