package io.logquota.node.tracking;

import io.logquota.helper.AccountEngines;
import io.logquota.node.yarn.LocalDirs;
import io.logquota.node.yarn.NodeLayout;
import io.logquota.node.yarn.NodeManagerBridge;
import io.logquota.stream.EngineLog;
import io.logquota.stream.Meter;

/**
 * What all tracked containers on a node share. Whoever makes the meter and the engines closes them.
 */
public final class NodeServices {
  public final LocalDirs localDirs;
  final NodeLayout layout;
  final NodeManagerBridge bridge;
  final Meter meter;
  final AccountEngines engines;
  final EngineLog log;
  final NodeCounters counters;

  public NodeServices(
      NodeLayout layout,
      NodeManagerBridge bridge,
      Meter meter,
      AccountEngines engines,
      EngineLog log,
      NodeCounters counters) {
    this.localDirs = new LocalDirs(layout.localDirs());
    this.layout = layout;
    this.bridge = bridge;
    this.meter = meter;
    this.engines = engines;
    this.log = log;
    this.counters = counters;
  }

  /** Whether YARN may be reading an ended application's logs. If it cannot be asked, it may be. */
  boolean mayBeUploading(String application) {
    return layout.aggregates() && (!bridge.isConnected() || bridge.userOf(application).isPresent());
  }
}
