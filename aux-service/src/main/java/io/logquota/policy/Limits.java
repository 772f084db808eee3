package io.logquota.policy;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;

import com.google.auto.value.AutoValue;
import io.logquota.policy.upload.Upload;

/** What one container is held to, and the sizes that follow from that. Immutable. */
@AutoValue
public abstract class Limits {
  /** A size, count or time that is never reached. */
  public static final long UNLIMITED = Long.MAX_VALUE;

  /** A drop leaves a sixteenth of a limit free. It takes what a flood writes between two looks. */
  private static final int MARGIN_DIVISOR = 16;

  /**
   * Segments are dropped whole. With fewer than five to a quota, one drop would leave under 70%.
   */
  private static final int FEWEST_SEGMENTS = 5;

  /** A stream with a small share has smaller segments, so that it keeps most of them in a drop. */
  private static final int SEGMENTS_IN_SHARE = 4;

  /** A file that its writer has left may be this many segment sizes long, to be spared a copy. */
  private static final int UNCUT_SEGMENTS = 4;

  /** Heads are never dropped, so together they get no more than a sixteenth of the quota. */
  private static final int HEADS_DIVISOR = 16;

  /** A digest takes no more than a 32nd of the quota. */
  private static final int DIGEST_DIVISOR = 32;

  /** It takes a block at least, and its state another. */
  private static final long SMALLEST_DIGEST = 8 * KIB;

  /** Copied bytes are on the disk twice until they are freed, so a step is a 64th of the quota. */
  private static final int DRAIN_STEP_DIVISOR = 64;

  /** A look copies up to this many steps, and no more than a quarter of its backlog or its room. */
  private static final int MOST_STEPS = 4;

  /** Spools are freed under their readers once less than a quarter of the cap is left. */
  private static final int LITTLE_ROOM_DIVISOR = 4;

  /** Under a tiny quota, a file of an eighth of it is worth a spool. */
  private static final int SMALLEST_TRIM_DIVISOR = 8;

  /** Sizes are planned for no less room than this, or a tight budget would make tiny segments. */
  private static final long LEAST_ROOM = 4 * MIB;

  Limits() {}

  /**
   * Takes sizes in bytes.
   *
   * @param origin where the quota came from, in words for the application's owner
   */
  public static Limits of(
      long quota, long segmentSize, long keepHead, Exemptions exemptions, String origin) {
    if (quota <= 0 || segmentSize <= 0 || keepHead < 0) {
      throw new IllegalArgumentException(
          "quota " + quota + ", segment size " + segmentSize + ", head " + keepHead);
    }
    return new AutoValue_Limits.Builder()
        .quota(quota)
        .segmentSize(segmentSize)
        .keepHead(keepHead)
        .digestAskedFor(0)
        .exemptions(exemptions)
        .origin(origin)
        .overflow(Overflow.DROP_OLDEST)
        .segments(SegmentRules.NONE)
        .share(Share.NONE)
        .clearance(Clearance.ALL)
        .upload(Upload.PLAIN)
        .build();
  }

  /** Limits under which existing spools are drained, and nothing else is done. */
  public static Limits drainOnly(Exemptions exemptions, String origin) {
    return of(UNLIMITED, UNLIMITED, 0, exemptions, origin).with(Clearance.NEVER);
  }

  public abstract long quota();

  /** Segments are cut to this size. Under {@link #rollsEarly}, a file rolls when it passes it. */
  public abstract long segmentSize();

  public abstract long keepHead();

  /** The size that was asked for in {@link #withDigest}. */
  public abstract long digestAskedFor();

  public abstract Exemptions exemptions();

  public abstract String origin();

  public abstract Overflow overflow();

  public abstract SegmentRules segments();

  public abstract Share share();

  public abstract Clearance clearance();

  public abstract Upload upload();

  abstract Builder toBuilder();

  @AutoValue.Builder
  interface Builder {
    Builder quota(long bytes);

    Builder segmentSize(long bytes);

    Builder keepHead(long bytes);

    Builder digestAskedFor(long bytes);

    Builder exemptions(Exemptions exemptions);

    Builder origin(String origin);

    Builder overflow(Overflow overflow);

    Builder segments(SegmentRules segments);

    Builder share(Share share);

    Builder clearance(Clearance clearance);

    Builder upload(Upload upload);

    Limits build();
  }

  public Limits with(Overflow other) {
    return toBuilder().overflow(other).build();
  }

  public Limits with(SegmentRules other) {
    return toBuilder().segments(other).build();
  }

  public Limits with(Share other) {
    return toBuilder().share(other).build();
  }

  public Limits with(Clearance other) {
    return toBuilder().clearance(other).build();
  }

  public Limits with(Upload other) {
    return toBuilder().upload(other).build();
  }

  /** The same, with a digest of dropped output of up to so many bytes. At first there is none. */
  public Limits withDigest(long bytes) {
    return toBuilder().digestAskedFor(bytes).build();
  }

  /** The same, but that only a share can drop output for its size. */
  public Limits withoutQuota(String why) {
    return toBuilder().quota(UNLIMITED).origin(why).build();
  }

  /** Whether someone has asked for files to roll inside the quota. Else they are left alone. */
  public boolean rollsEarly() {
    return segments().areAskedFor() || upload().rolls;
  }

  /** The most that the digest may hold; 0 if there is to be none. */
  public long keepErrors() {
    long most = room() / DIGEST_DIVISOR;
    return share().keepsHeads() && most >= SMALLEST_DIGEST ? Math.min(digestAskedFor(), most) : 0;
  }

  /** The quota, or the share if that is less. */
  public long cap() {
    return Math.min(quota(), share().bytes());
  }

  /** The space to plan for. */
  private long room() {
    return Math.min(quota(), Math.max(LEAST_ROOM, Math.min(share().bytes(), share().expected())));
  }

  /** The size at which a live file rolls. */
  public long rollSize() {
    return Math.min(segmentSize(), room() / FEWEST_SEGMENTS);
  }

  /** The largest file whose drop leaves enough of the quota. */
  public long largestDrop() {
    return Math.max(smallestTrim(), room() / FEWEST_SEGMENTS);
  }

  /** The roll size for a stream that has to make do with a part of the quota. */
  public long rollSize(long part) {
    return Math.min(rollSize(), Math.max(part / SEGMENTS_IN_SHARE, 16 * KIB));
  }

  /** The largest file that may become a segment whole, because its writer has moved on. */
  public long largestUncut() {
    return UNCUT_SEGMENTS * Math.min(segmentSize(), room() / (UNCUT_SEGMENTS * FEWEST_SEGMENTS));
  }

  /** No line up to this length, with its line end, is ever split. */
  public long longestLine() {
    return Math.min(MIB, segmentSize());
  }

  /**
   * The size above which output is dropped. Nothing is lost until the quota is really passed. From
   * then on the margin stays free.
   */
  public long dropAbove(boolean wasOverQuota) {
    return wasOverQuota && overflow() == Overflow.DROP_OLDEST ? lessMargin(quota()) : quota();
  }

  /** A limit less its margin: what a drop aims for once the limit has been passed. */
  public static long lessMargin(long limit) {
    return limit - limit / MARGIN_DIVISOR;
  }

  /** The most drained bytes that a spool keeps where holes cannot be punched. */
  public long truncateAbove() {
    return Math.min(64 * MIB, room() / MARGIN_DIVISOR);
  }

  /** The size above which a spool is freed even though a reader may still hold it. */
  public long freeSpoolsAbove() {
    long least = Math.min(room(), cap());
    return least - least / LITTLE_ROOM_DIVISOR;
  }

  /** The most that all heads together may hold. */
  public long headBudget() {
    return share().keepsHeads() ? quota() / HEADS_DIVISOR : 0;
  }

  /** The longest head for one of {@code waiting} streams, while heads already hold {@code used}. */
  public long headSize(long used, int waiting) {
    return Math.min(keepHead(), Math.max(0, headBudget() - used) / Math.max(1, waiting));
  }

  /** How much is copied before the spool is freed again; this much is on the disk twice. */
  public long drainStep() {
    return Math.max(4 * KIB, Math.min(4 * MIB, room() / DRAIN_STEP_DIVISOR));
  }

  /**
   * How much of a stream one look copies. Much of a look's cost is fixed, so a long backlog gets up
   * to four drain steps, where the container has room for those to be on the disk twice.
   */
  public long copyBudget(long backlog, long allocated) {
    long wanted = Math.min(backlog, Math.min(room(), cap()) - allocated) / MOST_STEPS;
    return Math.max(drainStep(), Math.min(largestCopy(), wanted));
  }

  /** The most that {@link #copyBudget} comes to. */
  public long largestCopy() {
    return MOST_STEPS * drainStep();
  }

  /** The most that a cut takes at once unless it is in a hurry. The digest reads all of that. */
  public long cutStep() {
    return Math.max(256 * KIB, Math.min(16 * MIB, cap() / DRAIN_STEP_DIVISOR));
  }

  /** A file below this size is not worth a spool of its own. */
  public long smallestTrim() {
    return Math.min(64 * KIB, quota() / SMALLEST_TRIM_DIVISOR);
  }
}
