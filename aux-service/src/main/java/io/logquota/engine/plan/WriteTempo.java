package io.logquota.engine.plan;

/** Tells a calm spool, which is drained write by write, from a busy one, which is polled. */
public final class WriteTempo {
  /** A spool is busy after so many quick growths in a row. */
  private static final int BUSY_STREAK = 8;

  private final long gap;
  private final long lastGrowth;
  private final int streak;

  private WriteTempo(long gap, long lastGrowth, int streak) {
    this.gap = gap;
    this.lastGrowth = lastGrowth;
    this.streak = streak;
  }

  /** Takes the gap between two polls. */
  public static WriteTempo startingAt(long now, long gap) {
    return new WriteTempo(gap, now, 0);
  }

  /**
   * The tempo after a look has found the spool longer. A growth is quick if it would cost at least
   * twice the looks that polling does.
   */
  public WriteTempo grown(long now) {
    boolean quick = idleFor(now) < gap / 2 || isBusy(now);
    return new WriteTempo(gap, now, quick ? Math.min(BUSY_STREAK, streak + 1) : 0);
  }

  /** A busy spool is calm again when two polls have found nothing. */
  public boolean isBusy(long now) {
    return streak >= BUSY_STREAK && idleFor(now) < 2 * gap;
  }

  public long idleFor(long now) {
    return now - lastGrowth;
  }
}
