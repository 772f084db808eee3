package io.logquota.node;

import io.logquota.linux.Kernel;
import io.logquota.node.engines.AccountEngines;
import io.logquota.node.yarn.LocalDirs;
import io.logquota.node.yarn.NodeManagerBridge;
import io.logquota.stream.EngineLog;
import io.logquota.stream.Meter;

/** What the records of all containers on a node share. */
final class NodeServices {
  final NodeLayout layout;
  final NodeManagerBridge bridge;
  final LocalDirs localDirs;
  final Meter meter;
  final AccountEngines engines;
  final EngineLog log;
  final NodeCounters counters;

  NodeServices(
      Kernel kernel,
      NodeLayout layout,
      NodeManagerBridge bridge,
      EngineLog log,
      NodeCounters counters) {
    this.layout = layout;
    this.bridge = bridge;
    this.localDirs = new LocalDirs(layout.localDirs());
    this.meter = new Meter(kernel, layout.logDirs(), log);
    this.engines =
        AccountEngines.forService(
            kernel, layout.executorBinary(), layout.localDirs(), layout.logDirs(), log);
    this.log = log;
    this.counters = counters;
  }
}
