package io.logquota.node;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.ImmutableList;
import io.logquota.config.Launch;
import io.logquota.config.Settings;
import io.logquota.helper.AccountEngines;
import io.logquota.linux.Kernel;
import io.logquota.node.tracking.NodeServices;
import io.logquota.node.tracking.Snapshot;
import io.logquota.node.tracking.TrackedContainer;
import io.logquota.node.uploads.Uploads;
import io.logquota.node.yarn.NodeLayout;
import io.logquota.node.yarn.NodeManagerBridge;
import io.logquota.policy.upload.Upload;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.Meter;
import io.logquota.stream.Tally;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/** The containers that have logs on a node, and all that works on them. Thread-safe. */
final class ContainerRegistry implements AutoCloseable {
  /** A node may keep the logs of many thousands of containers; one pass must not queue them all. */
  private static final int MOST_RECHECKS_AT_ONCE = 256;

  /** While a budget is tight, logs that YARN has deleted must soon stop counting against it. */
  private static final long TIGHT_RECHECK = SECONDS.toNanos(5);

  final AccountEngines engines;
  final LogDirScanner scanner;
  private final Kernel kernel;
  private final NodeLayout layout;
  private final NodeManagerBridge bridge;
  private final Meter meter;
  private final NodeServices services;
  private final Budgets budgets;
  private final Uploads uploads;
  private final Map<ContainerRef, TrackedContainer> all = new ConcurrentHashMap<>();
  private volatile Settings settings;
  private volatile List<Snapshot> snapshots = ImmutableList.of();
  private Iterator<TrackedContainer> unchecked = Collections.emptyIterator();

  ContainerRegistry(
      Kernel kernel,
      NodeLayout layout,
      NodeManagerBridge bridge,
      Settings settings,
      NodeLog log,
      Uploads uploads) {
    this.kernel = kernel;
    this.layout = layout;
    this.bridge = bridge;
    this.settings = settings;
    this.meter = new Meter(kernel, layout.logDirs(), log);
    this.engines = new AccountEngines(layout.launcher(kernel), log);
    this.services = new NodeServices(layout, bridge, meter, engines, log, log.counters);
    this.budgets = new Budgets(kernel, layout, log);
    this.uploads = uploads;
    this.scanner = new LogDirScanner(kernel, layout.logDirs(), meter, log);
  }

  void report(ContainerRef container, Tally tally) {
    TrackedContainer tracked = all.get(container);
    if (tracked != null) {
      tracked.report(tally);
    }
  }

  Collection<TrackedContainer> tracked() {
    return all.values();
  }

  synchronized void apply(Settings changed) {
    settings = changed;
    all.values().forEach(tracked -> tracked.apply(changed));
  }

  void started(ContainerRef container, Launch launch) {
    add(container, accountOf(launch.user()), launch, true, false);
  }

  private synchronized void add(
      ContainerRef container, String account, Launch launch, boolean running, boolean found) {
    TrackedContainer known = all.get(container);
    if (known == null || (running && !found && !known.isRunning())) {
      Upload upload =
          layout.aggregates()
              ? bridge.uploadOf(container, layout.aggregatesInCycles())
              : Upload.PLAIN;
      TrackedContainer tracked =
          new TrackedContainer(
              container, account, launch.with(upload), settings, services, found || known != null);
      all.put(container, tracked);
      if (running) {
        tracked.run();
      } else {
        tracked.apply(settings);
      }
    }
  }

  void stopped(ContainerRef container) {
    TrackedContainer tracked = all.get(container);
    if (tracked != null) {
      tracked
          .stop()
          .filter(any -> layout.aggregates())
          .ifPresent(drained -> uploads.containerStopped(tracked, drained));
    }
  }

  void applicationStopped(String application) {
    List<TrackedContainer> ended = new ArrayList<>(all.values());
    ended.removeIf(tracked -> !tracked.ref().application().equals(application));
    CompletableFuture<Void> drained =
        CompletableFuture.allOf(
            ended.stream()
                .map(TrackedContainer::stopWithApplication)
                .toArray(CompletableFuture<?>[]::new));
    if (layout.aggregates()) {
      uploads.applicationStopped(application, ended, drained);
    }
  }

  /**
   * Makes up for hooks that never came. After a restart, containers that had ended or were queued
   * get none, and around a reload of the manifest no container does.
   */
  void discover() {
    Map<String, String> users = new ConcurrentHashMap<>();
    scanner.scan(
        (logDir, container) -> {
          if (!all.containsKey(container)) {
            String owner = ContainerFolders.ownerOf(logDir, container.application());
            String user =
                users.computeIfAbsent(
                    container.application(), application -> userOf(application, owner));
            // The first container of an attempt is its master.
            Launch guess =
                new Launch(
                    user,
                    container.application(),
                    container.container().endsWith("_000001"),
                    Optional.empty());
            add(container, owner, bridge.launchOf(container).orElse(guess), runs(container), true);
          }
        });
    // A queued container has no folder yet.
    for (ContainerRef container : bridge.containers()) {
      bridge
          .launchOf(container)
          .ifPresent(launch -> add(container, accountOf(launch.user()), launch, true, true));
    }
    for (TrackedContainer tracked : all.values()) {
      tracked.confirm(() -> runs(tracked.ref()));
    }
  }

  private String accountOf(String user) {
    return layout.sharedAccount().orElse(user);
  }

  private boolean runs(ContainerRef container) {
    return bridge.isConnected()
        ? bridge.launchOf(container).isPresent()
        : services.localDirs.scriptOf(container).isPresent();
  }

  private String userOf(String application, String owner) {
    if (layout.executor().isPresent() && !layout.sharedAccount().isPresent()) {
      return owner;
    }
    return bridge
        .userOf(application)
        .orElseGet(() -> services.localDirs.userOf(kernel, application).orElse(""));
  }

  /**
   * Forgets containers whose logs are gone, and measures again those finished ones that are due.
   * Only one thread calls this and {@link #divide}.
   */
  void recheck(long now) {
    long longestRest = budgets.isTight() ? TIGHT_RECHECK : Long.MAX_VALUE;
    all.values().removeIf(TrackedContainer::isGone);
    // Each call goes on where the last one ended, so that every container has its turn.
    unchecked = unchecked.hasNext() ? unchecked : all.values().iterator();
    for (int rechecks = 0; unchecked.hasNext() && rechecks < MOST_RECHECKS_AT_ONCE; ) {
      rechecks += unchecked.next().recheck(now, longestRest) ? 1 : 0;
    }
  }

  /** Gives each container its share of the budgets. Returns the least room that any has left. */
  long divide(long now) {
    Map<TrackedContainer, Snapshot> latest = new LinkedHashMap<>();
    all.values().forEach(tracked -> latest.put(tracked, tracked.takeSnapshot(now)));
    budgets.divide(latest, settings, now);
    snapshots = ImmutableList.copyOf(latest.values());
    // With no container, no budget was worked out, and one may start and flood at any moment.
    return latest.isEmpty() ? 0 : budgets.room();
  }

  /** As of the latest {@link #divide}. */
  List<Snapshot> snapshots() {
    return snapshots;
  }

  @Override
  public void close() {
    budgets.close();
    scanner.close();
    meter.close();
    engines.close();
  }
}
