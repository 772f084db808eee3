package io.logquota.node;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.logquota.stream.EngineLog;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;

/**
 * Rations how long the NodeManager's dispatcher waits for last drains, so that a user who stalls
 * their own helper cannot stall the node. Thread-safe.
 */
final class DrainWaits {
  private static final long LONGEST = SECONDS.toNanos(2);

  /** Enough for one container, and then for its application, which is the wait that matters. */
  private static final long ALLOWANCE = 2 * LONGEST;

  /** An allowance grows back at this fraction of the time that passes. */
  private static final int REGROWTH = 20;

  private final EngineLog log;

  /** When each user's allowance will be whole again. */
  @GuardedBy("this")
  private final Map<String, Long> wholeAt = new HashMap<>();

  DrainWaits(EngineLog log) {
    this.log = log;
  }

  void forContainer(CompletableFuture<Void> drained, String user, Object container) {
    await(drained, user, container, LONGEST);
  }

  void forApplication(CompletableFuture<Void> drained, String user, Object application) {
    await(drained, user, application, 0);
  }

  private void await(CompletableFuture<Void> drained, String user, Object subject, long heldBack) {
    long start = System.nanoTime();
    long most = Math.min(LONGEST, left(user, start) - heldBack);
    try {
      drained.get(Math.max(0, most), NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | TimeoutException e) {
      if (most > LONGEST / 2) {
        log.warn(
            "The last drain of "
                + subject
                + " takes more than "
                + NANOSECONDS.toMillis(most)
                + " ms, and goes on");
      }
    }
    spend(user, start, System.nanoTime() - start);
  }

  private synchronized long left(String user, long now) {
    wholeAt.values().removeIf(time -> time - now <= 0);
    return ALLOWANCE - (wholeAt.getOrDefault(user, now) - now) / REGROWTH;
  }

  private synchronized void spend(String user, long start, long nanos) {
    wholeAt.put(user, wholeAt.getOrDefault(user, start) + nanos * REGROWTH);
  }
}
