package io.logquota.node;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.ImmutableList;
import io.logquota.config.SettingException;
import io.logquota.config.Settings;
import io.logquota.hadoop.Feature;
import io.logquota.linux.Kernel;
import io.logquota.node.budgets.Budgets;
import io.logquota.node.tracking.NodeCounters;
import io.logquota.node.tracking.Snapshot;
import io.logquota.node.tracking.TrackedContainer;
import io.logquota.node.uploads.Uploads;
import io.logquota.node.yarn.NodeLayout;
import io.logquota.node.yarn.NodeManagerBridge;
import io.logquota.policy.Pace;
import java.io.IOException;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.ApplicationId;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * The service on one NodeManager: its start, its hooks and its periodic work. Thread-safe.
 *
 * <p>The hooks run on the container manager's only dispatcher thread. They never touch a disk, and
 * wait only on a node where {@link Uploads} cannot put off an upload.
 */
public final class Node implements AutoCloseable {
  /** A start that has failed is tried again, since the admin may mend the cause with no restart. */
  private static final long RETRY = SECONDS.toNanos(5);

  /** An edit has to be read twice to count, so it applies within about two seconds. */
  private static final long RELOAD = SECONDS.toNanos(1);

  /** With the NodeManager's context, discovery only makes up for a rare hook that never came. */
  private static final long DISCOVER = SECONDS.toNanos(30);

  /** Without the NodeManager's context, only a folder tells of a container that has got no hook. */
  private static final long DISCOVER_UNCONNECTED = SECONDS.toNanos(2);

  /** Resting this many times as long as discovery took keeps it to a hundredth of a core. */
  private static final int DISCOVERY_REST_FACTOR = 100;

  /** A new helper waits for the spool locks until the helper of the earlier run has been ended. */
  private static final long PREDECESSOR_POLL = MILLISECONDS.toNanos(20);

  /** The meter's figures for a container that an engine has are no fresher than this. */
  private static final long SHORTEST_PASS_REST = MILLISECONDS.toNanos(100);

  /** Resting this many times as long as a pass took keeps passes to a tenth of a core. */
  private static final int PASS_REST_FACTOR = 10;

  /** While a budget is tight, logs that YARN has deleted must soon stop counting against it. */
  private static final long TIGHT_RECHECK = SECONDS.toNanos(5);

  private final Configuration site;
  private final NodeLayout layout;
  private final SettingsInForce settings;
  private final Logger logger;
  private final NodeCounters counters = new NodeCounters();
  private final NodeLog log;
  private final NodeManagerBridge bridge;
  private final Chores chores;
  private final Uploads uploads;

  /** The containers that have started before the service could. */
  private final Set<ContainerId> unserved = ConcurrentHashMap.newKeySet();

  private volatile String startFailure = "the service is starting";
  private volatile @Nullable Budgets budgets;
  private volatile @Nullable ContainerRegistry containers;
  private volatile List<Standing> standings = ImmutableList.of();
  private volatile long passedAt = System.nanoTime();

  /**
   * Reads the settings. Call this while the NodeManager initialises its services.
   *
   * @throws SettingException if those in {@code yarn-site.xml} cannot be used
   */
  public Node(Configuration configuration, Logger logger) {
    this.site = configuration;
    this.layout = new NodeLayout(configuration);
    this.settings = new SettingsInForce(configuration);
    this.logger = logger;
    this.log = new NodeLog(logger, counters, (container, tally) -> {});
    this.chores = new Chores(log);
    this.bridge = new NodeManagerBridge(log);
    this.uploads = new Uploads(this::tracked, bridge, layout.resumes(), log);
    bridge.listen();
  }

  /** Starts to cap logs. If that cannot be done, says why and lets the NodeManager run on. */
  public void start() {
    try {
      bridge.stopListening();
      announce();
    } catch (LinkageError e) {
      log.error(
          "The settings are not announced in full, because the service does not fit this Hadoop",
          e);
    }
    if (layout.aggregates() && uploads.install(logger::warn)) {
      chores.repeat("uploads", 0, uploads::release);
      if (layout.aggregatesInCycles()) {
        chores.repeat("uploaded segments", 0, uploads::sweep);
      }
    }
    if (!tryToBegin()) {
      log.warn("No log is capped on this node until this is mended: " + startFailure);
      chores.repeat("start", RETRY, () -> tryToBegin() ? Chores.NEVER : RETRY);
    }
  }

  private Collection<TrackedContainer> tracked() {
    ContainerRegistry all = containers;
    return all == null ? ImmutableList.of() : all.tracked();
  }

  private void announce() {
    Settings latest = settings.get();
    if (settings.refusal().isPresent()) {
      log.warn(
          (latest.isStopgap()
                  ? "No log is capped on this node until the settings are mended; spools are still"
                      + " drained. "
                  : "The last good settings stay in force. ")
              + settings.refusal().get());
      return;
    }
    latest.warnings().forEach(logger::warn);
    log.info("Log quota settings: " + latest.describe());
    Feature.tellLacks(site, latest.anyKills(), logger::debug, logger::warn);
    if (latest.anyKills() && Feature.KILL.isPresent() && !bridge.isConnected()) {
      logger.warn(
          "The service was loaded after the NodeManager started, so it cannot kill: overflow=kill"
              + " acts as drop-oldest until the next restart");
    }
  }

  private boolean tryToBegin() {
    Kernel kernel;
    ContainerRegistry started;
    try {
      kernel = layout.loadKernel();
      started = new ContainerRegistry(kernel, layout, bridge, settings.get(), log, uploads);
    } catch (IOException | RuntimeException | LinkageError e) {
      startFailure = e instanceof IOException ? String.valueOf(e.getMessage()) : e.toString();
      return false;
    }
    begin(started, new Budgets(kernel, layout.logDirs(), layout::leastFree, log));
    return true;
  }

  private void begin(ContainerRegistry all, Budgets shared) {
    budgets = shared;
    containers = all;
    unserved.clear();
    try {
      all.discover();
    } catch (RuntimeException e) {
      log.error("Unexpected error while looking for containers; retrying", e);
    }
    layout
        .executor()
        .ifPresent(
            path ->
                log.info(
                    "Logs are capped by helpers that "
                        + path
                        + " starts as "
                        + layout.sharedAccount().orElse("each application's user")));
    long discoveredAt = System.nanoTime();
    chores.repeat(
        "clean-up",
        0,
        () ->
            all.engines.endPredecessors(System.nanoTime() - discoveredAt)
                ? PREDECESSOR_POLL
                : Chores.NEVER);
    chores.repeat("budgets", 0, () -> pass(all, shared));
    chores.repeat("settings", RELOAD, () -> reload(all));
    chores.repeat("discovery", DISCOVER_UNCONNECTED, () -> discover(all));
  }

  private long discover(ContainerRegistry all) {
    long start = System.nanoTime();
    all.discover();
    return bridge.isConnected()
        ? DISCOVER
        : Math.min(
            DISCOVER,
            Math.max(DISCOVER_UNCONNECTED, DISCOVERY_REST_FACTOR * (System.nanoTime() - start)));
  }

  /** Divides the budgets once. Returns the rest until the tightest budget could be used up. */
  private long pass(ContainerRegistry all, Budgets shared) {
    long now = System.nanoTime();
    all.recheck(now, shared.isTight() ? TIGHT_RECHECK : Long.MAX_VALUE);
    Map<TrackedContainer, Snapshot> latest = all.takeSnapshots(now);
    shared.divide(latest, all.settings(), now);
    standings =
        latest.values().stream().map(Standing::new).collect(ImmutableList.toImmutableList());
    passedAt = System.nanoTime();
    // With no container, no budget was worked out, and one may start and flood at any moment.
    long room = latest.isEmpty() ? 0 : shared.room();
    return Math.max(
        Math.max(SHORTEST_PASS_REST, PASS_REST_FACTOR * (passedAt - now)),
        Pace.byRisk(room, Long.MAX_VALUE));
  }

  private long reload(ContainerRegistry all) {
    if (settings.reload()) {
      if (!settings.refusal().isPresent()) {
        all.apply(settings.get());
      }
      announce();
    }
    return RELOAD;
  }

  public void containerStarted(ContainerId id, String user, boolean master) {
    ContainerRegistry all = containers;
    if (all != null) {
      all.started(NodeManagerBridge.refOf(id), user, master);
    } else {
      unserved.add(id);
    }
  }

  /**
   * For a hook that names no user. If the NodeManager cannot be asked, discovery finds the
   * container later by its folder.
   */
  public void containerStarted(ContainerId id) {
    bridge
        .launchOf(NodeManagerBridge.refOf(id))
        .ifPresent(launch -> containerStarted(id, launch.user(), launch.isMaster()));
  }

  public void containerStopped(ContainerId id) {
    unserved.remove(id);
    ContainerRegistry all = containers;
    if (all != null) {
      all.stopped(NodeManagerBridge.refOf(id));
    }
  }

  public void applicationStopped(ApplicationId id) {
    ContainerRegistry all = containers;
    if (all != null) {
      all.applicationStopped(id.toString());
    }
  }

  /** Logs and counts an error that has ended a call to this class. */
  public void noteError(String message, Throwable error) {
    log.error(message, error);
  }

  public NodeReport report() {
    ContainerRegistry all = containers;
    return new NodeReport(
        standings,
        counters,
        all == null ? 0 : all.engines.helperCount(),
        NANOSECONDS.toMillis(System.nanoTime() - passedAt),
        health(all));
  }

  private Health health(@Nullable ContainerRegistry all) {
    Health health = new Health();
    health.settingsRefused = settings.refusal();
    if (all == null) {
      health.notEnforcing = Optional.of(startFailure);
      health.containersNotCapped = unserved.size();
    } else {
      health.notEnforcing =
          Optional.of("there are no usable settings").filter(why -> settings.get().isStopgap());
      health.failingLogDirs = all.scanner.failingLogDirs();
      health.limitedLogDirs = all.scanner.limitedLogDirCount();
      health.failingHelpers = all.engines.failingHelperCount();
      health.containersNotCapped = standings.stream().filter(Standing::isUncapped).count();
    }
    return health;
  }

  @Override
  public void close() {
    chores.close();
    Budgets shared = budgets;
    if (shared != null) {
      shared.close();
    }
    ContainerRegistry all = containers;
    if (all != null) {
      all.close();
    }
    uploads.close();
    bridge.stopListening();
  }
}
