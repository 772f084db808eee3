package io.logquota.policy;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What happens to segments whatever the quota. Immutable. */
public final class SegmentRules {
  /** Files roll at the segment size, and nothing else happens. */
  public static final SegmentRules NONE =
      new SegmentRules(Optional.empty(), Limits.UNLIMITED, Limits.UNLIMITED, false);

  /** No {@code segment.} setting is set, so a file rolls only once it has to lose bytes. */
  public static final SegmentRules UNSET =
      new SegmentRules(false, null, Limits.UNLIMITED, Limits.UNLIMITED, false);

  private final boolean askedFor;
  private final @Nullable RollInterval interval;
  private final long maxCount;
  private final long retentionMillis;
  private final boolean compress;

  /** A count or a retention that is off is {@link Limits#UNLIMITED}. */
  public SegmentRules(
      Optional<RollInterval> interval, long maxCount, long retentionMillis, boolean compress) {
    this(true, interval.orElse(null), maxCount, retentionMillis, compress);
  }

  private SegmentRules(
      boolean askedFor,
      @Nullable RollInterval interval,
      long maxCount,
      long retentionMillis,
      boolean compress) {
    this.askedFor = askedFor;
    this.interval = interval;
    this.maxCount = maxCount;
    this.retentionMillis = retentionMillis;
    this.compress = compress;
  }

  /** Whether an admin has asked for segments inside the quota. */
  public boolean areAskedFor() {
    return askedFor;
  }

  public Optional<RollInterval> interval() {
    return Optional.ofNullable(interval);
  }

  /** The most segments of one stream, not counting its head. */
  public long maxCount() {
    return maxCount;
  }

  public long retentionMillis() {
    return retentionMillis;
  }

  public boolean compress() {
    return compress;
  }

  /** Whether segments may be dropped for their number or their age. */
  public boolean expire() {
    return maxCount != Limits.UNLIMITED || retentionMillis != Limits.UNLIMITED;
  }
}
