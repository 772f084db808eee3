package io.logquota.plan;

import io.logquota.policy.Budget;
import io.logquota.policy.Exemptions;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import io.logquota.policy.Share;

/** Limits with round numbers. */
final class Samples {
  static final String SEED = "20260101";

  private Samples() {}

  static Limits limits(long quota, Overflow overflow) {
    return Limits.of(quota, Math.max(1, quota / 8), quota / 32, Exemptions.NONE, "the test")
        .with(overflow);
  }

  static Limits limits(long quota) {
    return limits(quota, Overflow.DROP_OLDEST);
  }

  static Limits withShare(Limits limits, long bytes, long floor) {
    return limits.with(new Share(Budget.USER, bytes, floor, bytes, true));
  }
}
