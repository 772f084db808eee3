package io.logquota.plan;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Lists;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import java.util.List;
import java.util.OptionalLong;

/**
 * What each family of a container loses so that all fit a target. {@link DropPlan} finds the fair
 * shares. Immutable.
 */
public final class Drops {
  /** However many folders a tenant makes, its files keep half of the target. */
  private static final int OVERHEAD_DIVISOR = 2;

  /** If a file that cannot be cut is the flood, the others keep a quarter of their room. */
  private static final int UNCUTTABLE_DIVISOR = 4;

  /** A full stream takes output again once a quarter of its share is free, to make few gaps. */
  private static final int REOPEN_DIVISOR = 4;

  /** What one family loses. Immutable. */
  public static final class Order {
    /** The most that it may hold. */
    public final long share;

    /** How many closed files go whole: the oldest, or under {@code drop-newest} the newest. */
    public final int files;

    /** The bytes to cut from the tail's start; under {@code drop-newest}, those to keep. */
    public final OptionalLong tail;

    /** Under {@code drop-newest}: whether the stream takes output again. */
    public final boolean reopens;

    private Order(long share, int files, OptionalLong tail, boolean reopens) {
      this.share = share;
      this.files = files;
      this.tail = tail;
      this.reopens = reopens;
    }

    /** How much more of the tail may stay, to spare a copy. All streams' slack is half a margin. */
    public long slack() {
      return Math.min(tail.orElse(0), QuotaPlan.margin(share) / 2);
    }
  }

  /** One for each family, in the inventory's order. */
  public final List<Order> orders;

  /** How much of its start a stream keeps if it loses that now. */
  public final long headSize;

  /** Whether the other files can make room for those that cannot be cut. */
  public final boolean fitsUncuttable;

  public Drops(Inventory has, QuotaPlan.Target target, Limits limits) {
    ImmutableList.Builder<Order> all = ImmutableList.builder();
    long room = Math.max(target.size / OVERHEAD_DIVISOR, target.size - has.overhead);
    fitsUncuttable = room - has.uncuttable >= room / UNCUTTABLE_DIVISOR;
    room = Math.max(room - has.uncuttable, room / UNCUTTABLE_DIVISOR);
    if (limits.overflow() == Overflow.DROP_NEWEST) {
      // Reversed, so that among equals the newest family loses first.
      List<Holding> holdings =
          Lists.transform(Lists.reverse(has.families), Inventory.Sizes::newestFirst);
      List<DropPlan.Part> losses = Lists.reverse(DropPlan.of(holdings, has.unlisted, room, 0));
      for (int i = 0; i < losses.size(); i++) {
        all.add(newest(has.families.get(i), losses.get(i), target.floor));
      }
      headSize = 0;
    } else {
      List<Holding> holdings = Lists.transform(has.families, Inventory.Sizes::oldestFirst);
      List<DropPlan.Part> losses =
          DropPlan.of(holdings, has.unlisted, room, Math.max(0, target.floor - has.uncuttable));
      for (DropPlan.Part loss : losses) {
        OptionalLong cut =
            loss.tailBytes() > 0 ? OptionalLong.of(loss.tailBytes()) : OptionalLong.empty();
        all.add(new Order(loss.share(), loss.pieces(), cut, false));
      }
      headSize = Heads.sizeInDrop(has, losses, limits);
    }
    orders = all.build();
  }

  /** The loss's first piece is the tail. It keeps what the share has room for; then files go. */
  private static Order newest(Inventory.Sizes family, DropPlan.Part loss, long floor) {
    Holding holding = family.holding;
    long share = loss.share();
    long closed = holding.total() - holding.tail();
    boolean cuts = loss.pieces() > 0 && holding.tail() > 0;
    OptionalLong keep = cuts ? OptionalLong.of(Math.max(0, share - closed)) : OptionalLong.empty();
    int files = 0;
    for (long size : Lists.reverse(holding.pieces())) {
      // The share lies a margin below the limit, and that margin is not worth a whole file.
      if (files >= loss.pieces() - 1
          || closed <= share + QuotaPlan.margin(share)
          || closed - size < Math.min(floor, share)) {
        break;
      }
      files++;
      closed -= size;
    }
    boolean hasRoom =
        holding.total() - family.backlog < share / REOPEN_DIVISOR * (REOPEN_DIVISOR - 1);
    return new Order(share, files, keep, !cuts && hasRoom);
  }
}
