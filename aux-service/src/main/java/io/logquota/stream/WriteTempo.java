package io.logquota.stream;

import io.logquota.policy.Pace;

/** Tells a calm spool, which is drained write by write, from a busy one, which is batched. */
final class WriteTempo {
  private static final int BUSY_STREAK = 8;

  private long lastGrowth;
  private int streak;

  WriteTempo(long now) {
    lastGrowth = now;
  }

  void grew(long now) {
    long gap = now - lastGrowth;
    streak = gap < Pace.BATCH / 2 || isBusy(now) ? Math.min(BUSY_STREAK, streak + 1) : 0;
    lastGrowth = now;
  }

  boolean isBusy(long now) {
    return streak >= BUSY_STREAK && idleFor(now) < 2 * Pace.BATCH;
  }

  long idleFor(long now) {
    return now - lastGrowth;
  }
}
