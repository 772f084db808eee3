package io.logquota.engine.spool;

import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.TreeRangeSet;
import io.logquota.engine.discard.Discard;
import io.logquota.engine.format.Blocks;
import io.logquota.engine.look.Findings;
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

  /** Keeps a look short. The next one goes on. */
  private static final int PIECES_PER_LOOK = 256;

  private final OpenFile file;
  private final RangeSet<Long> freed = TreeRangeSet.create();
  private boolean cannotPunch;

  Holes(OpenFile file) {
    this.file = file;
  }

  long length() {
    return Blocks.length(freed);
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
    ranges.add(Range.closedOpen(0L, Blocks.roundDown(upTo)));
    ranges.removeAll(freed);
    for (Span span : needed) {
      ranges.remove(
          Range.closedOpen(
              Blocks.roundDown(Math.max(0, span.from - CheckedOffset.CHECKED_BYTES)),
              Blocks.roundUp(span.to)));
    }
    return ranges;
  }

  /**
   * Punches out ranges. It stops if the writer truncates the file, for they may then hold new
   * output. Returns false if the file system cannot.
   */
  boolean punch(RangeSet<Long> ranges, CheckedOffset cursor, Findings findings) throws IOException {
    // Each try closes a descriptor for writing, which wakes the engine, so retries would never end.
    if (cannotPunch) {
      return false;
    }
    int pieces = 0;
    try (OpenFile writable = file.reopen(Access.WRITE)) {
      for (Range<Long> range : ranges.asRanges()) {
        long start = range.lowerEndpoint();
        long end = range.upperEndpoint();
        // Starting within the hole before it also frees blocks that are larger than Blocks.SIZE.
        Range<Long> before = freed.rangeContaining(start - 1);
        long early =
            Math.max(
                before == null ? start : before.lowerEndpoint(),
                Blocks.roundDown(start, ByteSizes.MIB));
        for (long at = file.nextData(early, end); at < end; ) {
          if (pieces++ == PIECES_PER_LOOK || !cursor.holds(file)) {
            findings.add(Finding.WORK_LEFT);
            return true;
          }
          long to = Math.min(end, Blocks.roundDown(at, PIECE) + PIECE);
          if (!Discard.settledBytes(writable, at, to)) {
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

  /** What has been written into the holes of a file that takes so much space in all. */
  RangeSet<Long> findStrays(long allocated, CheckedOffset cursor) throws IOException {
    RangeSet<Long> strays = Blocks.dataIn(file, freed);
    // Where SEEK_DATA is not supported, holes pass for data, and then there is more than can be.
    return strays.isEmpty() || Blocks.length(strays) > allocated || !cursor.holds(file)
        ? TreeRangeSet.create()
        : strays;
  }

  boolean canPunch() {
    return !cannotPunch;
  }

  /**
   * Call this after an attempt to punch strays out. If they are all still there, they were never
   * freed in the first place: the file system only pretends to punch.
   *
   * @param accepted whether the file system took the calls
   * @param proof fewer strays than this may be the rest of a large block, and prove nothing
   */
  void checkStrays(RangeSet<Long> strays, boolean accepted, long proof, CheckedOffset cursor)
      throws IOException {
    RangeSet<Long> left = Blocks.dataIn(file, strays);
    cannotPunch |=
        !accepted || (Blocks.length(strays) >= proof && left.equals(strays) && cursor.holds(file));
    if (cannotPunch) {
      freed.removeAll(left);
    }
  }
}
