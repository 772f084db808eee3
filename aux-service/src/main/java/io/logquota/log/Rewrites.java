package io.logquota.log;

import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.TreeRangeSet;
import io.logquota.plan.Finding;
import io.logquota.plan.Freeing;
import io.logquota.plan.Look;
import io.logquota.policy.Bytes;
import io.logquota.scan.Blocks;
import io.logquota.scan.DataRange;
import java.io.IOException;

/**
 * Finds out what a writer has done to one spool beside appending: truncated it, or written over it.
 */
final class Rewrites {
  /** So many unchanged bytes before a change show that the file was not begun anew. */
  private static final int CONVINCING = 256;

  private final StreamFiles files;
  private final Spool spool;
  private final Bytes bytes;
  private final Look look;

  private Rewrites(StreamFiles files, Spool spool, Look look) {
    this.files = files;
    this.spool = spool;
    this.bytes = spool.file::read;
    this.look = look;
  }

  /** Measures each spool, and brings its cursor in line with what its writer has done. */
  static void follow(StreamFiles files, Look look) throws IOException {
    for (Spool spool : files.spools()) {
      new Rewrites(files, spool, look).follow();
    }
  }

  private void follow() throws IOException {
    long earlierSize = spool.size();
    long undrained = spool.pendingBytes();
    long drained = spool.offset();
    boolean mayHaveStrays = spool.measure(look);
    if (rewindToOverwrites()) {
      files.countTruncated(earlierSize - Math.max(spool.size(), drained), look);
      spool.findPending();
    } else {
      spool.forgetPending();
      files.countTruncated(undrained, look);
      restart();
    }
    if (mayHaveStrays) {
      moveStrays(files, spool, look);
    }
  }

  /**
   * Moves the cursor back to what the writer has put over drained bytes. Returns false if the file
   * was truncated instead, so that nothing before the cursor is as it was.
   */
  private boolean rewindToOverwrites() throws IOException {
    LastDrained last = spool.lastDrained;
    long drained = spool.offset();
    boolean knowsLast = last.end() == drained;
    long floor = Math.max(last.start(), spool.holes.end());
    boolean holds = spool.isIntact();
    Span change =
        knowsLast && !last.isIntactFrom(floor) ? last.findChange(spool.serial, floor) : null;
    if (holds && change == null) {
      return true;
    }
    // The writer may have truncated the file between the two reads.
    holds = spool.isIntact();
    boolean startsAsBefore =
        knowsLast && (change == null ? spool.size() : change.from) - floor >= CONVINCING;
    if (spool.size() < drained) {
      // The writer has cut off its last bytes, or a power cut has. The rest was drained already.
      if (!startsAsBefore && (knowsLast || !spool.isClosed() || !keepsItsStart())) {
        return false;
      }
      files.moveCursor(
          spool, change == null ? spool.size() : last.writeOf(change, floor).from, look);
      return true;
    }
    // A writer that truncates and keeps its offset leaves NULs.
    boolean emptied = bytes.at((change == null ? drained : change.to) - 1) == 0;
    if (emptied || !(holds || startsAsBefore || keepsItsStart())) {
      return holds;
    }
    Span write =
        change == null
            ? new Span(spool.serial, look.cuts.lineStart(bytes, drained - 1), drained)
            : last.writeOf(change, floor);
    long uncopied = spool.spans().stream().mapToLong(span -> span.to).max().orElse(0);
    long from = Math.min(drained, Math.max(write.from, uncopied));
    if (from < write.to
        && write.to < drained
        && (spool.size() == drained || last.hasLineEndAfter(write.to))) {
      files.drainAgain(spool, write.part(from, write.to), look);
    } else {
      files.moveCursor(spool, from, look);
    }
    return true;
  }

  /** Whether the file's first bytes are the same as ever, or are a hole. */
  private boolean keepsItsStart() throws IOException {
    return spool.file.nextData(0, spool.size()) > 0
        || new CheckedOffset(spool.inode(), CheckedOffset.CHECKED_BYTES, spool.cursor.opening)
            .holds(spool.file);
  }

  /** After a truncation a writer either starts again at 0 or goes on at its old offset. */
  private void restart() throws IOException {
    long size = spool.size();
    for (Span span : spool.spans()) {
      // After a power cut the state may be older than a punch, which has taken the bytes that the
      // cursor checks. The span is then still whole.
      if (size < spool.offset() || !keepsItsStart() || bytes.at(span.to - 1) == 0) {
        files.forgetTruncated(span, look);
      }
    }
    boolean hasSpans = !spool.spans().isEmpty();
    boolean wentOn = size > spool.offset() && (bytes.at(0) == 0 || keepsItsStart());
    files.durability.forget(spool);
    spool.strays.watchStart(0);
    spool.lastDrained.load(0);
    spool.holes.resetTo(hasSpans ? 0 : spool.offset());
    spool.cursor.opening = wentOn ? spool.cursor.opening : -1;
    if (size > 0) {
      DataRange next = DataRange.find(spool.file, wentOn ? spool.offset() : 0, size, wentOn);
      files.moveCursor(spool, next == null ? size : next.from, look);
      spool.holes.resetTo(
          hasSpans || (wentOn && bytes.at(0) != 0) ? 0 : Blocks.roundDown(spool.offset()));
      spool.findPending();
    }
  }

  /** Moves a spool's {@link Strays} to the stream's end. A punch must not come before this. */
  static void moveStrays(StreamFiles files, Spool spool, Look look) throws IOException {
    RangeSet<Long> strays = spool.findStrays(look);
    long excess =
        Blocks.length(strays)
            - Freeing.mostStrays(look.limits, files.state.dropped.exceededQuota());
    if (excess > 0) {
      RangeSet<Long> oldest = firstLines(spool, strays, excess, look);
      files.freeStrays(spool, oldest, false, look);
      strays.removeAll(oldest);
    }
    if (!strays.isEmpty()) {
      look.add(files.hasRoom() ? Finding.WORK_LEFT : Finding.POLL);
      if (files.hasRoom()) {
        files.freeStrays(
            spool, firstLines(spool, strays, look.limits.largestCopy(), look), true, look);
      }
    }
  }

  /** About so many bytes from the start of some ranges, up to a line end. */
  private static RangeSet<Long> firstLines(Spool spool, RangeSet<Long> ranges, long most, Look look)
      throws IOException {
    RangeSet<Long> first = TreeRangeSet.create();
    Bytes bytes = spool.file::read;
    long left = most;
    for (Range<Long> range : ranges.asRanges()) {
      long from = range.lowerEndpoint();
      long to = range.upperEndpoint();
      if (left > 0) {
        long latest = Math.min(to, from + left + look.limits.longestLine());
        long lineFeed = bytes.first(Math.min(to, from + left) - 1, latest, value -> value == '\n');
        first.add(Range.closedOpen(from, Math.min(latest, lineFeed + 1)));
      }
      left -= to - from;
    }
    return first;
  }
}
