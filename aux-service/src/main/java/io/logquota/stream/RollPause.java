package io.logquota.stream;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.logquota.engine.state.CheckedOffset;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.OpenFile;
import io.logquota.policy.ByteSizes;
import java.io.IOException;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Lets a reader finish with a full live file before it rolls.
 *
 * <p>syslog-ng's {@code wildcard-file} reads once a second, and gives a file up as soon as inotify
 * says that it has moved. Without a pause it would miss up to a second of lines at every roll. New
 * output is not visible during the pause, so there is one only if some process has been reading the
 * file, and only while the writer runs and little output gathers.
 *
 * <p>logback closes its file and then compresses whatever has the name. Were that rolled meanwhile,
 * its lines would be in a segment and in the archive. So a roll also waits just after a library has
 * closed the spool.
 */
final class RollPause {
  private static final long PAUSE = MILLISECONDS.toNanos(1500);
  private static final long MOST_GATHERED = 8 * ByteSizes.MIB;

  private static final long LEAST_COMPRESSION = MILLISECONDS.toNanos(200);
  private static final long COMPRESSION_NANOS_PER_BYTE = 50;

  private long inode = -1;
  private long firstSeenAt;
  private long firstSize;
  private long grewAt;
  private long size;
  private boolean wasRead;

  /** Tells whether the file was read since the last look; the engine's own reads must not count. */
  private @Nullable BooleanSupplier watch;

  /** Call this at the start of a look, before the live file is opened, and at the stream's end. */
  void endWatch() {
    wasRead |= watch != null && watch.getAsBoolean();
    watch = null;
  }

  /** Call this at the end of a look. */
  void watch(ContainerFolder folder, StreamState state, long rollSize, Look look)
      throws IOException {
    CheckedOffset live = state.live();
    if (live == null) {
      return;
    }
    note(live, look);
    boolean mayRollSoon = size >= rollSize / 4 || look.limits.segments().interval().isPresent();
    if (!wasRead && watch == null && mayRollSoon && isSlow(rollSize, look)) {
      try (OpenFile file = folder.findFile(state.livePath())) {
        watch = file == null ? null : folder.findings().watchReads(file);
      }
    }
  }

  /** Takes note of how the live file grows. Call this before {@link #remaining}. */
  void note(CheckedOffset live, Look look) {
    if (live.inode != inode || live.offset < size) {
      inode = live.inode;
      firstSeenAt = look.now;
      firstSize = live.offset;
      wasRead = false;
    }
    grewAt = live.offset == size ? grewAt : look.now;
    size = live.offset;
  }

  private static long mostGathered(long rollSize) {
    return Math.min(MOST_GATHERED, rollSize);
  }

  /** Whether so little would gather in a pause, at the rate at which the file has grown. */
  private boolean isSlow(long rollSize, Look look) {
    return (double) (size - firstSize) * PAUSE
        <= (double) mostGathered(rollSize) * (look.now - firstSeenAt);
  }

  /** How much longer the roll of the live file has to wait, in nanoseconds; 0 if it need not. */
  long remaining(StreamState state, Spools spools, long rollSize, Look look) {

    long idle = Long.MAX_VALUE;
    boolean writerRuns = false;
    for (Spool spool : spools) {
      idle = Math.min(idle, spool.idleFor(look));
      writerRuns |= !spool.isClosed();
    }
    long left = 0;
    if (!writerRuns && state.isGuarded()) {
      left = LEAST_COMPRESSION + size * COMPRESSION_NANOS_PER_BYTE - idle;
    } else if (writerRuns
        && wasRead
        && spools.backlog() <= mostGathered(rollSize)
        && isSlow(rollSize, look)) {
      left = grewAt + PAUSE - look.now;
    }
    // Where spools are truncated, what gathers in a pause would be lost.
    return !look.mayWait() || state.wasEmptiedWithoutHoles() ? 0 : Math.max(0, left);
  }
}
