package io.logquota.policy;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;

/** What one container is held to, and the sizes that follow from that. Immutable. */
public final class Limits {
  /** A quota or segment size that is never reached. */
  public static final long UNLIMITED = Long.MAX_VALUE;

  private final long quota;
  private final long segmentSize;
  private final long keepHead;
  private final Exemptions exemptions;
  private final String origin;

  /**
   * Takes sizes in bytes.
   *
   * @param origin where the quota came from, in words for the application's owner
   */
  public Limits(long quota, long segmentSize, long keepHead, Exemptions exemptions, String origin) {
    if (quota <= 0 || segmentSize <= 0 || keepHead < 0) {
      throw new IllegalArgumentException(
          "quota " + quota + ", segment size " + segmentSize + ", head " + keepHead);
    }
    this.quota = quota;
    this.segmentSize = segmentSize;
    this.keepHead = keepHead;
    this.exemptions = exemptions;
    this.origin = origin;
  }

  public long quota() {
    return quota;
  }

  /** A file is left alone up to this size, and no segment is larger. */
  public long segmentSize() {
    return segmentSize;
  }

  public Exemptions exemptions() {
    return exemptions;
  }

  public String origin() {
    return origin;
  }

  /** Whether these limits can never ask for a roll or a drop. */
  public boolean areOff() {
    return quota == UNLIMITED && segmentSize == UNLIMITED;
  }

  /**
   * The size at which a live file rolls. Segments are dropped whole, so with segments of more than
   * a fifth of the quota, one drop would leave less than 70% of it.
   */
  public long rollSize() {
    return Math.min(segmentSize, quota / 5);
  }

  /** The roll size for a stream that has to make do with a share of the quota. */
  public long rollSize(long share) {
    return Math.min(rollSize(), Math.max(share / 4, 16 * KIB));
  }

  /** No line up to this length, with its line end, is ever split. */
  public long longestLine() {
    return Math.min(MIB, segmentSize);
  }

  /**
   * The size above which output is dropped. Nothing is lost until the quota is really passed. From
   * then on a sixteenth stays free, to take what is written between two looks.
   */
  public long dropAbove(boolean wasOverQuota) {
    return wasOverQuota ? quota - reserve() : quota;
  }

  public long reserve() {
    return quota / 16;
  }

  /** The size above which a spool is freed even though a reader may still hold it. */
  public long freeSpoolsAbove() {
    return quota - quota / 4;
  }

  /** The most that all heads together may hold. */
  public long headBudget() {
    return quota / 16;
  }

  /** The longest head for one of {@code waiting} streams, while heads already hold {@code used}. */
  public long headSize(long used, int waiting) {
    return Math.min(keepHead, Math.max(0, headBudget() - used) / Math.max(1, waiting));
  }

  /** How much is copied before the spool is freed again; this much is on the disk twice. */
  public long drainStep() {
    return Math.max(4 * KIB, Math.min(4 * MIB, quota / 64));
  }

  /** A file below this size is not worth a spool of its own. */
  public long smallestTrim() {
    return Math.min(64 * KIB, quota / 8);
  }
}
