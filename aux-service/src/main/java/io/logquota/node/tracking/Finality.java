package io.logquota.node.tracking;

import io.logquota.policy.ByteSizes;
import io.logquota.policy.Limits;
import io.logquota.stream.Counts;
import io.logquota.stream.Tally;
import io.logquota.stream.Usage;
import org.jspecify.annotations.Nullable;

/** Whether the logs of a container that has ended are as they will stay. Pure. */
final class Finality {
  /** An engine counts a few blocks that the meter does not. */
  private static final long SLACK = 64 * ByteSizes.KIB;

  private Finality() {}

  /** Whether no engine has changed the logs, and none will, however late it gets to them. */
  static boolean staysUntouched(Usage usage, Limits limits) {
    return !usage.isChanged()
        && !usage.isIncomplete()
        && !limits.rollsEarly()
        && usage.allocated() <= limits.cap() - SLACK;
  }

  /**
   * Whether all output is visible, once the engine has caught up or has given up.
   *
   * @param tally null unless it is from an engine that has caught up
   * @param isCurrent whether the meter has measured since an engine was last at work
   */
  static boolean hidesNothing(
      Usage usage, @Nullable Tally tally, Limits limits, boolean isCurrent) {
    if (tally == null) {
      return isCurrent && !usage.isSpooled();
    }
    // The application's patterns have yet to be applied to the segments, which the meter lists.
    boolean needsNames = limits.upload().choosesFiles() && !tally.total().equals(Counts.ZERO);
    return tally.backlog() == 0 ? isCurrent || !needsNames : isCurrent && !usage.isSpooled();
  }
}
