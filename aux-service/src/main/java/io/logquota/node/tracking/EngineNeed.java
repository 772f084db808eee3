package io.logquota.node.tracking;

import io.logquota.policy.Limits;
import io.logquota.stream.Usage;

/** When a container's logs need an engine. Until then they are only measured. */
final class EngineNeed {
  private EngineNeed() {}

  /** For a running container: early enough for a helper to start before the first roll or drop. */
  static boolean soon(Usage usage, Limits limits) {
    return usage.hasHiddenOutput()
        || usage.isIncomplete()
        || usage.largestSize() > limits.segmentSize() / 2
        || usage.allocated() > limits.cap() / 2
        || (usage.visible() > 0 && limits.segments().interval().isPresent())
        || (usage.oldestSegmentMillis() != Long.MAX_VALUE && limits.segments().expire());
  }

  /**
   * Whether it cannot wait for a helper. On XFS, a first swap that comes later can double its
   * space.
   */
  static boolean now(Usage usage, Limits limits) {
    return usage.allocated() > limits.cap() / 8;
  }

  /** For a container that has just ended. */
  static boolean atEnd(Usage usage, Limits limits) {
    return usage.hasHiddenOutput()
        || usage.largestSize() > limits.segmentSize()
        || usage.allocated() > limits.cap();
  }

  static boolean hasExpiredSegment(Usage usage, Limits limits, long epochMillis) {
    return epochMillis - Math.min(epochMillis, usage.oldestSegmentMillis())
        >= limits.segments().retentionMillis();
  }
}
