package io.logquota.digest.scan;

import io.logquota.digest.lines.Window;

/**
 * A flood is mostly one error again and again, perhaps with the same lines between. This notices
 * errors that come at even distances, and counts further such periods without reading their lines.
 */
final class Repeats {
  private static final long NOWHERE = Long.MIN_VALUE;

  /** After a search has found none, so many errors are read before the next. */
  private static final int BACK_OFF = 32;

  /** The two periods that were read, and the one that is left to read after those passed over. */
  private static final int READ = 3;

  private long lastStart;
  private long period;
  private long nextStart = NOWHERE;
  private long noTryBefore;

  /** Of the last error that has ended, and of the one before. */
  private long lastSignature;

  private long earlierSignature;

  void ended(long signature) {
    lastSignature = signature;
  }

  void began(long start) {
    boolean recurs = start - lastStart == period && lastSignature == earlierSignature;
    earlierSignature = lastSignature;
    period = start - lastStart;
    lastStart = start;
    nextStart = recurs && start >= noTryBefore ? start + period : NOWHERE;
  }

  /** Whether the next error would begin here, if the period held. */
  boolean areDueAt(long position) {
    return position == nextStart;
  }

  long period() {
    return period;
  }

  /**
   * Returns how many periods can be passed over from where they are due. Each holds an error like
   * the last, and the text before their end is like that before their start.
   *
   * @param base the position of the window's start
   * @param from no period may start before this position
   * @param to nor end after this one
   */
  int passOver(Window window, long base, long from, long to) {
    long due = nextStart;
    long first = due - 2 * period;
    nextStart = NOWHERE;
    if (first < Math.max(base, from) || due + 2 * period > to) {
      return 0;
    }
    int count = window.countInARow((int) (first - base), (int) period, (int) (to - base)) - READ;
    if (count <= 0) {
      noTryBefore = due + BACK_OFF * period;
      return 0;
    }
    lastStart += count * period;
    return count;
  }
}
