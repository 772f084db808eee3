package io.logquota.stream;

import io.logquota.engine.format.SegmentName;
import io.logquota.engine.plan.DropReason;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.engine.state.Cut;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Cuts a stream that has no segment left to drop. A visible file must not shrink, so if the cut
 * falls in the live file, that becomes a spool. The spools then pass over the bytes without
 * copying.
 */
final class Trim {
  private final ContainerFolder folder;
  private final StateFile stateFile;
  private final StreamState state;
  private final Spools spools;
  private final Swap swap;
  private final Backfill backfill;
  private final Head head;

  Trim(
      ContainerFolder folder,
      StateFile stateFile,
      Spools spools,
      Swap swap,
      Backfill backfill,
      Head head) {
    this.folder = folder;
    this.stateFile = stateFile;
    this.state = stateFile.state;
    this.spools = spools;
    this.swap = swap;
    this.backfill = backfill;
    this.head = head;
  }

  /** Drops about this many of the oldest bytes, to a line end. Returns whether it dropped any. */
  boolean dropOldest(long bytes, long headSize, DropReason reason, Look look) throws IOException {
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

  private boolean skip(long bytes, long headSize, DropReason reason, Look look) throws IOException {
    backfill.commit();
    boolean hadOurs = state.live() != null;
    try (OpenFile unfinished = backfill.findUnfinished();
        OpenFile visible = swap.openVisible(look)) {
      if (hadOurs && visible == null) {
        return false;
      }
      Backlog all = earlier(unfinished);
      long beforeVisible = all.size();
      long shown = shownBy(visible);
      if (visible != null) {
        stateFile.takePermissionsOf(visible.status());
        all.add(visible, shown);
      }
      long afterVisible = all.size();
      all.addPending(spools, look);
      if (look.cuts.resume(all, 0, bytes, all.size()) == 0) {
        return false;
      }
      long kept = 0;
      if (state.nextSegment() == SegmentName.FIRST && headSize > 0) {
        stateFile.beforeNaming();
        kept = head.keep(all, false, headSize, firstWritten(visible), look);
      }
      // The unfinished segment goes whole, like any other.
      long resume =
          Math.max(state.unfinished(), look.cuts.resume(all, kept, kept + bytes, all.size()));
      if (visible != null && resume > beforeVisible && shown > 0) {
        long offset = resume >= afterVisible ? shown : all.offsetIn(visible, resume);
        if (!takeBack(visible, offset, shown, look)) {
          resume = beforeVisible;
        }
      }
      Backlog hidden = earlier(unfinished);
      hidden.addPending(spools, look);
      Cut cut =
          resume == 0 || resume < kept || resume > hidden.size()
              ? null
              : hidden.cutBefore(resume, state);
      if (cut == null) {
        return false;
      }
      stateFile.skipped(cut);
      stateFile.dropped(reason, resume - kept, look.epochMillis);
    }
    stateFile.oldestSkipped();
    stateFile.endSkip(spools::findPending);
    backfill.recover();
    return true;
  }

  /** Makes a spool of the visible file. The new one starts with its last lines after the offset. */
  private boolean takeBack(OpenFile visible, long offset, long shown, Look look)
      throws IOException {
    long lastLines = Math.max(offset, LastLines.start(visible, shown, 0, look));
    return hasRoom() && swap.take(visible, lastLines, shown, look) != null;
  }

  private boolean hasRoom() {
    return state.live() == null ? spools.hasRoom() : spools.hasRoomForOurs();
  }

  /** How much of the visible file has its place in the stream. */
  private long shownBy(@Nullable OpenFile visible) throws IOException {
    FileStatus status = visible == null ? null : visible.status();
    CheckedOffset live = state.live();
    return status == null
        ? 0
        : live != null && live.inode == status.inode() ? live.offset : status.size();
  }

  private long firstWritten(@Nullable OpenFile visible) throws IOException {
    return spools.count() > 0
        ? spools.iterator().next().modifiedNanos()
        : visible != null ? visible.status().modifiedNanos() : Long.MAX_VALUE;
  }

  private Backlog earlier(@Nullable OpenFile unfinished) throws IOException {
    Backlog backlog = new Backlog();
    if (unfinished != null) {
      backlog.add(unfinished, state.unfinished());
    }
    backlog.addEarlier(state, spools);
    return backlog;
  }

  /**
   * On a full disk not even an empty file can be made. Frees the first half of what is to be
   * dropped, where it lies; the skip that follows passes over the hole.
   */
  private void makeRoom(long bytes, long headSize, DropReason reason, Look look)
      throws IOException {
    try (OpenFile visible = folder.findFile(state.livePath())) {
      Backlog all = earlier(null);
      long beforeVisible = all.size();
      if (visible != null) {
        all.add(visible, shownBy(visible));
      }
      // Our live file stays whole, or it would pass for truncated.
      long afterOurs = state.live() == null ? beforeVisible : all.size();
      all.addPending(spools, look);
      long punched =
          all.punch(headSize, Math.min(beforeVisible, bytes / 2))
              + all.punch(Math.max(headSize, afterOurs), bytes / 2);
      stateFile.dropped(reason, punched, look.epochMillis);
      folder.changed(state.livePath());
    }
  }

  /**
   * Keeps this much of what follows the segments, and from there on drops what arrives.
   *
   * @param slack how much more may stay if it is visible, where a cut costs a whole copy
   */
  void dropNewest(long bytes, long slack, IntakeLimit intake, DropReason reason, Look look)
      throws IOException {
    backfill.commit();
    try (OpenFile visible = swap.openVisible(look)) {
      long shown = shownBy(visible);
      long room = bytes - state.earlierBytes() - shown;
      boolean cuts = -room > (state.live() == null ? 0 : slack);
      intake.narrow(Math.max(0, room), reason);
      if (visible != null && shown > 0 && (cuts || state.live() == null)) {
        long end = look.cuts.cutAtOrBefore(visible::read, shown, shown);
        if (!hasRoom() || swap.take(visible, end, cuts ? end : shown, look) == null) {
          return;
        }
      }
      if (cuts) {
        Backlog earlier = earlier(null);
        long keep = Math.max(0, Math.min(earlier.size(), bytes - state.unfinished()));
        long end =
            keep == earlier.size() ? keep : look.cuts.cutAtOrBefore(earlier, keep, earlier.size());
        stateFile.skipped(earlier.cutEarlierFrom(end));
        stateFile.dropped(reason, earlier.size() - end, look.epochMillis);
        intake.shut();
        stateFile.endDrop();
      }
    }
  }
}
