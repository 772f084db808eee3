package io.logquota.plan;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.policy.ByteSizes;
import io.logquota.policy.Bytes;
import io.logquota.policy.Limits;
import java.io.IOException;

/**
 * When a file gets a spool, and when a live file rolls. No output is lost by either. Times are in
 * nanoseconds.
 */
public final class Rolling {
  /** YARN's diagnostics and its log page show this much of a file by default. */
  private static final long LAST_LINES = 4 * ByteSizes.KIB;

  /** A live file's first lines take no more than a quarter of it, however small it is. */
  private static final int LAST_LINES_DIVISOR = 4;

  /** Longer than the second between two reads of syslog-ng. */
  private static final long READERS_PAUSE = MILLISECONDS.toNanos(1500);

  /** Output is not visible during a pause, so no more than this may gather. */
  private static final long MOST_GATHERED = 8 * ByteSizes.MIB;

  /** Time for logback to start compressing a file that it has closed. */
  private static final long COMPRESSION_START = MILLISECONDS.toNanos(200);

  /** It then reads 20 MB a second or more. */
  private static final long COMPRESSION_PER_BYTE = 50;

  private static final int ARCHIVE_PATIENCE = 10;

  /** Readers are watched for during the last minute before a roll, and during its last bytes. */
  private static final long WATCHED_TIME = SECONDS.toNanos(60);

  private static final long WATCHED_BYTES = 64 * ByteSizes.KIB;

  private Rolling() {}

  /**
   * Whether a file that the application writes by itself needs a spool, though it loses nothing.
   *
   * @param hasRolled whether its stream has, and so is no longer as stock YARN has it
   */
  public static boolean outgrowsSegment(long size, boolean hasRolled, Limits limits) {
    return size > limits.segmentSize() && (hasRolled || limits.rollsEarly());
  }

  /**
   * The same for a live file that is drained to. A drain passes the size by a line or two at most,
   * so only another writer takes it this far.
   */
  public static boolean outgrowsDrain(long size, Limits limits) {
    return size - limits.segmentSize() > 2 * limits.longestLine();
  }

  /** The largest file that becomes a segment with no copy, once its writer has left it. */
  public static long largestWhole(Limits limits, long rollSize, Phase phase) {
    return phase.hasEnded() ? rollSize : Math.max(rollSize, limits.largestUncut());
  }

  /**
   * Whether the backlog of a writer that has ended goes straight to segments, newest first. A
   * shipper then misses it, so in a stream that has lost nothing it takes more than a segment.
   */
  public static boolean skipsLiveFile(
      long backlog, boolean hasLostOutput, long rollSize, Limits limits) {
    return backlog > Math.max(limits.largestCopy(), hasLostOutput ? 0 : rollSize);
  }

  /** Whether little would gather in a pause, at the rate of so many bytes in so much time. */
  public static boolean isSlow(long grown, long time, long rollSize) {
    return (double) grown * READERS_PAUSE <= (double) mostGathered(rollSize) * time;
  }

  /** How much longer a full live file waits for its reader, if it grows {@link #isSlow slowly}. */
  public static long waitForReader(long sinceGrowth, long backlog, long rollSize) {
    return backlog <= mostGathered(rollSize) ? Math.max(0, READERS_PAUSE - sinceGrowth) : 0;
  }

  /**
   * How much longer it waits for a library that has closed the spool, and may be compressing the
   * live file.
   */
  public static long waitForCompression(long size, long sinceLastWrite) {
    return Math.max(0, COMPRESSION_START + size * COMPRESSION_PER_BYTE - sinceLastWrite);
  }

  /**
   * The same for a file that is known to be read. No output is hidden meanwhile, so the wait is
   * longer.
   */
  public static long waitForArchive(long size, long sinceLastWrite) {
    return waitForCompression(size, sinceLastWrite / ARCHIVE_PATIENCE) * ARCHIVE_PATIENCE;
  }

  private static long mostGathered(long rollSize) {
    return Math.min(MOST_GATHERED, rollSize);
  }

  /**
   * Whether a file rolls now that a period has begun.
   *
   * @param isFirstLook if so, only the file's own time can tell that a period ended while no engine
   *     ran
   */
  public static boolean rollsForTime(
      long size, long modified, long periodStart, boolean isFirstLook) {
    return size > 0 && (!isFirstLook || modified < periodStart);
  }

  /**
   * Where the lines start that a new live file takes over from an old one, so that diagnostics and
   * the log page never show an empty file in place of a stream's end. A shipper gets them twice, so
   * they are few. The last line is always among them.
   *
   * @param settled a shipper has had time to read the bytes before this offset
   */
  public static long lastLines(Bytes file, long size, long settled, Look look) throws IOException {
    long from =
        Math.max(settled, size - Math.min(LAST_LINES, look.limits.rollSize() / LAST_LINES_DIVISOR));
    return look.cuts.cutAtOrBefore(file, Math.max(0, Math.min(from, size - 1)), size);
  }

  /**
   * Whether it is worth finding out if some process reads a live file that has so much room, and
   * has grown so much in so much time.
   */
  public static boolean mayRollSoon(long room, long grown, long time, Look look) {
    return room <= WATCHED_BYTES
        || (double) room * time <= (double) grown * WATCHED_TIME
        || look.limits
            .segments()
            .interval()
            .filter(
                periods ->
                    MILLISECONDS.toNanos(periods.endOf(look.epochMillis) - look.epochMillis)
                        <= WATCHED_TIME)
            .isPresent();
  }
}
