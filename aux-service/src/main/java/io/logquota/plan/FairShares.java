package io.logquota.plan;

import java.util.Arrays;
import java.util.Collections;
import java.util.List;

/** Max-min fair shares of a budget: among streams, and among containers. */
public final class FairShares {
  private FairShares() {}

  /** The level for claimants with no floors. */
  public static long level(long budget, List<Long> demands) {
    return level(budget, demands, Collections.nCopies(demands.size(), 0L));
  }

  /**
   * The highest level at which the demands fit the budget, each cut to that level or to its floor,
   * whichever is more; 0 if the floors alone do not fit. If all demands fit uncut, the level is
   * what the largest claimant could grow to.
   */
  public static long level(long budget, List<Long> demands, List<Long> floors) {
    long[] wanted = demands.stream().mapToLong(Long::longValue).toArray();
    long[] least = floors.stream().mapToLong(Long::longValue).toArray();
    long largest = Arrays.stream(wanted).max().orElse(0);
    long spare = spare(budget, wanted, least, largest);
    if (spare >= 0) {
      return largest + spare;
    }
    long fits = 0;
    for (long tooHigh = largest; tooHigh - fits > 1; ) {
      long middle = fits + (tooHigh - fits) / 2;
      if (spare(budget, wanted, least, middle) >= 0) {
        fits = middle;
      } else {
        tooHigh = middle;
      }
    }
    return fits;
  }

  /** What is left of the budget at a level; negative if it is overdrawn. */
  private static long spare(long budget, long[] demands, long[] floors, long level) {
    long left = budget;
    for (int i = 0; i < demands.length && left >= 0; i++) {
      left -= Math.min(demands[i], Math.max(level, floors[i]));
    }
    return left;
  }
}
