package io.logquota.node.uploads;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.stream.EngineLog;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;

/**
 * Where an upload cannot be put off, rations how long the NodeManager's dispatcher waits for last
 * drains, so that a user who stalls their own helper cannot stall the node. Only the dispatcher
 * uses this.
 */
final class DrainWaits {
  /** The dispatcher handles no other container's events during a wait. */
  private static final long LONGEST = SECONDS.toNanos(2);

  /**
   * What one user may make the dispatcher wait: once for a container, and once for its application.
   */
  private static final long ALLOWANCE = 2 * LONGEST;

  /** A wait that a spent allowance has cut shorter than this does not show that a drain is slow. */
  private static final long WORTH_A_WARNING = LONGEST / 2;

  /**
   * An allowance grows back by a twentieth of the time that passes, which is all that a user can
   * stall.
   */
  private static final int REGROWTH = 20;

  private final EngineLog log;

  /** When each user's allowance will be whole again. */
  private final Map<String, Long> wholeAt = new HashMap<>();

  DrainWaits(EngineLog log) {
    this.log = log;
  }

  /** Leaves enough of the allowance for the application's wait, after which YARN uploads. */
  void forContainer(CompletableFuture<Void> drained, String user, Object container) {
    await(drained, user, container, LONGEST);
  }

  void forApplication(CompletableFuture<Void> drained, String user, Object application) {
    await(drained, user, application, 0);
  }

  private void await(CompletableFuture<Void> drained, String user, Object subject, long heldBack) {
    long start = System.nanoTime();
    wholeAt.values().removeIf(time -> time - start <= 0);
    long whole = wholeAt.getOrDefault(user, start);
    long most = Math.min(LONGEST, ALLOWANCE - (whole - start) / REGROWTH - heldBack);
    try {
      drained.get(Math.max(0, most), NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | TimeoutException e) {
      if (most > WORTH_A_WARNING) {
        log.warn(
            "The last drain of "
                + subject
                + " takes more than "
                + NANOSECONDS.toMillis(most)
                + " ms, and goes on");
      }
    }
    wholeAt.put(user, whole + (System.nanoTime() - start) * REGROWTH);
  }
}
