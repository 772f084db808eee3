package io.logquota.stream;

import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.TreeRangeSet;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.engine.state.Span;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.policy.ByteSizes;
import java.io.IOException;

/** What has been punched out of one spool. */
final class Holes {
  /** Punching locks the writer out, on XFS until the range is on the disk, so it goes in pieces. */
  private static final long PIECE = 4 * ByteSizes.MIB;

  private static final int PIECES_PER_LOOK = 256;

  private final OpenFile file;
  private final RangeSet<Long> freed = TreeRangeSet.create();
  private boolean cannotPunch;

  Holes(OpenFile file) {
    this.file = file;
  }

  static long length(RangeSet<Long> ranges) {
    long length = 0;
    for (Range<Long> range : ranges.asRanges()) {
      length += range.upperEndpoint() - range.lowerEndpoint();
    }
    return length;
  }

  long length() {
    return length(freed);
  }

  /** The end of the last hole. */
  long end() {
    return freed.isEmpty() ? 0 : freed.span().upperEndpoint();
  }

  /** A truncation has left nothing before this offset, and no hole of ours after it. */
  void resetTo(long offset) {
    freed.clear();
    freed.add(Range.closedOpen(0L, offset));
  }

  /**
   * The whole blocks before an offset that are neither freed nor in one of the spans. The last
   * bytes before a span stay too, for {@link LostState}.
   */
  RangeSet<Long> freeable(long upTo, Iterable<Span> needed) {
    RangeSet<Long> ranges = TreeRangeSet.create();
    ranges.add(Range.closedOpen(0L, Spool.roundDown(upTo, Spool.BLOCK)));
    ranges.removeAll(freed);
    for (Span span : needed) {
      ranges.remove(
          Range.closedOpen(
              Spool.roundDown(Math.max(0, span.from - CheckedOffset.CHECKED_BYTES), Spool.BLOCK),
              Spool.roundDown(span.to + Spool.BLOCK - 1, Spool.BLOCK)));
    }
    return ranges;
  }

  /** Punches out ranges, for as long as the mark holds. Returns false if the file system cannot. */
  boolean punch(RangeSet<Long> ranges, CheckedOffset mark, Findings findings) throws IOException {
    // No second try: each one closes the file, and that wakes the engine for the next.
    if (cannotPunch) {
      return false;
    }
    int pieces = 0;
    try (OpenFile writable = file.reopen(Access.WRITE)) {
      for (Range<Long> range : ranges.asRanges()) {
        long start = range.lowerEndpoint();
        long end = range.upperEndpoint();
        // Starting within the hole before it also frees blocks that are larger than BLOCK.
        Range<Long> before = freed.rangeContaining(start - 1);
        long early =
            Math.max(
                before == null ? start : before.lowerEndpoint(),
                Spool.roundDown(start, ByteSizes.MIB));
        for (long at = file.nextData(early, end); at < end; ) {
          if (pieces++ == PIECES_PER_LOOK || !mark.holds(file)) {
            findings.add(Finding.WORK_LEFT);
            return true;
          }
          long to = Math.min(end, Spool.roundDown(at, PIECE) + PIECE);
          if (!writable.punchHole(at, to)) {
            cannotPunch = true;
            return false;
          }
          freed.add(Range.closedOpen(early, to));
          at = file.nextData(to, end);
        }
        freed.add(range);
      }
    }
    return true;
  }

  /**
   * Frees what a second writer, or one that seeks back, has put into the holes, and returns its
   * length. Data that stays there was never freed: the file system only pretends to punch.
   *
   * @param allocated the space of the whole file
   * @param atLeast less than this may be the rest of a large block, and proves nothing
   */
  long sweepStrays(long allocated, long atLeast, CheckedOffset mark) throws IOException {
    RangeSet<Long> refilled = dataIn(freed);
    long strays = length(refilled);
    // Where SEEK_DATA is not supported, holes pass for data, and then there is more than can be.
    if (strays == 0 || strays > allocated || !mark.holds(file)) {
      return 0;
    }
    if (!cannotPunch) {
      try (OpenFile writable = file.reopen(Access.WRITE)) {
        for (Range<Long> range : refilled.asRanges()) {
          cannotPunch |=
              mark.holds(file) && !writable.punchHole(range.lowerEndpoint(), range.upperEndpoint());
        }
      }
    }
    RangeSet<Long> left = dataIn(refilled);
    cannotPunch |= strays >= atLeast && left.equals(refilled) && mark.holds(file);
    if (cannotPunch) {
      freed.removeAll(left);
    }
    return strays - length(left);
  }

  private RangeSet<Long> dataIn(RangeSet<Long> ranges) throws IOException {
    RangeSet<Long> data = TreeRangeSet.create();
    for (Range<Long> range : ranges.asRanges()) {
      long end = range.upperEndpoint();
      for (long at = file.nextData(range.lowerEndpoint(), end); at < end; ) {
        long hole = Math.max(at + 1, file.nextHole(at, end));
        data.add(Range.closedOpen(at, hole));
        at = file.nextData(hole, end);
      }
    }
    return data;
  }
}
