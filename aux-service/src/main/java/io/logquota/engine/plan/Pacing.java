package io.logquota.engine.plan;

import static java.util.concurrent.TimeUnit.MICROSECONDS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.policy.ByteSizes;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import io.logquota.policy.Pace;

/** When to look at a container again. Times are in nanoseconds. */
public final class Pacing {
  /** What has asked for another look while the last one ran. The later ones outrank the earlier. */
  public enum Wake {
    NONE,
    /** A visible file has changed, which matters only once the container may be near its cap. */
    CALM,
    /** A spool has output that is not visible yet, or the NodeManager has news. */
    URGENT
  }

  /** The engine watches no more of one container's folders than this, and polls for the rest. */
  public static final int MOST_WATCHED_FOLDERS = 16;

  /** More files and folders than this, or more spools, make a look slow enough to delay others. */
  private static final long MANY_ENTRIES = 1000;

  private static final int MANY_SPOOLS = 16;

  /** A walk is repeated only after this long for each entry, which bounds its share of a core. */
  private static final long REST_PER_ENTRY = MICROSECONDS.toNanos(20);

  /** A walk of so few entries costs too little to put off. */
  private static final long FEW_ENTRIES = 100;

  /** The other engine lets go of its lock within one look. */
  private static final long FOR_LOCK = MILLISECONDS.toNanos(5);

  /** A flood goes on during a fault, so the engine retries soon. */
  private static final long AFTER_FAILURE = MILLISECONDS.toNanos(20);

  /** No event tells of a folder that YARN has yet to make. On a bad disk it never does. */
  private static final long FOR_MISSING_FOLDER = MILLISECONDS.toNanos(50);

  /** The gap for work that is waiting and in no hurry. */
  private static final long UNHURRIED = SECONDS.toNanos(1);

  /** Once an engine caps a container, the meter only feeds the metrics and the budgets. */
  private static final long METER_REST = MILLISECONDS.toNanos(100);

  /** A calm spool's next line waits for no more reading than this, some milliseconds. */
  private static final long MOST_READ_AHEAD = 4 * ByteSizes.MIB;

  /** With an eighth of its cap still to copy, the engine is behind. */
  private static final int BEHIND_DIVISOR = 8;

  /** With so many steps of room, a container can afford to have one on the disk twice. */
  private static final int ROOMY_STEPS = 3;

  private static final long SMALLEST_PUNCH = 32 * ByteSizes.KIB;

  /** A standard output and a standard error. */
  private static final int MOST_BACKFILLS = 2;

  private Pacing() {}

  /**
   * How long after the start of a look the container cannot have used up its room.
   *
   * @param age the time from the container's first look to this one
   */
  public static long safeFor(Outcome last, long age) {
    long least = Math.max(last.rest, last.has(Finding.CROWDED) ? Pace.BATCH : 0);
    return Math.max(Pace.byRisk(last.roomLeft, age), least);
  }

  /**
   * The time from the end of a look to the next one, unless an event comes first.
   *
   * @param awaited whether someone waits for the engine to catch up
   * @param safe the result of {@link #safeFor}
   * @param took how long the look ran
   */
  public static long delay(
      Outcome last, Phase phase, Wake wake, boolean awaited, long safe, long took) {
    // With no NodeManager, a lasting lack of writers is what ends a container. It causes no event.
    boolean mayHaveEnded = last.has(Finding.NO_WRITER) && !phase.hasEnded();
    long within = mayHaveEnded ? Math.min(last.within, UNHURRIED) : last.within;
    long latest = last.has(Finding.FAILED) ? UNHURRIED : within - took;
    return Math.max(0, Math.min(latest, usualDelay(last, phase, wake, awaited, safe - took)));
  }

  private static long usualDelay(Outcome last, Phase phase, Wake wake, boolean awaited, long safe) {
    if (last.has(Finding.LOCKED_OUT)) {
      return FOR_LOCK;
    }
    if (last.has(Finding.FAILED) && !awaited) {
      return phase == Phase.ABANDONED ? UNHURRIED : AFTER_FAILURE;
    }
    if (last.has(Finding.WORK_LEFT) || wake == Wake.URGENT) {
      return 0;
    }
    if (last.has(Finding.SLOW_LOG_DIR)) {
      return Pace.BATCH;
    }
    if (last.has(Finding.POLL) || last.has(Finding.BUSY)) {
      return phase == Phase.ABANDONED ? safe : Math.min(safe, Pace.BATCH);
    }
    if (last.has(Finding.UNWATCHED) || last.has(Finding.SYNCING) || wake == Wake.CALM) {
      return safe;
    }
    long idle = idle(last);
    return last.has(Finding.MISSING_FOLDER) ? Math.min(idle, forMissingFolder(safe)) : idle;
  }

  /** The time until a look asks again about a sync that has run for so long. */
  public static long forSync(long age) {
    return Math.max(Pace.BATCH, Math.min(UNHURRIED, age / 2));
  }

  static long forMissingFolder(long safe) {
    return Math.max(safe, FOR_MISSING_FOLDER);
  }

  /**
   * How many bytes a look may read for the digest, of files that will be dropped later; 0 for none.
   * Reading them ends before a writer at top speed has used up the container's room.
   *
   * @param backlog the bytes in spools that are not visible yet
   */
  public static long readAhead(Limits limits, long allocated, long backlog) {
    boolean dropsOldestSoon =
        limits.segments().expire()
            || (allocated > limits.cap() / 2 && limits.overflow() != Overflow.DROP_NEWEST);
    return limits.keepErrors() == 0 || !dropsOldestSoon || backlog > limits.cap() / BEHIND_DIVISOR
        ? 0
        : Math.max(0, Math.min(MOST_READ_AHEAD, (limits.cap() - allocated) / 2));
  }

  /**
   * The least that is worth freeing in one of so many spools. Together they keep half of a drain's
   * step of copied bytes, or a whole one where that leaves the container room.
   */
  public static long leastPunch(Limits limits, long allocated, int spools) {
    long step = limits.drainStep();
    long inAll = limits.cap() - allocated > ROOMY_STEPS * step ? step : step / 2;
    return Math.max(Math.min(step / 2, SMALLEST_PUNCH), inAll / Math.max(1, spools));
  }

  /**
   * Whether a look that has made segments for so many streams goes on to another. Each may wait for
   * a sync, and until the look ends, nothing is dropped.
   */
  public static boolean mayBackfill(int earlier, Phase phase) {
    return earlier < MOST_BACKFILLS || phase.hasEnded();
  }

  /** The gap between looks at a container that causes no event. */
  public static long idle(Outcome last) {
    if (last.has(Finding.DEFERRED)) {
      return UNHURRIED;
    }
    return last.has(Finding.DORMANT) && !last.has(Finding.NEW_NAMES) ? Pace.DORMANT : Pace.IDLE;
  }

  public static boolean isCrowd(long entries, int spools) {
    return entries > MANY_ENTRIES || spools > MANY_SPOOLS;
  }

  /** Whether to walk a folder again, which had so many entries at its last walk. */
  public static boolean isWalkDue(long entries, long sinceLastWalk) {
    return entries <= FEW_ENTRIES || sinceLastWalk >= entries * REST_PER_ENTRY;
  }

  /**
   * The {@link Outcome#roomLeft} of a measurement. While no engine caps the container, half of its
   * room is kept for one to start in.
   */
  public static long meterRoom(Limits limits, long allocated, boolean uncapped) {
    return uncapped ? (limits.cap() - allocated) / 2 : 0;
  }

  /** The {@link Outcome#rest} of a measurement. */
  public static long meterRest(long entries, boolean uncapped) {
    return Math.max(uncapped ? 0 : METER_REST, entries * REST_PER_ENTRY);
  }

  /**
   * Whether files of this length stay far from the cap if their holes are filled. A write through a
   * mapping can do that, and causes no event.
   */
  public static boolean isSafeWithoutEvents(Limits limits, long length) {
    return length <= limits.cap() / 2;
  }
}
