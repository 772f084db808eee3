package io.logquota.cli;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableMap;
import com.google.common.util.concurrent.Uninterruptibles;
import io.logquota.helper.AccountEngines;
import io.logquota.helper.Launcher;
import io.logquota.helper.Predecessors;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.node.ContainerFolders;
import io.logquota.node.yarn.NodeLayout;
import io.logquota.policy.Exemptions;
import io.logquota.policy.Limits;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.Ending;
import io.logquota.stream.Meter;
import io.logquota.stream.SpoolLocks;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "flush",
    description =
        "Moves what is left in this node's spools into visible files, after the service has been"
            + " removed. It drops nothing. Run it as the NodeManager's user.")
final class Flush implements Callable<Integer> {
  private static final Limits DRAIN =
      Limits.drainOnly(Exemptions.NONE, "the flush command, after the service was removed");
  private static final String FLUSHED = "flushed";

  /**
   * How often {@code --follow} tries the locks of the spools that a helper holds. No event tells of
   * their release.
   */
  private static final long POLL_MILLIS = 200;

  private final Terminal terminal;
  private final Supplier<Configuration> configuration;
  private final Remarks remarks = new Remarks();
  private final Map<ContainerRef, String> results = new LinkedHashMap<>();
  private final Map<ContainerRef, Ending> endings = new LinkedHashMap<>();

  @Parameters(paramLabel = "ID", description = "Applications or containers; by default all.")
  private List<String> ids = new ArrayList<>();

  @Option(
      names = "--follow",
      description = "Go on until every container that has a spool has ended.")
  private boolean follow;

  @Option(names = "--json", description = "Print JSON.")
  private boolean json;

  Flush(Terminal terminal, Supplier<Configuration> configuration) {
    this.terminal = terminal;
    this.configuration = configuration;
  }

  @Override
  public Integer call() throws IOException {
    NodeLayout layout = new NodeLayout(configuration.get());
    Kernel kernel = layout.loadKernel();
    // A NodeManager that starts ends every helper in its own folder, so this command uses another.
    Path helperDir =
        Files.setPosixFilePermissions(
            Files.createTempDirectory("yarn-log-quota"),
            PosixFilePermissions.fromString("rwxr-xr-x"));
    try (Meter meter = new Meter(kernel, layout.logDirs(), remarks)) {
      Map<ContainerRef, String> owners = findSpooled(kernel, layout, meter);
      try (AccountEngines engines =
          new AccountEngines(layout.launcher(kernel).temporaryIn(helperDir), remarks)) {
        start(kernel, layout, engines, owners);
        endings.values().forEach(ending -> (follow ? ending.released() : ending.caughtUp()).join());
      }
      for (ContainerRef container : endings.keySet()) {
        String left =
            remarks.warnings.isEmpty()
                ? "still being written: run this again with --follow"
                : "not flushed: see the errors";
        results.put(container, meter.read(container, DRAIN).hasHiddenOutput() ? left : FLUSHED);
      }
    } finally {
      Stream.of(helperDir.resolve(Launcher.FOLDER), helperDir)
          .forEach(folder -> folder.toFile().delete());
    }
    print();
    return remarks.warnings.isEmpty() && results.values().stream().allMatch(FLUSHED::equals)
        ? ExitStatus.OK
        : ExitStatus.ATTENTION;
  }

  /**
   * Gives each container to an engine. With {@code --follow}, a container that an earlier helper
   * still drains is given once that helper lets go.
   */
  private void start(
      Kernel kernel, NodeLayout layout, AccountEngines engines, Map<ContainerRef, String> owners)
      throws IOException {
    Map<ContainerRef, String> withHelpers = new LinkedHashMap<>();
    Predecessors helpers = new Predecessors(layout.launcher(kernel), remarks);
    for (Map.Entry<ContainerRef, String> spooled : owners.entrySet()) {
      ContainerRef container = spooled.getKey();
      boolean held = SpoolLocks.areHeld(kernel, layout.logDirs(), container);
      if (held && helpers.anyUnattended(layout.executor().isPresent() ? spooled.getValue() : "")) {
        results.put(
            container, "still being written: a helper that has outlived the service drains it");
        withHelpers.put(container, spooled.getValue());
      } else if (held) {
        results.put(container, "refused: held by a running engine");
      } else if (!layout.executor().isPresent()
          && !spooled.getValue().equals(System.getProperty("user.name"))) {
        results.put(container, "refused: run this as " + spooled.getValue());
      } else {
        endings.put(container, engines.of(spooled.getValue()).stop(container, DRAIN, false));
      }
    }
    while (follow && !withHelpers.isEmpty()) {
      Uninterruptibles.sleepUninterruptibly(POLL_MILLIS, MILLISECONDS);
      // A helper lets go when its work is done, or when it is killed.
      for (ContainerRef container : new ArrayList<>(withHelpers.keySet())) {
        if (!SpoolLocks.areHeld(kernel, layout.logDirs(), container)) {
          endings.put(
              container,
              engines
                  .of(requireNonNull(withHelpers.remove(container)))
                  .stop(container, DRAIN, false));
        }
      }
    }
  }

  /** Returns each container that has a spool, with the account that owns it. */
  private Map<ContainerRef, String> findSpooled(Kernel kernel, NodeLayout layout, Meter meter)
      throws IOException {
    Map<ContainerRef, String> owners = new TreeMap<>(Comparator.comparing(ContainerRef::container));
    Set<String> unmatched = new TreeSet<>(ids);
    for (FilePath logDir : layout.logDirs()) {
      try {
        for (ContainerRef container : ContainerFolders.scan(kernel, logDir)) {
          List<String> names = ImmutableList.of(container.application(), container.container());
          unmatched.removeAll(names);
          if ((ids.isEmpty() || !Collections.disjoint(ids, names))
              && meter.read(container, DRAIN).hasHiddenOutput()) {
            owners.put(container, ContainerFolders.ownerOf(logDir, container.application()));
          }
        }
      } catch (IOException e) {
        remarks.warn("Log-dir " + logDir + " cannot be read: " + e.getMessage());
      }
    }
    if (!unmatched.isEmpty()) {
      throw new IOException("This node has no logs of " + String.join(", ", unmatched));
    }
    return owners;
  }

  private void print() {
    if (json) {
      List<Map<String, String>> rows = new ArrayList<>();
      results.forEach(
          (container, result) ->
              rows.add(ImmutableMap.of("container", container.container(), "result", result)));
      terminal.json(ImmutableMap.of("containers", rows, "errors", remarks.warnings));
    } else if (results.isEmpty()) {
      terminal.line("No spool was found.");
    } else {
      results.forEach((container, result) -> terminal.line(container + "  " + result));
    }
    remarks.warnings.forEach(terminal::error);
  }
}
