package io.logquota.node.budgets;

import io.logquota.node.tracking.Snapshot;
import io.logquota.policy.Claim;
import io.logquota.stream.Usage;

/** Works out what a container asks of a budget. Pure. */
final class Claims {
  /** Stands for an unlimited quota: more than any disk, yet small enough for claims to be added. */
  private static final long LARGEST_CLAIM = 1L << 50;

  /**
   * A writer claims half a second of output ahead, so that finished containers make room in time.
   */
  private static final int RATE_DIVISOR = 2;

  private Claims() {}

  /**
   * Returns the claim. Logs that YARN is uploading cannot be cut, nor can those under {@code
   * mode=observe}.
   *
   * @param supposing whether to suppose that every container is held to its quota, observed or not
   */
  static Claim of(Snapshot container, boolean supposing) {
    Usage usage = container.usage();
    long quota = container.terms().limits().quota();
    long floor = container.terms().minSize();
    long held = supposing ? Math.min(quota, usage.allocated()) : usage.allocated();
    if (container.isUploading() || (container.terms().observes() && !supposing)) {
      return Claim.fixed(held);
    }
    if (container.isFinishing()) {
      // A long backlog takes seconds to copy. Others would grow into its space meanwhile.
      return Claim.fixed(Math.min(held, container.cap()));
    }
    if (!container.isRunning()) {
      return Claim.finished(held, floor, usage.heads()).inStepsOf(usage.largestSegment());
    }
    long soon = Math.max(held, Math.min(quota, held + container.bytesPerSecond() / RATE_DIVISOR));
    long eventually = container.isEngaged() ? Math.max(held, Math.min(quota, LARGEST_CLAIM)) : held;
    return Claim.running(held, soon, eventually, floor).inStepsOf(usage.largestSegment());
  }
}
