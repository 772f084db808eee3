package io.logquota.node;

import io.logquota.helper.HelperEngine;
import io.logquota.helper.Launcher;
import io.logquota.linux.Kernel;
import io.logquota.stream.Engine;
import io.logquota.stream.EngineLog;
import io.logquota.stream.LocalEngine;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The engine for each account: this process's own, or a helper. Thread-safe; only closing waits.
 */
public final class Engines implements AutoCloseable {
  private final EngineLog log;
  private final LocalEngine local;
  private final Optional<Launcher> launcher;
  private final Map<String, HelperEngine> helpers = new ConcurrentHashMap<>();

  /** The helpers' own folders go below {@code helperDirs}. */
  public Engines(Kernel kernel, NodeLayout layout, List<String> helperDirs, EngineLog log) {
    this.log = log;
    this.local = new LocalEngine(kernel, layout.logDirs(), log);
    this.launcher =
        layout.executor().map(path -> new Launcher(kernel, path, helperDirs, layout.logDirs()));
  }

  /** See {@link HelperEngine#cleanUpAfterEarlierRuns}. */
  Optional<Runnable> cleanUpAfterEarlierRuns() {
    return launcher.map(each -> HelperEngine.cleanUpAfterEarlierRuns(each, log));
  }

  /** See {@link LocalEngine#warmUp}. Where helpers do the work, nothing is done. */
  void warmUp() {
    if (!launcher.isPresent()) {
      local.warmUp();
    }
  }

  /** The engine that can change the files of an account. */
  public Engine of(String account) {
    return launcher.isPresent()
        ? helpers.computeIfAbsent(account, any -> new HelperEngine(launcher.get(), account, log))
        : local;
  }

  /** Whether an account needs a helper and can have none. */
  boolean fails(String account) {
    HelperEngine helper = helpers.get(account);
    return helper != null && helper.cannotStart();
  }

  long helperCount() {
    return helpers.values().stream().filter(HelperEngine::isServing).count();
  }

  @Override
  public void close() {
    helpers.values().forEach(HelperEngine::beginClosing);
    local.close();
    helpers.values().forEach(HelperEngine::close);
  }
}
