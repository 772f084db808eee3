package io.logquota.policy;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

/** How soon a container needs another look. Times are in nanoseconds. */
public final class Pace {
  /** The gap between looks at a spool that is written too often to follow each write. */
  public static final long BATCH = MILLISECONDS.toNanos(10);

  /** The gap without events, for when they are lost or a writer causes none. */
  public static final long IDLE = SECONDS.toNanos(5);

  /** The same, for a container that cannot come near its cap without an event. */
  public static final long DORMANT = SECONDS.toNanos(60);

  private static final long TOP_BYTES_PER_NANO = 2;
  private static final long SHORTEST = MILLISECONDS.toNanos(2);
  private static final long LONGEST = SECONDS.toNanos(1);

  private Pace() {}

  /**
   * The time in which a container could use up its headroom at a disk's top speed. A young
   * container is looked at more often, because that is when its files appear.
   */
  public static long byRisk(long headroom, long age) {
    long risk = Math.min(LONGEST, headroom / TOP_BYTES_PER_NANO);
    return Math.max(SHORTEST, Math.min(risk, Math.max(BATCH, age / 8)));
  }
}
