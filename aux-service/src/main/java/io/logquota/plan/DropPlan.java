package io.logquota.plan;

import io.logquota.policy.Limits;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.stream.Collectors;

/**
 * What each family of a container's files gives up so that all fit in {@code budget} bytes.
 *
 * <p>Each active family, which is one with a writer, claims a fair share. The others claim one
 * share together and divide it the same way, so that a heap of closed files cannot crowd out a
 * running stream. Whoever is furthest over its share gives up its oldest piece, which is a closed
 * file, and last a part of its tail. Dropping stops as soon as the total fits.
 */
public final class DropPlan {
  /** Cutting a tail means copying what stays, so a cut takes at least an eighth or a margin. */
  private static final int LEAST_CUT_DIVISOR = 8;

  /** One family's part of the plan. */
  public static final class Part {
    private final Holding holding;
    private final int index;
    private final long share;
    private int pieces;
    private long tailBytes;
    private long left;
    private boolean refuses;

    private Part(Holding holding, int index, long share) {
      this.holding = holding;
      this.index = index;
      this.share = share;
      this.left = holding.total();
    }

    /** The most that the family may hold while the others stay as they are. */
    public long share() {
      return share;
    }

    /** How many of the oldest pieces go. */
    public int pieces() {
      return pieces;
    }

    /** How much is cut from the start of the tail. */
    public long tailBytes() {
      return tailBytes;
    }

    private long excess() {
      return left - share;
    }

    private boolean canGive() {
      return !refuses
          && excess() > 0
          && (pieces < holding.pieces().size() || (tailBytes == 0 && holding.tail() > 0));
    }

    /**
     * Gives up the next piece or a part of the tail; nothing if that is more than {@code spare}.
     */
    private long give(long needed, long budget, long spare) {
      long given;
      if (pieces < holding.pieces().size()) {
        given = holding.pieces().get(pieces);
        refuses = given > spare;
        pieces += refuses ? 0 : 1;
      } else {
        long margin = budget - Limits.lessMargin(budget);
        long least = Math.max(1, Math.min(holding.tail() / LEAST_CUT_DIVISOR, margin));
        given =
            Math.min(holding.tail(), Math.max(least, Math.min(spare, Math.min(needed, excess()))));
        refuses = given > spare;
        tailBytes = refuses ? 0 : given;
      }
      left -= refuses ? 0 : given;
      return refuses ? 0 : given;
    }
  }

  private DropPlan() {}

  /**
   * Returns a loss for each holding, in the same order. Among equals, the earlier one gives first.
   *
   * @param unlisted bytes in inactive files that are counted but not among the holdings
   * @param floor nothing is given up that would leave less than this in all
   */
  public static List<Part> of(List<Holding> holdings, long unlisted, long budget, long floor) {
    List<Long> active = totals(holdings, true);
    List<Long> inactive = totals(holdings, false);
    active.add(sum(inactive) + unlisted);
    long activeShare = FairShares.level(budget, active);
    long inactiveShare = FairShares.level(activeShare - unlisted, inactive);

    List<Part> losses = new ArrayList<>();
    PriorityQueue<Part> furthestOver =
        new PriorityQueue<>(
            Comparator.comparingLong(Part::excess).reversed().thenComparingInt(loss -> loss.index));
    for (Holding holding : holdings) {
      Part loss =
          new Part(holding, losses.size(), holding.isActive() ? activeShare : inactiveShare);
      losses.add(loss);
      if (loss.canGive()) {
        furthestOver.add(loss);
      }
    }
    for (long total = sum(active); total > budget && !furthestOver.isEmpty(); ) {
      Part loss = furthestOver.remove();
      total -= loss.give(total - budget, budget, total - floor);
      if (loss.canGive()) {
        furthestOver.add(loss);
      }
    }
    return losses;
  }

  private static List<Long> totals(List<Holding> holdings, boolean active) {
    return holdings.stream()
        .filter(holding -> holding.isActive() == active)
        .map(Holding::total)
        .collect(Collectors.toCollection(ArrayList::new));
  }

  private static long sum(List<Long> sizes) {
    return sizes.stream().mapToLong(Long::longValue).sum();
  }
}
