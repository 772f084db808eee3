package io.logquota.plan;

import com.google.common.collect.ImmutableList;
import io.logquota.policy.SegmentRules;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;

/**
 * Which of a stream's segments go for {@code segment.max-count} and {@code segment.retention}.
 * Immutable.
 */
public final class Retention {
  /** A reason for each segment that goes. Those are the oldest, with no gap. */
  public final List<DropReason> drops;

  /** How long the oldest segment that stays has left; empty if none stays. */
  public final OptionalLong nextInMillis;

  /**
   * Takes times since the epoch.
   *
   * @param writtenMillis when each listed segment was last written, in the stream's order
   * @param unlisted how many segments follow those
   */
  public Retention(SegmentRules rules, List<Long> writtenMillis, long unlisted, long nowMillis) {
    List<DropReason> reasons = new ArrayList<>();
    OptionalLong next = OptionalLong.empty();
    for (long written : writtenMillis) {
      long left = millisLeft(rules, written, nowMillis);
      if (writtenMillis.size() + unlisted - reasons.size() > rules.maxCount()) {
        reasons.add(DropReason.COUNT);
      } else if (left <= 0) {
        reasons.add(DropReason.AGE);
      } else {
        next = OptionalLong.of(left);
        break;
      }
    }
    drops = ImmutableList.copyOf(reasons);
    nextInMillis = next;
  }

  /**
   * A segment has expired when this is 0 or less. One that is dated in the future has the age 0.
   */
  public static long millisLeft(SegmentRules rules, long writtenMillis, long nowMillis) {
    return rules.retentionMillis() - Math.max(0, nowMillis - writtenMillis);
  }
}
