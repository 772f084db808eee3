package io.logquota.node.engines;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.logquota.helper.HelperEngine;
import io.logquota.policy.Limits;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.Ending;
import io.logquota.stream.Engine;
import io.logquota.stream.LocalEngine;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;

/**
 * A helper of the NodeManager's own user, for which the engine in this process stands in: where
 * none can start, and for a flood that cannot wait until one has. The spool locks keep the two
 * apart. Thread-safe.
 */
final class FallbackEngine implements Engine {
  /** A helper that has not started by now is late, and the engine in this process stands in. */
  private static final long START_GRACE = SECONDS.toNanos(3);

  private static final class Running {
    Limits limits;
    long servedAt = System.nanoTime();
    boolean isLocal;

    Running(Limits limits) {
      this.limits = limits;
    }
  }

  private final HelperEngine helper;
  private final LocalEngine local;
  private final BooleanSupplier hasPredecessor;

  @GuardedBy("this")
  private final Map<ContainerRef, Running> running = new HashMap<>();

  /** Ended containers that the engine in this process is finishing. None moves to a helper. */
  private final Set<ContainerRef> endingLocally = ConcurrentHashMap.newKeySet();

  FallbackEngine(HelperEngine helper, LocalEngine local, BooleanSupplier hasPredecessor) {
    this.helper = helper;
    this.local = local;
    this.hasPredecessor = hasPredecessor;
  }

  @Override
  public synchronized void follow(ContainerRef container, Limits limits) {
    Running known = running.computeIfAbsent(container, any -> new Running(limits));
    known.limits = limits;
    known.isLocal |= endingLocally.remove(container);
    helper.follow(container, limits);
    if (known.isLocal) {
      local.follow(container, limits);
    }
  }

  /**
   * Moves a running container to the engine that should have it now. Returns false while it waits
   * for a helper.
   *
   * @param urgent whether it may pass its cap before a helper has started
   */
  synchronized boolean attend(ContainerRef container, boolean urgent) {
    Running known = running.get(container);
    if (known == null) {
      return true;
    }
    if (helper.isServing()) {
      if (known.isLocal) {
        local.handOver(container);
      }
      known.isLocal = false;
      known.servedAt = System.nanoTime();
      return true;
    }
    if (!known.isLocal
        && mayStandIn()
        && (urgent || helper.cannotStart() || System.nanoTime() - known.servedAt > START_GRACE)) {
      known.isLocal = true;
      local.follow(container, known.limits);
    }
    return known.isLocal;
  }

  /**
   * While an earlier run's helper drains and holds the spool locks, no stand-in is needed, unless
   * no new helper can start.
   */
  private boolean mayStandIn() {
    return !helper.isServing() && (helper.cannotStart() || !hasPredecessor.getAsBoolean());
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // Neither the future nor the action can fail.
  public synchronized Ending stop(ContainerRef container, Limits limits, boolean withApplication) {
    Running known = running.remove(container);
    if (endingLocally.contains(container) || (mayStandIn() && helper.withdraw(container))) {
      endingLocally.add(container);
      Ending ending = local.stop(container, limits, withApplication);
      ending.released().thenRun(() -> endingLocally.remove(container));
      return ending;
    }
    if (known != null && known.isLocal) {
      local.handOver(container);
    }
    return helper.stop(container, limits, withApplication);
  }

  @Override
  public void close() {
    helper.beginClosing();
    local.close();
    helper.close();
  }
}
