package io.logquota.engine.logs;

import java.util.List;
import java.util.function.ToLongFunction;

/** Sums of what a container's folders hold, as last measured. */
public final class Space {
  private Space() {}

  /** All that the container occupies, but for {@link #leftovers}. */
  public static long allocated(List<CappedFolder> folders) {
    return sum(folders, CappedFolder::allocated);
  }

  /** The part of that which only a drop can free. */
  public static long kept(List<CappedFolder> folders) {
    return allocated(folders) - sum(folders, CappedFolder::freeable);
  }

  /** The bytes in spools that are not visible yet. */
  public static long backlog(List<CappedFolder> folders) {
    return sum(folders, CappedFolder::backlog);
  }

  /** Removed files that readers still have open. */
  public static long leftovers(List<CappedFolder> folders) {
    return sum(folders, logs -> logs.leftovers.allocated());
  }

  /**
   * What XFS has set aside past the ends of spools. It grows for as long as a spool is not punched.
   */
  public static long reserved(List<CappedFolder> folders) {
    return sum(folders, CappedFolder::reservedBySpools);
  }

  private static long sum(List<CappedFolder> folders, ToLongFunction<CappedFolder> size) {
    long total = 0;
    for (CappedFolder logs : folders) {
      total += size.applyAsLong(logs);
    }
    return total;
  }
}
