package io.logquota.node;

import com.google.common.collect.ImmutableList;
import io.logquota.linux.FilePath;
import io.logquota.node.tracking.NodeCounters;
import io.logquota.node.tracking.Snapshot;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A node's figures at one moment. */
public final class NodeReport {
  /** These go on counting. */
  public final NodeCounters counters;

  /** Why the service caps no log at all, unless that is the admin's choice. */
  public final Optional<String> notEnforcing;

  public final Optional<String> settingsRefused;

  /** Running and finished ones, as of the latest pass. */
  public final List<Snapshot> containers;

  public final List<FilePath> failingLogDirs;
  public final long limitedLogDirs;
  public final long helpers;
  public final long failingHelpers;
  public final long containersNotCapped;
  public final long millisSincePass;

  /**
   * Reads the figures.
   *
   * @param all null until the service has started
   * @param unserved how many containers run while it has not
   */
  NodeReport(
      NodeCounters counters,
      Optional<String> notEnforcing,
      Optional<String> settingsRefused,
      @Nullable ContainerRegistry all,
      long unserved,
      long millisSincePass) {
    this.counters = counters;
    this.notEnforcing = notEnforcing;
    this.settingsRefused = settingsRefused;
    this.millisSincePass = millisSincePass;
    containers = all == null ? ImmutableList.of() : all.snapshots();
    failingLogDirs = all == null ? ImmutableList.of() : all.scanner.failingLogDirs();
    limitedLogDirs = all == null ? 0 : all.scanner.limitedLogDirCount();
    helpers = all == null ? 0 : all.engines.helperCount();
    failingHelpers = all == null ? 0 : all.engines.failingHelperCount();
    containersNotCapped =
        all == null ? unserved : containers.stream().filter(Snapshot::isUncapped).count();
  }

  /** The report of a service that could not even read its settings. */
  public static NodeReport notEnforcing(String why) {
    return new NodeReport(new NodeCounters(), Optional.of(why), Optional.empty(), null, 0, 0);
  }

  /** One line for each thing that needs the admin now. */
  public List<String> problems() {
    List<String> problems = new ArrayList<>();
    notEnforcing.ifPresent(why -> problems.add("no log is capped: " + why));
    settingsRefused.ifPresent(why -> problems.add("the settings are refused: " + why));
    failingLogDirs.forEach(logDir -> problems.add("the log-dir " + logDir + " cannot be read"));
    if (failingHelpers > 0) {
      problems.add("a helper cannot start");
    }
    if (containersNotCapped > 0) {
      problems.add("running containers that are not capped: " + containersNotCapped);
    }
    return problems;
  }
}
