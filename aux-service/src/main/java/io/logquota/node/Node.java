package io.logquota.node;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.ImmutableList;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.common.util.concurrent.Uninterruptibles;
import io.logquota.config.Launch;
import io.logquota.config.SettingException;
import io.logquota.config.Settings;
import io.logquota.hadoop.Differences;
import io.logquota.hadoop.Feature;
import io.logquota.node.tracking.NodeCounters;
import io.logquota.node.tracking.TrackedContainer;
import io.logquota.node.uploads.Uploads;
import io.logquota.node.yarn.NodeLayout;
import io.logquota.node.yarn.NodeManagerBridge;
import io.logquota.plan.Pacing;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.Tally;
import java.io.IOException;
import java.util.Collection;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.ApplicationId;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.apache.hadoop.yarn.server.api.ContainerContext;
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

  /** What a task returns in place of a rest when it is not to run again. */
  private static final long NEVER = -1;

  /** A task that keeps throwing must not spin. */
  private static final long AFTER_DEFECT = SECONDS.toNanos(1);

  /**
   * One for each task that repeats, so that a slow disk holds up only the task that is using it.
   */
  private static final int THREADS = 6;

  /** A task that hangs on a disk must not hold up the NodeManager's stop. */
  private static final long STOP_GRACE = SECONDS.toNanos(2);

  private final Configuration site;
  private final NodeLayout layout;
  private final SettingsInForce settings;
  private final Logger logger;
  private final NodeLog log;
  private final NodeManagerBridge bridge;
  private final Uploads uploads;
  private final ScheduledThreadPoolExecutor tasks =
      new ScheduledThreadPoolExecutor(
          THREADS,
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("log-quota node %d").build(),
          new ThreadPoolExecutor.DiscardPolicy());

  /** The tasks whose latest run has thrown, and been logged. */
  private final Set<String> failing = ConcurrentHashMap.newKeySet();

  /** The containers that have started before the service could. */
  private final Set<ContainerId> unserved = ConcurrentHashMap.newKeySet();

  private volatile String startFailure = "the service is starting";
  private volatile @Nullable ContainerRegistry containers;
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
    this.log = new NodeLog(logger, new NodeCounters(), this::tally);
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
      repeat("uploads", 0, uploads::release);
      if (layout.aggregatesInCycles()) {
        repeat("uploaded segments", 0, uploads::sweep);
      }
    }
    if (!tryToBegin()) {
      log.warn("No log is capped on this node until this is mended: " + startFailure);
      repeat("start", RETRY, () -> tryToBegin() ? NEVER : RETRY);
    }
  }

  /** Runs a task after a first rest, and again after each rest that it returns, in nanoseconds. */
  @SuppressWarnings("FutureReturnValueIgnored") // The action catches all that the task throws.
  private void repeat(String name, long rest, LongSupplier task) {
    if (rest != NEVER) {
      tasks.schedule(() -> repeat(name, runOnce(name, task), task), rest, NANOSECONDS);
    }
  }

  private long runOnce(String name, LongSupplier task) {
    try {
      long rest = task.getAsLong();
      failing.remove(name);
      return rest;
    } catch (RuntimeException | Error e) {
      if (failing.add(name)) {
        log.error("Unexpected error in the task \"" + name + "\"; retrying", e);
      }
      return AFTER_DEFECT;
    }
  }

  private void withContainers(Consumer<ContainerRegistry> action) {
    Optional.ofNullable(containers).ifPresent(action);
  }

  private void tally(ContainerRef container, Tally tally) {
    withContainers(all -> all.report(container, tally));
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
    ContainerRegistry started;
    try {
      started =
          new ContainerRegistry(layout.loadKernel(), layout, bridge, settings.get(), log, uploads);
    } catch (IOException | RuntimeException | LinkageError e) {
      startFailure = e instanceof IOException ? String.valueOf(e.getMessage()) : e.toString();
      return false;
    }
    begin(started);
    return true;
  }

  private void begin(ContainerRegistry all) {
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
    repeat(
        "clean-up",
        0,
        () ->
            all.engines.endPredecessors(System.nanoTime() - discoveredAt)
                ? PREDECESSOR_POLL
                : NEVER);
    repeat("budgets", 0, () -> pass(all));
    repeat("settings", RELOAD, () -> reload(all));
    repeat("discovery", DISCOVER_UNCONNECTED, () -> discover(all));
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
  private long pass(ContainerRegistry all) {
    long now = System.nanoTime();
    all.recheck(now);
    long room = all.divide(now);
    passedAt = System.nanoTime();
    return Math.max(
        Math.max(SHORTEST_PASS_REST, PASS_REST_FACTOR * (passedAt - now)),
        Pacing.timeToUse(room, Long.MAX_VALUE));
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

  /**
   * The hook lacks the container's variable, and up to Hadoop 2.8 its user, so the NodeManager is
   * asked first. If neither tells, discovery finds the container later by its folder.
   */
  public void containerStarted(ContainerContext hook) {
    ContainerRegistry all = containers;
    if (all == null) {
      unserved.add(hook.getContainerId());
      return;
    }
    ContainerRef ref = NodeManagerBridge.refOf(hook.getContainerId());
    Optional<Launch> launch = bridge.launchOf(ref);
    Optional<String> user = Differences.userOf(hook);
    if (launch.isPresent()) {
      all.started(ref, launch.get());
    } else if (user.isPresent()) {
      boolean master = Differences.isMaster(hook);
      all.started(ref, new Launch(user.get(), ref.application(), master, Optional.empty()));
    }
  }

  public void containerStopped(ContainerId id) {
    unserved.remove(id);
    withContainers(all -> all.stopped(NodeManagerBridge.refOf(id)));
  }

  public void applicationStopped(ApplicationId id) {
    withContainers(all -> all.applicationStopped(id.toString()));
  }

  /** Logs and counts an error that has ended a call to this class. */
  public void noteError(String message, Throwable error) {
    log.error(message, error);
  }

  public NodeReport report() {
    ContainerRegistry all = containers;
    Optional<String> notEnforcing =
        all == null
            ? Optional.of(startFailure)
            : Optional.of("there are no usable settings").filter(why -> settings.get().isStopgap());
    long millisSincePass = NANOSECONDS.toMillis(System.nanoTime() - passedAt);
    return new NodeReport(
        log.counters, notEnforcing, settings.refusal(), all, unserved.size(), millisSincePass);
  }

  @Override
  public void close() {
    tasks.shutdownNow();
    if (!Uninterruptibles.awaitTerminationUninterruptibly(tasks, STOP_GRACE, NANOSECONDS)) {
      log.debug("A task is still waiting for a disk");
    }
    withContainers(ContainerRegistry::close);
    uploads.close();
    bridge.stopListening();
  }
}
