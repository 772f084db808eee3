package io.logquota.node;

import io.logquota.linux.Kernel;
import io.logquota.node.engines.AccountEngines;
import io.logquota.stream.Engine;
import io.logquota.stream.EngineLog;
import java.util.List;

/**
 * For a command, the engine for each account: a helper, or this process's own. Thread-safe; only
 * closing waits.
 */
public final class Engines implements AutoCloseable {
  private final AccountEngines engines;

  /** Engines that end with this process. The helpers' own folders go below {@code helperDirs}. */
  public Engines(Kernel kernel, NodeLayout layout, List<String> helperDirs, EngineLog log) {
    this.engines =
        AccountEngines.forCommand(
            kernel, layout.executorBinary(), helperDirs, layout.logDirs(), log);
  }

  /** The engine that can change the files of an account. */
  public Engine of(String account) {
    return engines.of(account);
  }

  @Override
  public void close() {
    engines.close();
  }
}
