package io.logquota.plan;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Lists;
import java.util.ArrayList;
import java.util.List;

/** The space that a container holds, by how it can be given up. Sizes are in bytes. Immutable. */
public final class Inventory {
  /**
   * Those of one family: a stream with its segments and backups, or closed files of like name.
   * Immutable.
   */
  public static final class Sizes {
    /** Its closed files are oldest first. */
    final Holding holding;

    /** The part of the tail that is in spools, and has yet to be let into the visible files. */
    final long backlog;

    /** Whether it has more segments than are listed. They must go before the tail is cut. */
    final boolean hasUnlisted;

    final boolean hasHead;

    public Sizes(Holding holding, long backlog, boolean hasUnlisted, boolean hasHead) {
      this.holding = holding;
      this.backlog = backlog;
      this.hasUnlisted = hasUnlisted;
      this.hasHead = hasHead;
    }

    /** What {@link DropPlan} may take from the start. */
    Holding oldestFirst() {
      return hasUnlisted
          ? new Holding(holding.fixed() + holding.tail(), holding.pieces(), 0, holding.isActive())
          : holding;
    }

    /** What it may take from the end. The first piece stands for the tail. */
    Holding newestFirst() {
      List<Long> pieces = new ArrayList<>();
      pieces.add(holding.tail());
      pieces.addAll(Lists.reverse(holding.pieces()));
      return new Holding(holding.fixed(), pieces, 0, holding.isActive());
    }
  }

  /** Those that are being written come first, and then the others from oldest to newest. */
  final List<Sizes> families;

  /** Folders, state files and the notice. */
  final long overhead;

  /** Files that are in no family, because there are too many to list. */
  final long unlisted;

  /** Open files that cannot be cut. */
  final long uncuttable;

  /** The length of all heads. */
  final long heads;

  public Inventory(
      List<Sizes> families, long overhead, long unlisted, long uncuttable, long heads) {
    this.families = ImmutableList.copyOf(families);
    this.overhead = overhead;
    this.unlisted = unlisted;
    this.uncuttable = uncuttable;
    this.heads = heads;
  }
}
