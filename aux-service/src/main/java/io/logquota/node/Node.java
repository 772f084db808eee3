package io.logquota.node;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.ImmutableList;
import io.logquota.config.SettingException;
import io.logquota.config.Settings;
import io.logquota.config.SettingsSource;
import io.logquota.linux.Kernel;
import io.logquota.policy.Pace;
import io.logquota.stream.EngineLog;
import io.logquota.stream.LogDirProbe;
import java.io.IOException;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.ApplicationId;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * The service on one NodeManager: its start, its hooks and its periodic work. Thread-safe.
 *
 * <p>The hooks run on the container manager's only dispatcher thread. They never touch a disk, and
 * wait only where YARN is about to read output that may still be in a spool.
 */
public final class Node implements AutoCloseable {
  private static final long RETRY = SECONDS.toNanos(5);
  private static final long RELOAD = SECONDS.toNanos(1);
  private static final long DISCOVER = SECONDS.toNanos(30);
  private static final long QUICKEST_PASS = MILLISECONDS.toNanos(100);
  private static final long TIGHT_RECHECK = SECONDS.toNanos(5);

  private final NodeLayout layout;
  private final SettingsSource source;
  private final Settings first;
  private final Logger logger;
  private final Totals totals = new Totals();
  private final EngineLog log;
  private final NodeManagerBridge bridge = new NodeManagerBridge();
  private final Chores chores;
  private volatile @Nullable Containers containers;
  private volatile List<Standing> standings = ImmutableList.of();
  private volatile long passedAt = System.nanoTime();

  /**
   * Reads the settings. Call this while the NodeManager initialises its services.
   *
   * @throws SettingException if they cannot be used
   */
  public Node(Configuration configuration, Logger logger) {
    this.layout = new NodeLayout(configuration);
    this.source = new SettingsSource(configuration);
    this.first = source.read();
    this.logger = logger;
    this.log = new NodeLog(logger, totals, (container, tally) -> {});
    this.chores = new Chores(log);
    bridge.listen();
  }

  /** Starts to cap logs. If that cannot be done, says why and lets the NodeManager run on. */
  public void start() {
    bridge.stopListening();
    announce(first);
    try {
      begin();
    } catch (IOException e) {
      log.warn("No log is capped on this node until this is mended: " + e.getMessage());
      chores.repeat("start", RETRY, this::retry);
    }
  }

  private void announce(Settings settings) {
    settings.warnings().forEach(logger::warn);
    log.info("Log quota settings: " + settings.describe());
    if (settings.anyKills() && !bridge.isConnected()) {
      logger.warn(
          "The service was loaded after the NodeManager started, so it cannot kill: overflow=kill"
              + " acts as drop-oldest until the next restart");
    }
  }

  private long retry() {
    try {
      begin();
      return Chores.NEVER;
    } catch (IOException e) {
      return RETRY;
    }
  }

  private void begin() throws IOException {
    Kernel kernel = layout.loadKernel();
    layout.logDirs().forEach(logDir -> LogDirProbe.report(kernel, logDir, log));
    layout
        .executor()
        .ifPresent(
            path ->
                log.info(
                    "Logs are capped by helpers that "
                        + path
                        + " starts as "
                        + layout.sharedAccount().orElse("each application's user")));
    Containers started = new Containers(kernel, layout, bridge, first, logger, totals);
    started.node.engines.cleanUpAfterEarlierRuns().ifPresent(task -> chores.once("clean-up", task));
    chores.once("warm-up", started.node.engines::warmUp);
    containers = started;
    started.discover();
    Budgets budgets = new Budgets(kernel, layout, log);
    chores.repeat("budgets", 0, () -> pass(started, budgets));
    chores.repeat("settings", RELOAD, () -> reload(started));
    chores.repeat(
        "discovery",
        DISCOVER,
        () -> {
          started.discover();
          return DISCOVER;
        });
  }

  /** The next pass is due when the tightest budget could be used up. */
  private long pass(Containers all, Budgets budgets) {
    long now = System.nanoTime();
    all.recheck(now, budgets.isTight() ? TIGHT_RECHECK : Long.MAX_VALUE);
    List<Standing> latest = all.standings(now);
    budgets.divide(latest, all.settings(), now);
    standings = ImmutableList.copyOf(latest);
    passedAt = System.nanoTime();
    // A budget that no container has yet may get one at any moment.
    long room = latest.isEmpty() ? 0 : budgets.room();
    return Math.max(
        Math.max(QUICKEST_PASS, 10 * (passedAt - now)), Pace.byRisk(room, Long.MAX_VALUE));
  }

  private long reload(Containers all) {
    try {
      source
          .poll()
          .ifPresent(
              changed -> {
                all.apply(changed);
                announce(changed);
              });
    } catch (SettingException e) {
      log.warn("The last good settings stay in force. " + e.getMessage());
    }
    return RELOAD;
  }

  public void containerStarted(ContainerId id, String user, boolean master) {
    Containers all = containers;
    if (all != null) {
      all.started(ContainerFolders.of(id), user, master);
    }
  }

  public void containerStopped(ContainerId id) {
    Containers all = containers;
    if (all != null) {
      all.stopped(ContainerFolders.of(id));
    }
  }

  public void applicationStopped(ApplicationId id) {
    Containers all = containers;
    if (all != null) {
      all.applicationStopped(id.toString());
    }
  }

  public NodeReport report() {
    Containers all = containers;
    return new NodeReport(
        standings,
        totals,
        all == null ? 0 : all.node.engines.helperCount(),
        NANOSECONDS.toMillis(System.nanoTime() - passedAt));
  }

  @Override
  public void close() {
    bridge.stopListening();
    chores.close();
    Containers all = containers;
    if (all != null) {
      all.close();
    }
  }
}
