package io.logquota.stream;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.linux.Kernel;
import io.logquota.policy.Limits;
import java.util.ArrayList;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;

/** The threads and the file events that a set of followers share. Thread-safe. */
final class Followers {
  private static final long THREADS_END = SECONDS.toNanos(2);

  final Lanes lanes = new Lanes();
  final Faults faults;
  final Wakeups wakeups;
  private final EngineLog log;
  private final Set<Follower> all = ConcurrentHashMap.newKeySet();
  private final AtomicBoolean listening = new AtomicBoolean();

  Followers(Kernel kernel, EngineLog log) {
    this.log = log;
    this.faults = new Faults(log);
    this.wakeups = new Wakeups(kernel, faults);
  }

  /** Adds a follower, which rests until it is first woken. */
  @SuppressWarnings("FutureReturnValueIgnored") // Neither the future nor the action can fail.
  Follower add(Subject subject, Limits limits, Phase phase) {
    Follower follower = new Follower(subject, limits, phase, this);
    all.add(follower);
    follower.ended.thenRun(() -> all.remove(follower));
    if (listening.compareAndSet(false, true)) {
      lanes.schedule(Lanes.EVENTS, 0, this::deliverEvents);
    }
    return follower;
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
    new ArrayList<>(all).forEach(Follower::release);
    wakeups.close();
  }
}
