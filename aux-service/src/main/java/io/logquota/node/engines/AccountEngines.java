package io.logquota.node.engines;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.helper.ExecutorBinary;
import io.logquota.helper.HelperEngine;
import io.logquota.helper.Launcher;
import io.logquota.helper.Predecessors;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.Engine;
import io.logquota.stream.EngineLog;
import io.logquota.stream.LocalEngine;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The engine for each account: a helper, or this process's own. Thread-safe; only closing waits.
 */
public final class AccountEngines implements AutoCloseable {
  /**
   * The key of the one helper that serves all containers where they run as the NodeManager's user.
   */
  private static final String OWN_USER = "";

  /** By this time after the start, every container that needs an engine has asked for one. */
  private static final long SETTLED = SECONDS.toNanos(3);

  private final EngineLog log;
  private final LocalEngine local;

  /** Present if helpers are started through {@code container-executor}. */
  private final Optional<Launcher> launcher;

  private final Optional<FallbackEngine> fallback;
  private final Optional<Predecessors> predecessors;
  private final Map<String, HelperEngine> helpers = new ConcurrentHashMap<>();

  private AccountEngines(
      LocalEngine local,
      Optional<Launcher> launcher,
      Optional<FallbackEngine> fallback,
      Optional<Predecessors> predecessors,
      EngineLog log) {
    this.local = local;
    this.launcher = launcher;
    this.fallback = fallback;
    this.predecessors = predecessors;
    this.log = log;
  }

  /** Engines that end with this process. The helpers' own folders go below {@code helperDirs}. */
  public static AccountEngines forCommand(
      Kernel kernel,
      Optional<ExecutorBinary> executor,
      List<String> helperDirs,
      List<FilePath> logDirs,
      EngineLog log) {
    return new AccountEngines(
        new LocalEngine(kernel, logDirs, log),
        executor.map(binary -> new Launcher(kernel, binary, helperDirs, logDirs)),
        Optional.empty(),
        Optional.empty(),
        log);
  }

  /** The service's engines, whose helpers outlive it. */
  public static AccountEngines forService(
      Kernel kernel,
      Optional<ExecutorBinary> executor,
      List<String> localDirs,
      List<FilePath> logDirs,
      EngineLog log) {
    Launcher lasting = Launcher.lasting(kernel, executor, localDirs, logDirs);
    Predecessors earlier = new Predecessors(lasting, log);
    LocalEngine local = new LocalEngine(kernel, logDirs, log);
    if (executor.isPresent()) {
      return new AccountEngines(
          local, Optional.of(lasting), Optional.empty(), Optional.of(earlier), log);
    }
    HelperEngine own = new HelperEngine(lasting, System.getProperty("user.name"), log, () -> true);
    FallbackEngine fallback = new FallbackEngine(own, local, () -> earlier.anyOf(OWN_USER));
    AccountEngines engines =
        new AccountEngines(
            local, Optional.empty(), Optional.of(fallback), Optional.of(earlier), log);
    engines.helpers.put(OWN_USER, own);
    return engines;
  }

  /**
   * Ends each helper of an earlier run once it is replaced or not needed. Returns whether any is
   * left.
   */
  public boolean endPredecessors(long nanosSinceDiscovery) {
    return predecessors.isPresent()
        && predecessors
            .get()
            .end(account -> mayEndPredecessor(helpers.get(account), nanosSinceDiscovery));
  }

  /**
   * A predecessor keeps draining until its successor, or the engine in this process, can take over.
   */
  private boolean mayEndPredecessor(@Nullable HelperEngine successor, long nanosSinceDiscovery) {
    if (successor == null || !successor.hasWork()) {
      return nanosSinceDiscovery > SETTLED;
    }
    return successor.isServing() || (fallback.isPresent() && successor.cannotStart());
  }

  /** See {@link LocalEngine#warmUp}. Where only helpers can do the work, nothing is done. */
  public void warmUp() {
    if (!launcher.isPresent()) {
      local.warmUp();
    }
  }

  /** The engine that can change the files of an account. */
  public Engine of(String account) {
    if (!launcher.isPresent()) {
      return fallback.isPresent() ? fallback.get() : local;
    }
    return helpers.computeIfAbsent(
        account,
        any ->
            new HelperEngine(
                launcher.get(),
                account,
                log,
                () -> predecessors.filter(all -> all.anyOf(account)).isPresent()));
  }

  /**
   * See {@link FallbackEngine#attend}. Where nothing can stand in for a helper, the answer is yes.
   */
  public boolean attend(ContainerRef container, boolean urgent) {
    return !fallback.isPresent() || fallback.get().attend(container, urgent);
  }

  /** Whether an account needs a helper and can have none. */
  public boolean cannotServe(String account) {
    HelperEngine helper = launcher.isPresent() ? helpers.get(account) : null;
    return helper != null && helper.cannotStart();
  }

  public long helperCount() {
    return helpers.values().stream().filter(HelperEngine::isServing).count();
  }

  public long failingHelperCount() {
    return helpers.values().stream().filter(HelperEngine::cannotStart).count();
  }

  @Override
  public void close() {
    helpers.values().forEach(HelperEngine::beginClosing);
    local.close();
    helpers.values().forEach(HelperEngine::close);
  }
}
