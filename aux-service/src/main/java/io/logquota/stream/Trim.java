package io.logquota.stream;

import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Drops the oldest bytes of a stream that has no segment left to drop. The live file becomes a
 * spool, since a visible file must not shrink, and then the spools skip ahead without copying.
 */
final class Trim {
  private final ContainerFolder folder;
  private final StateFile record;
  private final StreamState state;
  private final Spools spools;
  private final Swap swap;

  Trim(ContainerFolder folder, StateFile record, Spools spools, Swap swap) {
    this.folder = folder;
    this.record = record;
    this.state = record.state;
    this.spools = spools;
    this.swap = swap;
  }

  /** Drops about this many bytes, to a line end. Returns whether it dropped any. */
  boolean run(long bytes, long headSize, Dropped.Reason reason, Look look) throws IOException {
    try {
      return skip(bytes, headSize, reason, look);
    } catch (SystemCallException e) {
      if (e.isDiskFull()) {
        // The step that failed may have left work for recovery, so the next look skips.
        makeRoom(bytes, headSize, reason, look);
      }
      throw e;
    }
  }

  private boolean skip(long bytes, long headSize, Dropped.Reason reason, Look look)
      throws IOException {
    try (OpenFile visible = folder.findFile(state.livePath())) {
      Backlog all = withVisible(visible);
      if (look.cuts.resume(all, 0, bytes, all.size()) == 0) {
        return false;
      }
      if (visible != null
          && visible.status().size() > 0
          && (state.live != null || spools.hasRoom())) {
        swap.spool(look);
      }
    }
    Backlog backlog = new Backlog();
    backlog.add(spools);
    long kept = 0;
    if (state.nextSegment == 1 && headSize > 0 && spools.count() > 0) {
      long modified = spools.iterator().next().modifiedNanos();
      kept = Head.keep(folder, state, backlog, headSize, modified, look);
    }
    long resume = look.cuts.resume(backlog, kept, kept + bytes, backlog.size());
    if (resume == 0 || !backlog.skipTo(resume)) {
      return false;
    }
    state.dropped.add(reason, resume - kept, look.epochMillis);
    // Number 1 is for the segment that starts the stream.
    state.nextSegment = Math.max(2, state.nextSegment);
    spools.findPending();
    record.save();
    return true;
  }

  /**
   * On a full disk not even an empty file can be made. Frees the first half of what is to be
   * dropped, where it lies; the skip that follows passes over the hole.
   */
  private void makeRoom(long bytes, long headSize, Dropped.Reason reason, Look look)
      throws IOException {
    try (OpenFile visible = folder.findFile(state.livePath())) {
      // Our live file stays whole, or it would pass for truncated.
      long from = Math.max(headSize, state.live == null ? 0 : state.live.offset);
      long punched = withVisible(visible).punch(from, bytes / 2);
      state.dropped.add(reason, punched, look.epochMillis);
      folder.changed(state.livePath());
    }
  }

  /** All that the stream has left, in order: our own live file comes first, any other last. */
  private Backlog withVisible(@Nullable OpenFile visible) throws IOException {
    Backlog backlog = new Backlog();
    if (visible != null && state.live != null) {
      backlog.add(visible);
    }
    backlog.add(spools);
    if (visible != null && state.live == null) {
      backlog.add(visible);
    }
    return backlog;
  }
}
