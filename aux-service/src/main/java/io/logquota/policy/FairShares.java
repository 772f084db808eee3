package io.logquota.policy;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** Max-min fair shares of a budget. */
public final class FairShares {
  private FairShares() {}

  /**
   * The most that any claimant may hold: the highest level at which the demands, each cut to that
   * level, fit the budget. A claimant's share is the lesser of its demand and this level. If all
   * demands fit, the level is what the largest claimant could grow to.
   */
  public static long level(long budget, List<Long> demands) {
    List<Long> ascending = new ArrayList<>(demands);
    Collections.sort(ascending);
    long left = Math.max(0, budget);
    for (int i = 0; i < ascending.size() - 1; i++) {
      long even = left / (ascending.size() - i);
      if (ascending.get(i) > even) {
        return even;
      }
      left -= ascending.get(i);
    }
    return left;
  }
}
