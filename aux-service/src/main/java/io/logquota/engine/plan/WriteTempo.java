package io.logquota.engine.plan;

import io.logquota.policy.Pace;

/** Tells a calm spool, which is drained write by write, from a busy one, which is polled. */
public final class WriteTempo {
  /** A spool is busy after so many quick growths in a row. */
  private static final int BUSY_STREAK = 8;

  /** Growths this close together cost at least twice the looks that polling does. */
  private static final long QUICK = Pace.BATCH / 2;

  /** A busy spool is calm again when two polls have found nothing. */
  private static final long CALM_AGAIN = 2 * Pace.BATCH;

  private final long lastGrowth;
  private final int streak;

  private WriteTempo(long lastGrowth, int streak) {
    this.lastGrowth = lastGrowth;
    this.streak = streak;
  }

  public static WriteTempo startingAt(long now) {
    return new WriteTempo(now, 0);
  }

  /** The tempo after a look has found the spool longer. */
  public WriteTempo grown(long now) {
    boolean quick = idleFor(now) < QUICK || isBusy(now);
    return new WriteTempo(now, quick ? Math.min(BUSY_STREAK, streak + 1) : 0);
  }

  public boolean isBusy(long now) {
    return streak >= BUSY_STREAK && idleFor(now) < CALM_AGAIN;
  }

  public long idleFor(long now) {
    return now - lastGrowth;
  }
}
