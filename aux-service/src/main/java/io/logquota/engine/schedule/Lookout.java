package io.logquota.engine.schedule;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.logquota.engine.plan.Batching;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the beat for all containers that are followed in batches, so that many share one wake-up of
 * a thread. Thread-safe.
 */
final class Lookout {
  private static final long BATCH_TICKS = Batching.PERIOD / Batching.TICK;

  /** A container that is followed in batches. */
  interface Charge {
    /** Runs on the lookout's thread, between two batches. */
    void peek();

    /** Runs in this lane, once in each batch. */
    void runBatch(String lane);
  }

  private static final class Post {
    final Charge charge;
    final String lane;
    final long ticks;

    Post(Charge charge, String lane, long ticks) {
      this.charge = charge;
      this.lane = lane;
      this.ticks = ticks;
    }
  }

  private final Lanes lanes;
  private final long origin = System.nanoTime();

  @GuardedBy("this")
  private final Map<Charge, Post> posts = new LinkedHashMap<>();

  /** Those whose events cannot wait for the next batch. */
  @GuardedBy("this")
  private final Set<Charge> impatient = new HashSet<>();

  @GuardedBy("this")
  private @Nullable Future<?> scheduled;

  @GuardedBy("this")
  private long dueTick;

  Lookout(Lanes lanes) {
    this.lanes = lanes;
  }

  /** Takes a container on, or changes its lane and the gap between its peeks. */
  synchronized void add(Charge charge, String lane, long peekGap) {
    Post post = new Post(charge, lane, peekGap / Batching.TICK);
    posts.put(charge, post);
    scheduleWithin(post.ticks);
  }

  synchronized void remove(Charge charge) {
    posts.remove(charge);
  }

  /** Says whether all of a container's events can wait for the next batch. At first they can. */
  synchronized void setPatient(Charge charge, boolean patient) {
    if (patient) {
      impatient.remove(charge);
    } else if (impatient.add(charge)) {
      notifyAll();
    }
  }

  /** Waits until just before the next batch, for as long as all events can. */
  synchronized void letEventsGather() throws InterruptedException {
    long now = System.nanoTime();
    long until = now + Batching.PERIOD - (now - origin + Batching.TICK) % Batching.PERIOD;
    while (impatient.isEmpty() && until - System.nanoTime() > 0) {
      NANOSECONDS.timedWait(this, until - System.nanoTime());
    }
  }

  @GuardedBy("this")
  private void scheduleWithin(long ticks) {
    long time = System.nanoTime() - origin;
    long tick = (time / Batching.TICK / ticks + 1) * ticks;
    if (scheduled == null || tick < dueTick) {
      if (scheduled != null) {
        scheduled.cancel(false);
      }
      dueTick = tick;
      scheduled = lanes.schedule(Lanes.LOOKOUT, tick * Batching.TICK - time, () -> beat(tick));
    }
  }

  /** The next beat is scheduled first, since a peek may hang. */
  private void beat(long tick) {
    long reached = Math.max(tick, (System.nanoTime() - origin) / Batching.TICK);
    List<Post> due = new ArrayList<>();
    synchronized (this) {
      long least = BATCH_TICKS;
      for (Post post : posts.values()) {
        least = Math.min(least, post.ticks);
        if (passes(tick, reached, post.ticks)) {
          due.add(post);
        }
      }
      scheduled = tick == dueTick ? null : scheduled;
      if (!posts.isEmpty()) {
        scheduleWithin(least);
      }
    }
    if (passes(tick, reached, BATCH_TICKS)) {
      runBatches(due);
    } else {
      due.forEach(post -> post.charge.peek());
    }
  }

  /** Whether there is a multiple of so many ticks from one tick to another, both included. */
  private static boolean passes(long first, long last, long ticks) {
    return last / ticks * ticks >= first;
  }

  private void runBatches(List<Post> all) {
    Map<String, List<Charge>> byLane = new HashMap<>();
    all.forEach(
        post -> byLane.computeIfAbsent(post.lane, any -> new ArrayList<>()).add(post.charge));
    byLane.forEach(
        (lane, charges) ->
            lanes.schedule(lane, 0, () -> charges.forEach(charge -> charge.runBatch(lane))));
  }
}
