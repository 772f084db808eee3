package io.logquota.plan;

import io.logquota.policy.Limits;
import java.util.List;

/**
 * How much of their starts a container's streams keep when they lose their oldest output. The
 * engine and the meter both go by this.
 */
public final class Heads {
  /** A family that has more than half of its share is likely to lose its start soon. */
  private static final int LARGE_DIVISOR = 2;

  private Heads() {}

  /**
   * Whether a head is safe from drops, beside those that are already. One that is not goes like a
   * segment.
   */
  public static boolean isSafe(long length, long others, Limits limits) {
    return others + length <= limits.headBudget();
  }

  /** The length of each head that a drop for size makes. It leaves room for the heads to come. */
  static long sizeInDrop(Inventory has, List<DropPlan.Part> losses, Limits limits) {
    int waiting = 0;
    for (int i = 0; i < losses.size(); i++) {
      Inventory.Sizes family = has.families.get(i);
      waiting +=
          !family.hasHead && family.holding.total() > losses.get(i).share() / LARGE_DIVISOR ? 1 : 0;
    }
    return limits.headSize(has.heads, waiting);
  }

  /** The space that a stream would keep if it were cut to its head. */
  public static long leftOfStream(long space, Limits limits) {
    return Math.min(space, limits.keepHead());
  }

  /** The space that all streams would keep, out of the sum of {@link #leftOfStream}. */
  public static long leftOfAll(long sum, Limits limits) {
    return Math.min(sum, limits.headBudget());
  }
}
