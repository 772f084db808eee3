package io.logquota.engine.schedule;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.engine.look.Log;
import io.logquota.engine.look.LookTarget;
import io.logquota.engine.plan.Phase;
import io.logquota.policy.Limits;
import java.util.ArrayList;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;

/** Starts and ends the look loops of an engine or a meter. Thread-safe. */
public final class Scheduler {
  private static final long THREADS_END = SECONDS.toNanos(2);

  public final Workers workers;
  private final Log log;

  private final Set<LookLoop> all = ConcurrentHashMap.newKeySet();
  private final AtomicBoolean listening = new AtomicBoolean();

  public Scheduler(Workers workers, Log log) {
    this.workers = workers;
    this.log = log;
  }

  /** Adds a loop, which rests until it is first woken. */
  @SuppressWarnings("FutureReturnValueIgnored") // Neither the future nor the action can fail.
  public LookLoop add(LookTarget target, Limits limits, Phase phase) {
    LookLoop loop = new LookLoop(target, limits, phase, workers);
    all.add(loop);
    loop.ended.thenRun(() -> all.remove(loop));
    if (listening.compareAndSet(false, true)) {
      workers.lanes.schedule(Lanes.EVENTS, 0, workers::deliverEvents);
    }
    return loop;
  }

  /** Ends all looks, and lets go of everything. */
  public void close() {
    if (!workers.lanes.stop(THREADS_END, workers.wakeups::interrupt)) {
      log.warn("A thread is still waiting for a disk; it ends when the disk answers");
    }
    new ArrayList<>(all).forEach(LookLoop::release);
    workers.wakeups.close();
  }
}
