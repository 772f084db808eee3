package io.logquota.node.tracking;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

/** How fast a total grows, over the last one to two seconds. Not thread-safe. */
final class WriteRate {
  /** Long enough to even out bursts, and short enough to follow the start of a flood. */
  private static final long WINDOW = SECONDS.toNanos(1);

  /** Two samples that are closer than this would give a rate far too high. */
  private static final long SHORTEST = MILLISECONDS.toNanos(50);

  private long olderAt;
  private long older;
  private long newerAt;
  private long newer;
  private boolean started;

  /** Takes the total as of now, and returns bytes per second. */
  long update(long total, long now) {
    if (!started || now - newerAt >= WINDOW) {
      olderAt = started ? newerAt : now;
      older = started ? newer : total;
      newerAt = now;
      newer = total;
      started = true;
    }
    return (long) (Math.max(0, total - older) * 1e9 / Math.max(SHORTEST, now - olderAt));
  }
}
