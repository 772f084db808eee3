package io.logquota.stream;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.logquota.linux.OpenFile;
import io.logquota.policy.ByteSizes;
import java.io.IOException;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Gives a reader one more poll at a full live file before it rolls.
 *
 * <p>syslog-ng's {@code wildcard-file} reads once a second, and gives a file up as soon as inotify
 * says that it has moved. Without a pause it would miss up to a second of lines at every roll. New
 * output is not visible during the pause, so there is one only if some process has been reading the
 * file, and only while the writer runs and little output gathers.
 */
final class RollPause {
  private static final long PAUSE = MILLISECONDS.toNanos(1250);
  private static final long MOST_GATHERED = 8 * ByteSizes.MIB;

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
    Mark live = state.live;
    if (live == null) {
      return;
    }
    note(live, look);
    boolean mayRollSoon = size >= rollSize / 4 || look.limits.segments().interval().isPresent();
    if (!wasRead && watch == null && mayRollSoon && isSlow(rollSize, look)) {
      try (OpenFile file = folder.findFile(state.livePath())) {
        watch = file == null ? null : look.watchReads(file);
      }
    }
  }

  private void note(Mark live, Look look) {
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

  /** Whether the roll of a live file has to wait. */
  boolean lasts(Mark live, Spools spools, long rollSize, Look look) {
    note(live, look);
    long gathered = 0;
    boolean writerRuns = false;
    for (Spool spool : spools) {
      gathered += spool.backlog();
      writerRuns |= !spool.isClosed();
    }
    long left = grewAt + PAUSE - look.now;
    if (!wasRead
        || left <= 0
        || !writerRuns
        || !look.mayWait()
        || gathered > mostGathered(rollSize)
        || !isSlow(rollSize, look)) {
      return false;
    }
    look.comeBackWithin(left);
    return true;
  }
}
