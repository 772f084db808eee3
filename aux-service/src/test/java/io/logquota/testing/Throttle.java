package io.logquota.testing;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.concurrent.locks.LockSupport;

/** Holds a writer to a rate. */
public final class Throttle {
  /** After a stall the writer catches up by this much at most, so that it stays near its rate. */
  private static final long MOST_BEHIND = MILLISECONDS.toNanos(20);

  private final long bytesPerSecond;
  private long dueAt = System.nanoTime();

  /** A rate of 0 is no limit. */
  public Throttle(long bytesPerSecond) {
    this.bytesPerSecond = bytesPerSecond;
  }

  public void wrote(long bytes) {
    if (bytesPerSecond > 0) {
      long now = System.nanoTime();
      dueAt = Math.max(dueAt, now - MOST_BEHIND) + SECONDS.toNanos(bytes) / bytesPerSecond;
      if (dueAt - now > MILLISECONDS.toNanos(1)) {
        LockSupport.parkNanos(dueAt - now);
      }
    }
  }
}
