package io.logquota.engine.plan;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.Sets;
import io.logquota.policy.ByteSizes;
import io.logquota.policy.Limits;
import io.logquota.policy.Pace;
import java.util.OptionalLong;
import java.util.Set;

/**
 * When glances may stand in for looks, and how far apart. Times are in nanoseconds.
 *
 * <p>A file that is written steadily causes no events. It is glanced at once in each {@link
 * #PERIOD}, and between those its size is peeked at, so that a sudden flood is not missed.
 */
public final class Batching {
  /** The time between two batches. */
  public static final long PERIOD = MILLISECONDS.toNanos(240);

  /** The least time between two peeks. Each greater one is twice another, up to the period. */
  public static final long TICK = PERIOD / 32;

  /**
   * No more than this gathers for one batch. YARN reads a container's diagnostics a few
   * milliseconds after its end, and all has to be visible by then.
   */
  public static final long MOST_BYTES = 256 * ByteSizes.KIB;

  /** Between two peeks, a writer at top speed may pass the cap by a sixteenth. */
  private static final int OVERRUN_DIVISOR = 16;

  /** Block by block, a file's space grows in steps, and the spool's figure has two to spare. */
  private static final long SLACK = 16 * ByteSizes.KIB;

  /** A folder that has been missing for some time is looked for after a quarter of that. */
  private static final int PATIENCE_DIVISOR = 4;

  /**
   * The gap between walks of a crowded folder that no event calls for. Its watch stays set, so a
   * walk only finds what was written through a mapping, or in a burst while an event was waiting.
   */
  private static final long CROWD_IDLE = SECONDS.toNanos(30);

  /** Looks that are due within so long a time may run together. */
  private static final long TOGETHER = Pace.DORMANT / 6;

  /** Each of these means that the next look has more to do than a glance can. */
  private static final Set<Finding> UNSETTLED =
      Sets.immutableEnumSet(
          Finding.WORK_LEFT,
          Finding.POLL,
          Finding.UNWATCHED,
          Finding.MISSING_LOGS,
          Finding.SLOW_LOG_DIR,
          Finding.SYNCING,
          Finding.LOCKED_OUT,
          Finding.FAILED,
          Finding.NO_WRITER);

  private Batching() {}

  public static boolean allowsGlances(Outcome last, Phase phase) {
    return !phase.hasEnded() && UNSETTLED.stream().noneMatch(last::has);
  }

  /**
   * How much a container may write before a look has to drop or to free something.
   *
   * @param kept see {@link QuotaPlan}
   * @param freeable the rest of its space, which is due to be freed once it is large enough
   */
  public static long allowance(Limits limits, long kept, boolean wasOver, long freeable) {
    long due = Pacing.leastPunch(limits, kept + freeable, 1);
    long room = Math.min(limits.cap(), limits.dropAbove(wasOver)) - kept;
    return Math.min(room - SLACK, due + SLACK / 2 - (freeable < due ? freeable : 0));
  }

  /** The time between two peeks; empty if even the least is too long for a container's room. */
  public static OptionalLong peekGap(long cap, long room) {
    long risk = Pace.byRisk(Math.min(room, cap / 2) + cap / OVERRUN_DIVISOR, Long.MAX_VALUE);
    return risk < TICK
        ? OptionalLong.empty()
        : OptionalLong.of(Math.min(PERIOD, TICK * Long.highestOneBit(risk / TICK)));
  }

  /** The time in which a writer adds {@link #MOST_BYTES}, at the rate of so many in so long. */
  public static long timeToFill(long bytes, long time) {
    return Math.max(Pace.BATCH, Math.min(PERIOD, (long) ((double) time * MOST_BYTES / bytes)));
  }

  /**
   * The time of the next look, while glances follow the container. Containers that are left alone
   * for long get theirs together: many in a row cost a fraction of as many apart.
   *
   * @param calmFor how long it is since an event or the NodeManager called for a look
   * @param safe the result of {@link Pacing#safeFor}
   */
  public static long nextLook(Outcome last, long now, long calmFor, long safe) {
    long idle = Pacing.idle(last);
    boolean isLongWalk =
        idle == Pace.IDLE && last.has(Finding.CROWDED) && !last.has(Finding.NEW_NAMES);
    long rest = Math.min(isLongWalk ? CROWD_IDLE : idle, last.within);
    if (last.has(Finding.MISSING_FOLDER)) {
      long patience = Math.min(Pace.IDLE, calmFor / PATIENCE_DIVISOR);
      return now + Math.min(rest, Math.max(Pacing.forMissingFolder(safe), patience));
    }
    return now + rest - (rest == Pace.DORMANT ? Math.floorMod(now, TOGETHER) : 0);
  }
}
