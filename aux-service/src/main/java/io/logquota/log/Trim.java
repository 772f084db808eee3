package io.logquota.log;

import com.google.common.collect.Iterables;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import io.logquota.plan.DropReason;
import io.logquota.plan.Look;
import io.logquota.plan.Rolling;
import io.logquota.scan.SegmentName;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Cuts a stream that has no segment left to drop. A visible file must not shrink, so if the cut
 * falls in the live file, that first becomes a spool. The spools then skip the bytes.
 */
final class Trim {
  private final StreamFiles files;
  private final StreamState state;
  private final Turns turns;
  private final VisibleName name;
  private final Swap swap;

  Trim(StreamFiles files, Turns turns, VisibleName name, Swap swap) {
    this.files = files;
    this.state = files.state;
    this.turns = turns;
    this.name = name;
    this.swap = swap;
  }

  /** Drops about this many of the oldest bytes after the head, up to a line end. */
  void dropOldest(long bytes, long headSize, DropReason reason, Look look) throws IOException {
    boolean hadLiveFile = state.live != null;
    try (OpenFile visible = state.firstHidden() > 0 ? null : name.open(look)) {
      if (state.firstHidden() > 0) {
        skipHidden(bytes, headSize, reason, look);
      } else if (visible != null || !hadLiveFile) {
        // If a library has just moved the live file away, the next look has to place it first.
        skipOldest(visible, bytes, headSize, reason, look);
      }
    } catch (SystemCallException e) {
      if (e.isDiskFull()) {
        punchOldest(bytes, headSize, reason, look);
      }
      throw e;
    }
  }

  /**
   * How much of the visible file has its place in the stream. Others may have appended more to
   * ours.
   */
  private long shownBy(@Nullable OpenFile visible) throws IOException {
    FileStatus status = visible == null ? null : visible.status();
    return status == null
        ? 0
        : state.live != null && state.live.inode == status.inode()
            ? state.live.offset
            : status.size();
  }

  /**
   * All that follows the segments: the earlier bytes, so much of the visible file, and the pending
   * bytes.
   */
  private Backlog tail(@Nullable OpenFile visible, long shown, Look look) throws IOException {
    Backlog tail = files.read(state.earlier);
    if (visible != null) {
      tail.add(visible, 0, shown);
    }
    return tail.add(turns.all(look), files.spools());
  }

  private void skipOldest(
      @Nullable OpenFile visible, long bytes, long headSize, DropReason reason, Look look)
      throws IOException {
    long shown = shownBy(visible);
    Backlog tail = tail(visible, shown, look);
    if (look.cuts.resume(tail, 0, bytes, tail.size()) == 0) {
      return;
    }
    long written =
        files.spools().isEmpty() ? Long.MAX_VALUE : files.spools().get(0).modifiedNanos();
    if (visible != null) {
      state.takePermissionsOf(visible.status());
      written = files.spools().isEmpty() ? visible.status().modifiedNanos() : written;
    }
    long kept =
        state.nextSegment == SegmentName.FIRST && headSize > 0
            ? Head.keep(files, tail, false, headSize, written, look)
            : 0;
    long end = look.cuts.resume(tail, kept, kept + bytes, tail.size());
    List<Backlog.Part> taken = tail.between(0, end);
    Backlog.Part inVisible =
        Iterables.getLast(Iterables.filter(taken, part -> part.spool == null), null);
    if (visible != null && inVisible != null && !hide(visible, inVisible.to, shown, look)) {
      end = files.read(state.earlier).size();
    }
    Backlog hidden = tail(null, 0, look);
    if (end > 0 && kept <= end && end <= hidden.size()) {
      files.skip(hidden, new Loss(state, Loss.Part.OLDEST, hidden, kept, end, reason), look);
    }
  }

  /**
   * Makes a spool of the visible file. The new live file starts with its last lines after an
   * offset. Returns false if the swap failed or has to wait.
   */
  private boolean hide(OpenFile visible, long offset, long shown, Look look) throws IOException {
    long inode = visible.status().inode();
    if (offset >= shown) {
      files.durability.forgetCopiesIn(inode);
    }
    long lastLines = Math.max(offset, Rolling.lastLines(visible::read, shown, 0, look));
    return (state.live == null || files.durability.prepareClosing(inode, false, look))
        && swap.take(visible, lastLines, shown, look) != null;
  }

  /** Cuts into the oldest hidden segments. Visible ones may follow them. */
  private void skipHidden(long bytes, long headSize, DropReason reason, Look look)
      throws IOException {
    long first = state.firstHidden();
    List<Span> spans = state.spansNumbered(first);
    Backlog hidden = new Backlog();
    if (state.unfinishedNumber == first && state.unfinished > 0) {
      hidden.add(files.openUnfinished(), 0, state.unfinished);
    }
    // The unfinished segment goes whole, like any other.
    long begun = hidden.size();
    hidden.add(spans, files.spools());
    // So does the first, whose number says that nothing is missing before it.
    long least =
        first == SegmentName.FIRST
            ? hidden.size() / (spans.isEmpty() ? 1 : spans.get(0).last)
            : begun;
    long kept =
        first == SegmentName.FIRST && headSize > 0
            ? Head.keep(files, hidden, true, headSize, hidden.modifiedNanosAt(begun + 1), look)
            : 0;
    long wanted = Math.max(least, kept + bytes);
    long end =
        wanted >= hidden.size()
            ? hidden.size()
            : Math.max(begun, look.cuts.resume(hidden, kept, wanted, hidden.size()));
    files.skip(hidden, new Loss(state, Loss.Part.OLDEST, hidden, kept, end, reason), look);
    files.forgetGaps();
  }

  /**
   * On a full disk not even an empty file can be made. So half of what is to go is freed where it
   * lies, though a reader may see the hole. The next look skips the rest.
   */
  private void punchOldest(long bytes, long headSize, DropReason reason, Look look)
      throws IOException {
    try (OpenFile visible = files.folder.findFile(state.livePath())) {
      for (Backlog.Part part : tail(visible, shownBy(visible), look).between(headSize, bytes / 2)) {
        // Our own live file stays whole, or the next look would take it for truncated.
        if (part.spool != null || state.live == null) {
          files.punchOutput(part, reason, look);
        }
      }
      files.folder.changed(state.livePath());
    }
  }

  /**
   * Keeps this much of what follows the segments. Returns how many more bytes may be drained.
   *
   * @param slack how much more may stay in our live file, where a cut costs a whole copy
   */
  long dropNewest(long keep, long slack, DropReason reason, Look look) throws IOException {
    try (OpenFile visible = name.open(look)) {
      long shown = shownBy(visible);
      long excess = state.earlierBytes() + shown - keep;
      boolean isOurs = state.live != null;
      boolean cuts = excess > (isOurs ? slack : 0);
      if (visible != null && shown > 0 && (cuts || !isOurs)) {
        long end = look.cuts.cutAtOrBefore(visible::read, shown, shown);
        cuts &= swap.take(visible, end, cuts ? end : shown, look) != null;
      }
      if (cuts) {
        Backlog earlier = files.read(state.earlier);
        long most = Math.max(0, keep - state.unfinished);
        long end =
            most >= earlier.size()
                ? earlier.size()
                : look.cuts.cutAtOrBefore(earlier, most, earlier.size());
        state.full = true;
        files.skip(
            earlier, new Loss(state, Loss.Part.NEWEST, earlier, end, earlier.size(), reason), look);
      }
      return Math.max(0, -excess);
    }
  }

  /**
   * Drops the pending lines of a full stream. An unfinished one waits, so that output can resume at
   * its start.
   */
  void dropArrivals(DropReason reason, Look look) throws IOException {
    Backlog pending = files.read(turns.all(look));
    boolean takesAll =
        Iterables.all(files.spools(), Spool::isClosed)
            || Iterables.any(files.spools(), spool -> spool.pendingEnd() < spool.size());
    long end = takesAll ? pending.size() : look.cuts.wholeLines(pending, 0, pending.size());
    if (end > 0) {
      files.skip(pending, new Loss(state, Loss.Part.PENDING, pending, 0, end, reason), look);
    }
  }
}
