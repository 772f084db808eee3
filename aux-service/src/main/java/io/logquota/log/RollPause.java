package io.logquota.log;

import static java.util.Objects.requireNonNull;

import io.logquota.linux.OpenFile;
import io.logquota.plan.Look;
import io.logquota.plan.Rolling;
import java.io.IOException;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Lets a reader finish with a full live file before it rolls.
 *
 * <p>syslog-ng's {@code wildcard-file} reads once a second, and gives a file up as soon as inotify
 * says that it has moved. New output is not visible during the pause, so there is one only if some
 * process has been reading the file, and only while the writer runs and little output gathers.
 *
 * <p>logback closes its file and then compresses whatever has the name. Were that rolled meanwhile,
 * its lines would be in a segment and in the archive. So a roll also waits just after a library has
 * closed the spool.
 */
final class RollPause {
  private final StreamFiles files;
  private final StreamState state;
  private long inode = -1;
  private long firstSeenAt;
  private long firstSize;
  private long grewAt;
  private long size;
  private boolean wasRead;

  /** Tells whether the file was read since the last look; the engine's own reads must not count. */
  private @Nullable BooleanSupplier watch;

  RollPause(StreamFiles files) {
    this.files = files;
    this.state = files.state;
  }

  /** Call this at the start of a look, before the live file is read, and at the stream's end. */
  void endWatch() {
    wasRead |= watch != null && watch.getAsBoolean();
    watch = null;
  }

  /** Call this at the end of a look. */
  void watch(long rollSize, Look look) {
    OpenFile file = files.live.held();
    if (state.live != null && file != null) {
      note(state.live, look);
      if (!wasRead
          && watch == null
          && isSlow(rollSize, look)
          && Rolling.mayRollSoon(rollSize - size, size - firstSize, look.now - firstSeenAt, look)) {
        watch = files.folder.watcher.watchReads(file);
      }
    }
  }

  private void note(CheckedOffset live, Look look) {
    if (live.inode != inode || live.offset < size) {
      inode = live.inode;
      firstSeenAt = look.now;
      firstSize = live.offset;
      wasRead = false;
    }
    grewAt = live.offset == size ? grewAt : look.now;
    size = live.offset;
  }

  private boolean isSlow(long rollSize, Look look) {
    return Rolling.isSlow(size - firstSize, look.now - firstSeenAt, rollSize);
  }

  /** How much longer the roll of the live file has to wait, in nanoseconds; 0 if it need not. */
  long remaining(long rollSize, Look look) throws IOException {
    note(requireNonNull(state.live), look);
    // Where spools are truncated, what gathers in a pause would be lost.
    if (!look.mayWait() || state.emptiedWithoutHoles) {
      return 0;
    }
    long idle = Long.MAX_VALUE;
    long backlog = 0;
    boolean writerRuns = false;
    for (Spool spool : files.spools()) {
      idle = Math.min(idle, spool.idleFor(look));
      backlog += spool.backlog();
      writerRuns |= !(state.openedByName ? spool.probeClosed() : spool.isClosed());
    }
    if (!writerRuns) {
      return state.openedByName ? Rolling.waitForCompression(size, idle) : 0;
    }
    return wasRead && isSlow(rollSize, look)
        ? Rolling.waitForReader(look.now - grewAt, backlog, rollSize)
        : 0;
  }
}
