package io.logquota.engine.drop;

import com.google.common.collect.ImmutableMap;
import io.logquota.engine.discard.Loss;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.live.Backfill;
import io.logquota.engine.live.IntakeLimit;
import io.logquota.engine.live.Swap;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.DropReason;
import io.logquota.engine.spool.Backlog;
import io.logquota.engine.spool.Spools;
import io.logquota.engine.state.Cut;
import io.logquota.engine.state.Span;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import java.util.List;

/**
 * Cuts a stream that has no segment left to drop. A visible file must not shrink, so if the cut
 * falls in the live file, that first becomes a spool. The spools then skip the bytes.
 */
public final class Trim {
  private final ContainerFolder folder;
  private final Spools spools;
  private final StreamState state;
  private final Swap swap;
  private final Backfill backfill;
  private final Head head;

  public Trim(ContainerFolder folder, Spools spools, Swap swap, Backfill backfill, Head head) {
    this.folder = folder;
    this.spools = spools;
    this.state = spools.state;
    this.swap = swap;
    this.backfill = backfill;
    this.head = head;
  }

  /** Drops about this many of the oldest bytes after the head, up to a line end. */
  public void dropOldest(long bytes, long headSize, DropReason reason, Look look)
      throws IOException {
    try {
      if (state.firstHidden() > 0) {
        skipHidden(bytes, headSize, reason, look);
        return;
      }
      boolean hadLiveFile = state.live() != null;
      try (OpenFile visible = swap.reconcileVisible(look)) {
        // If a library has just moved the live file away, the next look has to place it first.
        if (visible != null || !hadLiveFile) {
          skipOldest(new Tail(spools, visible, look), bytes, headSize, reason, look);
        }
      }

    } catch (SystemCallException e) {
      if (e.isDiskFull()) {
        punchOldest(bytes, headSize, reason, look);
      }
      throw e;
    }
  }

  private void skipOldest(Tail tail, long bytes, long headSize, DropReason reason, Look look)
      throws IOException {
    if (tail.visible != null) {
      spools.stateFile.takePermissionsOf(tail.visible.status());
    }
    if (tail.lineStartAfter(0, bytes) == 0) {
      return;
    }
    long kept = 0;
    if (state.nextSegment() == SegmentName.FIRST && headSize > 0) {
      spools.stateFile.beforeNaming();
      kept = head.keep(tail.bytes, false, headSize, tail.firstWrittenNanos(), look);
    }
    long end = tail.hideUpTo(tail.lineStartAfter(kept, bytes), swap);
    Cut cut = end == 0 || end < kept ? null : tail.cutBefore(end);
    if (cut != null) {
      spools.discard.skip(cut, new Loss(Loss.Part.OLDEST, tail.bytes, kept, end, reason), look);
      spools.stateFile.oldestSkipped();
      spools.stateFile.endSkip(spools::findPending);
    }
  }

  /** Cuts into the oldest run of hidden segments. Visible ones may follow it. */
  private void skipHidden(long bytes, long headSize, DropReason reason, Look look)
      throws IOException {
    long first = state.firstHidden();
    List<Span> spans = state.run(first);
    boolean isBegun = state.unfinishedNumber() == first;
    try (OpenFile unfinished = isBegun ? backfill.openIfUnfinished() : null) {
      Backlog run = new Backlog();
      if (unfinished != null) {
        run.add(unfinished, state.unfinished());
      }
      // The unfinished segment goes whole, like any other.
      long least = run.size();
      run.addEarlier(spans, spools);
      long kept = 0;
      if (first == SegmentName.FIRST) {
        // So does the first, whose number says that nothing is missing before it.
        least = run.size() / (spans.isEmpty() ? 1 : spans.get(0).last);
        kept = headSize == 0 ? 0 : head.keep(run, true, headSize, run.modifiedNanosAt(1), look);
      }
      long wanted = Math.max(least, kept + bytes);
      long end =
          wanted >= run.size()
              ? run.size()
              : Math.max(isBegun ? least : 0, look.cuts.resume(run, kept, wanted, run.size()));
      Cut cut = run.cutBefore(end, state);
      if (cut == null) {
        return;
      }
      spools.discard.skip(cut, new Loss(Loss.Part.OLDEST, run, kept, end, reason), look);
      spools.stateFile.oldestSkipped();
      if (isBegun) {
        spools.stateFile.unfinishedFound(0);
      }
      spools.stateFile.endDrop();
    }
    if (isBegun) {
      backfill.recover(look);
    }
  }

  /**
   * On a full disk not even an empty file can be made. So half of what is to go is freed where it
   * lies, though a reader may see the hole. The next look skips the rest.
   */
  private void punchOldest(long bytes, long headSize, DropReason reason, Look look)
      throws IOException {
    try (OpenFile visible = folder.findFile(state.livePath())) {
      Tail tail = new Tail(spools, visible, look);
      long end = bytes / 2;
      Backlog.BlockAction punch =
          (file, from, to) -> spools.discard.punchOutput(file, from, to, reason, look);
      // Our own live file stays whole, or the next look would take it for truncated.
      long afterOurs = state.live() == null ? tail.visibleFrom : tail.visibleTo;
      tail.bytes.forEachBlocks(headSize, Math.min(tail.visibleFrom, end), punch);
      tail.bytes.forEachBlocks(Math.max(headSize, afterOurs), end, punch);
      folder.changed(state.livePath());
    }
  }

  /**
   * Keeps this much of what follows the segments, and from there on drops what arrives.
   *
   * @param slack how much more may stay in our live file, where a cut costs a whole copy
   */
  public void dropNewest(long keep, long slack, IntakeLimit intake, DropReason reason, Look look)
      throws IOException {
    try (OpenFile visible = swap.reconcileVisible(look)) {
      long shown = Tail.shownBy(visible, state);
      long excess = state.earlierBytes() + shown - keep;
      boolean isOurs = state.live() != null;
      boolean cuts = excess > (isOurs ? slack : 0);
      intake.narrow(Math.max(0, -excess), reason);
      if (visible != null && shown > 0 && (cuts || !isOurs)) {
        long end = look.cuts.cutAtOrBefore(visible::read, shown, shown);
        if (!swap.takeIfRoom(visible, end, cuts ? end : shown, look)) {
          return;
        }
      }
      if (cuts) {
        Backlog earlier = Backlog.ofEarlier(state.earlier(), spools);
        long most = Math.max(0, keep - state.unfinished());
        long end =
            most >= earlier.size()
                ? earlier.size()
                : look.cuts.cutAtOrBefore(earlier, most, earlier.size());
        Loss loss = new Loss(Loss.Part.NEWEST, earlier, end, earlier.size(), reason);
        spools.discard.skip(new Cut(ImmutableMap.of(), earlier.spansBefore(end)), loss, look);
        intake.shut();
        spools.stateFile.endDrop();
      }
    }
  }
}
