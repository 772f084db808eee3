package io.logquota.plan;

import static io.logquota.policy.ByteSizes.KIB;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.policy.Clearance;
import io.logquota.policy.Limits;

/**
 * When to give back space whose bytes are copied or counted. Of these steps only a truncation can
 * lose output. Times are in nanoseconds.
 */
public final class Freeing {
  /**
   * Time for a reader to finish with a file that has lost its name, before it meets a hole or an
   * early end.
   */
  static final long READERS_GRACE = SECONDS.toNanos(30);

  /** An {@code open} that had found a file just before its swap may take this long to end. */
  public static final long OPENERS_GRACE = MILLISECONDS.toNanos(100);

  /** Whether to truncate a spool that cannot be punched. That takes its pending bytes too. */
  public enum Truncation {
    NO,
    IF_DRAINED,
    NOW
  }

  /** What becomes of a removed file that some reader has open. */
  public enum Fate {
    KEEP,
    EMPTY,
    UNLINK
  }

  /** With so many steps of room, a container can afford to have one on the disk twice. */
  private static final int ROOMY_STEPS = 3;

  private static final long SMALLEST_PUNCH = 32 * KIB;

  private Freeing() {}

  /**
   * The least that is worth freeing in one of so many spools. Together they keep half of a drain's
   * step of copied bytes, or a whole one where that leaves the container room.
   */
  public static long leastPunch(Limits limits, long allocated, int spools) {
    long step = limits.drainStep();
    long inAll = limits.cap() - allocated > ROOMY_STEPS * step ? step : step / 2;
    return Math.max(Math.min(step / 2, SMALLEST_PUNCH), inAll / Math.max(1, spools));
  }

  /** Whether the readers of spools lose their grace. A failed look may be for want of space. */
  public static boolean isSpaceShort(Limits limits, long space, boolean failing) {
    return space > limits.freeSpoolsAbove() || failing;
  }

  /**
   * Strays wait outside the quota until they are moved. Beyond this many, the oldest are dropped.
   */
  public static long mostStrays(Limits limits, boolean wasOverQuota) {
    return wasOverQuota ? QuotaPlan.margin(limits.cap()) : limits.cap();
  }

  /** A punch holds up the writer, so it waits until it can free {@link #leastPunch}. */
  public static boolean punches(
      long freeable, long leastPunch, long sinceSwap, boolean spaceIsShort) {
    return freeable >= leastPunch && (spaceIsShort || sinceSwap >= READERS_GRACE);
  }

  /**
   * A spool waits for a moment at which nothing is pending. Only a stream that has lost output
   * before stops waiting, and even that one first drains its whole lines, up to a quota of them.
   *
   * @param drained the bytes that were drained since the last truncation
   */
  public static Truncation truncation(
      Limits limits, long freeable, long drained, boolean hasLostOutput, boolean hasWholeLines) {
    long most = limits.truncateAbove();
    if (hasLostOutput && freeable >= most && (!hasWholeLines || drained > limits.cap())) {
      return Truncation.NOW;
    }
    return freeable >= most / 2 ? Truncation.IF_DRAINED : Truncation.NO;
  }

  /**
   * Whether the readers of removed files lose their grace: a budget needs the space, or the final
   * upload is near.
   */
  public static boolean pressesReaders(Limits limits, long kept, long held, boolean uploadIsNear) {
    return kept + held > (uploadIsNear ? limits.cap() : limits.share().bytes());
  }

  /** Only a file that the NodeManager has cleared is emptied, for its upload may be the reader. */
  public static Fate leftover(
      Clearance clearance, String name, long sinceRemoval, boolean pressed, Phase phase) {
    if ((pressed || sinceRemoval >= READERS_GRACE) && clearance.covers(name)) {
      return Fate.EMPTY;
    }
    return clearance.kind() == Clearance.Kind.NEVER && phase.hasEnded() ? Fate.UNLINK : Fate.KEEP;
  }
}
