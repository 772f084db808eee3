package io.logquota.stream;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.linux.OpenFile;
import io.logquota.policy.Bytes;
import io.logquota.policy.Limits;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Just after a swap, finds out whether the writer stays with its inode or follows the name.
 *
 * <p>One that follows puts its next lines into the new live file, where a copy of its earlier ones
 * would land behind them. So the copy waits a moment, and a spool that its writer has left becomes
 * a segment as it is.
 */
final class Handover {
  /** The wait is about as long as the copy would take. */
  private static final long NANOS_PER_BYTE = 2;

  private static final long LONGEST_WAIT = SECONDS.toNanos(1);

  /** One write may have been under way at the swap. More show that the writer stays. */
  private static final int LATE_WRITES = 1;

  private final ContainerFolder folder;
  private final StateFile record;
  private final StreamState state;
  private final Spools spools;
  private @Nullable Spool spool;
  private long liveInode;
  private long until;
  private long size;
  private int growths;

  Handover(ContainerFolder folder, StateFile record, Spools spools) {
    this.folder = folder;
    this.record = record;
    this.state = record.state;
    this.spools = spools;
  }

  /** Call this after a swap that is meant to roll a file. */
  void begin(Look look) {
    Mark live = state.live;
    spool = null;
    if (live != null && spools.count() == 1) {
      spool = spools.iterator().next();
      liveInode = live.inode;
      size = spool.size();
      growths = 0;
      until = look.now + Math.min(LONGEST_WAIT, NANOS_PER_BYTE * size);
    }
  }

  /** Returns whether the copy has to wait for another look. */
  boolean holdsBack(Look look, Gate gate) throws IOException {
    Spool taken = spool;
    spool = null;
    if (taken == null || !isUntouched(taken, look) || gate.room() != Limits.UNLIMITED) {
      return false;
    }
    growths += taken.size() > size ? 1 : 0;
    size = taken.size();
    boolean waits = look.now - until < 0 && look.mayWait() && !look.phase.hasEnded();
    if (taken.isClosed() && (isFollowed() || (!waits && mayBeFollowedLater(taken, look)))) {
      publish(taken);
      return false;
    }
    if (waits && growths <= LATE_WRITES) {
      spool = taken;
      look.batching = true;
    }
    return spool != null;
  }

  /** Whether the spool is all that follows the segments, and would do as the next of them. */
  private boolean isUntouched(Spool taken, Look look) {
    Run pending = taken.pending();
    return spools.count() == 1
        && spools.iterator().next() == taken
        && state.live != null
        && state.live.inode == liveInode
        && !state.full
        && pending != null
        && pending.length() == taken.size()
        && taken.size() <= look.limits.largestUncut();
  }

  private boolean isFollowed() throws IOException {
    try (OpenFile live = folder.findFile(state.livePath())) {
      return live != null && (live.status().size() > 0 || !live.writers().areGone(true));
    }
  }

  /** A slow writer leaves a file just past the segment size, or has filled a live file before. */
  private boolean mayBeFollowedLater(Spool taken, Look look) {
    long segmentSize = look.limits.segmentSize();
    return !look.phase.hasEnded() && (taken.wasLive || size - segmentSize <= segmentSize / 64);
  }

  private void publish(Spool taken) throws IOException {
    Bytes bytes = taken.file::read;
    if (taken.name == null || taken.cursor.nameless || bytes.at(size - 1) != '\n') {
      return;
    }
    // After a crash here, recovery forgets the missing spool and passes over the segment's number.
    folder.publishSegment(taken.name, state);
    spools.forget(taken);
    // It holds nothing of ours, so it is the application's own file again.
    state.live = null;
    record.save();
  }
}
