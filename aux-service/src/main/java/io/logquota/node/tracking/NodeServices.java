package io.logquota.node.tracking;

import io.logquota.helper.AccountEngines;
import io.logquota.node.yarn.LocalDirs;
import io.logquota.node.yarn.NodeManagerBridge;
import io.logquota.stream.EngineLog;
import io.logquota.stream.Meter;

/**
 * What all tracked containers on a node share. Whoever makes the meter and the engines closes them.
 */
public final class NodeServices {
  /** What follows from the NodeManager's own settings. Immutable. */
  public static final class YarnSetup {
    final LocalDirs localDirs;
    final int logDirCount;

    /** Whether YARN uploads an application's logs when it ends. */
    final boolean aggregates;

    public YarnSetup(LocalDirs localDirs, int logDirCount, boolean aggregates) {
      this.localDirs = localDirs;
      this.logDirCount = logDirCount;
      this.aggregates = aggregates;
    }
  }

  final YarnSetup setup;
  final NodeManagerBridge bridge;
  final Meter meter;
  final AccountEngines engines;
  final EngineLog log;
  final NodeCounters counters;

  public NodeServices(
      YarnSetup setup,
      NodeManagerBridge bridge,
      Meter meter,
      AccountEngines engines,
      EngineLog log,
      NodeCounters counters) {
    this.setup = setup;
    this.bridge = bridge;
    this.meter = meter;
    this.engines = engines;
    this.log = log;
    this.counters = counters;
  }

  /** Whether YARN may be reading an ended application's logs. If it cannot be asked, it may be. */
  boolean mayBeUploading(String application) {
    return setup.aggregates && (!bridge.isConnected() || bridge.userOf(application).isPresent());
  }
}
