package io.logquota.engine.live;

import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Rolling;
import io.logquota.engine.spool.Spool;
import io.logquota.engine.spool.Spools;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.OpenFile;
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
public final class RollPause {

  private long inode = -1;
  private long firstSeenAt;
  private long firstSize;
  private long grewAt;
  private long size;
  private boolean wasRead;

  /** Tells whether the file was read since the last look; the engine's own reads must not count. */
  private @Nullable BooleanSupplier watch;

  /** Call this at the start of a look, before the live file is opened, and at the stream's end. */
  public void endWatch() {
    wasRead |= watch != null && watch.getAsBoolean();
    watch = null;
  }

  /** Call this at the end of a look. */
  public void watch(ContainerFolder folder, StreamState state, long rollSize, Look look)
      throws IOException {
    CheckedOffset live = state.live();
    if (live == null) {
      return;
    }
    note(live, look);
    boolean mayRollSoon = Rolling.mayRollSoon(size, rollSize, look.limits);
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

  private boolean isSlow(long rollSize, Look look) {
    return Rolling.isSlow(size - firstSize, look.now - firstSeenAt, rollSize);
  }

  /** How much longer the roll of the live file has to wait, in nanoseconds; 0 if it need not. */
  long remaining(StreamState state, Spools spools, long rollSize, Look look) throws IOException {
    // Where spools are truncated, what gathers in a pause would be lost.
    if (!look.mayWait() || state.wasEmptiedWithoutHoles()) {
      return 0;
    }
    long idle = Long.MAX_VALUE;
    boolean writerRuns = false;
    for (Spool spool : spools) {
      idle = Math.min(idle, spool.idleFor(look));
      writerRuns |= !(state.isGuarded() ? spool.probeClosed() : spool.isClosed());
    }
    if (!writerRuns) {
      return state.isGuarded() ? Rolling.waitForCompression(size, idle) : 0;
    }
    return wasRead && isSlow(rollSize, look)
        ? Rolling.waitForReader(look.now - grewAt, spools.backlog(), rollSize)
        : 0;
  }
}
