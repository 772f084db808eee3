package io.logquota.engine.drop;

import io.logquota.engine.live.LastLines;
import io.logquota.engine.live.Swap;
import io.logquota.engine.look.Look;
import io.logquota.engine.spool.Backlog;
import io.logquota.engine.spool.Spools;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.engine.state.Cut;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * All of a stream that follows its segments, read as one range: the earlier bytes, the visible file
 * and the pending bytes. It serves one cut, and only while no hidden byte has a number.
 */
final class Tail {
  final Backlog bytes;

  /** The file under the visible name, ours or not. */
  final @Nullable OpenFile visible;

  /** Where that file's bytes start in the range. */
  final long visibleFrom;

  /** Where they end. */
  final long visibleTo;

  private final Spools spools;

  private final Look look;
  private final long shown;

  Tail(Spools spools, @Nullable OpenFile visible, Look look) throws IOException {
    this.spools = spools;

    this.visible = visible;
    this.look = look;
    bytes = beforeVisible(spools);
    visibleFrom = bytes.size();
    shown = shownBy(visible, spools.state);
    if (visible != null) {
      bytes.add(visible, shown);
    }
    visibleTo = bytes.size();
    bytes.addPending(spools, look);
  }

  private static Backlog beforeVisible(Spools spools) throws IOException {
    return Backlog.ofEarlier(spools.state.earlier(), spools);
  }

  /**
   * How much of the visible file has its place in the stream. Others may have appended more to
   * ours.
   */
  static long shownBy(@Nullable OpenFile visible, StreamState state) throws IOException {
    if (visible == null) {
      return 0;
    }
    FileStatus status = visible.status();
    CheckedOffset live = state.live();
    return live != null && live.inode == status.inode() ? live.offset : status.size();
  }

  /** Where output can resume if about so many bytes go, from a position on. */
  long lineStartAfter(long position, long length) throws IOException {
    return look.cuts.resume(bytes, position, position + length, bytes.size());
  }

  long firstWrittenNanos() throws IOException {
    return spools.count() > 0
        ? spools.iterator().next().modifiedNanos()
        : visible != null ? visible.status().modifiedNanos() : Long.MAX_VALUE;
  }

  /**
   * Makes a spool of the visible file, if some of it lies before a position. The new live file
   * starts with its last lines after there. Returns the position, or the file's start if the swap
   * failed or has to wait.
   */
  long hideUpTo(long position, Swap swap) throws IOException {
    if (visible == null || position <= visibleFrom || shown == 0) {
      return position;
    }
    long inode = visible.status().inode();
    if (position >= visibleTo) {
      spools.durability.giveUp(inode);
    } else if (!spools.durability.prepareClosing(inode)) {
      return visibleFrom;
    }
    long offset = position >= visibleTo ? shown : bytes.offsetIn(visible, position);
    long lastLines = Math.max(offset, LastLines.start(visible, shown, 0, look));
    return swap.takeIfRoom(visible, lastLines, shown, look) ? position : visibleFrom;
  }

  /**
   * The cut at a position before which nothing is visible; null if a writer has truncated a spool.
   */
  @Nullable Cut cutBefore(long position) throws IOException {
    Backlog hidden = beforeVisible(spools);
    hidden.addPending(spools, look);
    return position > hidden.size() ? null : hidden.cutBefore(position, spools.state);
  }
}
