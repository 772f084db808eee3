package io.logquota.stream;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.engine.plan.Phase;
import io.logquota.policy.Limits;
import java.util.ArrayList;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;

/** The threads and the file events that a set of followers share. Thread-safe. */
final class Scheduler {
  private static final long THREADS_END = SECONDS.toNanos(2);

  final Lanes lanes = new Lanes();
  final FaultLog faults;
  final Wakeups wakeups;
  private final EngineLog log;
  private final Stalls stalls;
  private final AtomicBoolean checkIsDue = new AtomicBoolean();
  private final Set<LookLoop> all = ConcurrentHashMap.newKeySet();
  private final AtomicBoolean listening = new AtomicBoolean();

  Scheduler(LogDirs logDirs, EngineLog log) {
    this.log = log;
    this.faults = logDirs.faults;
    this.stalls = logDirs.stalls;
    this.wakeups = new Wakeups(logDirs.kernel, faults);
  }

  /**
   * Runs a task on the calling thread, which is one of a lane's. Returns false if it hung, and was
   * left behind.
   *
   * @param replace runs on another thread when that happens
   */
  @CanIgnoreReturnValue
  boolean supervise(String lane, Runnable task, Runnable replace) {
    boolean finished =
        stalls.supervise(
            () -> {
              checkForStallsSoon();
              task.run();
            },
            () -> {
              lanes.resize(lane, 1);
              replace.run();
            });
    if (!finished) {
      lanes.resize(lane, -1);
    }
    return finished;
  }

  private void checkForStallsSoon() {
    if (checkIsDue.compareAndSet(false, true)) {
      lanes.schedule(
          Lanes.STALLS,
          Stalls.CHECK,
          () -> {
            checkIsDue.set(false);
            if (stalls.check()) {
              checkForStallsSoon();
            }
          });
    }
  }

  /** Adds a follower, which rests until it is first woken. */
  @SuppressWarnings("FutureReturnValueIgnored") // Neither the future nor the action can fail.
  LookLoop add(LookTarget target, Limits limits, Phase phase) {
    LookLoop loop = new LookLoop(target, limits, phase, this);
    all.add(loop);
    loop.ended.thenRun(() -> all.remove(loop));
    if (listening.compareAndSet(false, true)) {
      lanes.schedule(Lanes.EVENTS, 0, this::deliverEvents);
    }
    return loop;
  }

  private void deliverEvents() {
    while (!Thread.currentThread().isInterrupted()) {
      try {
        wakeups.deliver();
      } catch (InterruptedException e) {
        return;
      } catch (RuntimeException | Error e) {
        faults.defect("delivering file events", e);
      }
    }
  }

  /** Ends all looks, and lets go of everything. */
  void close() {
    if (!lanes.stop(THREADS_END)) {
      log.warn("A thread is still waiting for a disk; it ends when the disk answers");
    }
    new ArrayList<>(all).forEach(LookLoop::release);
    wakeups.close();
  }
}
