package io.logquota.policy;

import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * Where a stream may be cut: after a line feed, or, inside a line that is longer than the longest
 * line, between two UTF-8 characters. Ranges are {@code [from, to)}.
 */
public final class LineCuts {
  private static final int LONGEST_CONTINUATION = 3;

  private final long longestLine;

  public LineCuts(long longestLine) {
    this.longestLine = longestLine;
  }

  /** A live file, as far as a cut depends on it. */
  public static final class Live {
    private final Bytes bytes;
    private final long size;
    private final long rollSize;

    public Live(Bytes bytes, long size, long rollSize) {
      this.bytes = bytes;
      this.size = size;
      this.rollSize = rollSize;
    }
  }

  /** An unfinished line starts only where this much room is left, so that it is likely to fit. */
  public static long lineMargin(long rollSize) {
    return Math.min(64 * ByteSizes.KIB, rollSize / 8);
  }

  /**
   * How far the pending bytes go into the live file. Returns {@code from} if it must roll first,
   * which an empty one never must.
   *
   * <p>An unfinished line is shown at once, and a visible file never shrinks. So a live file passes
   * its roll size where that is the only way to keep a line whole.
   */
  public long fill(Live live, Bytes pending, long from, long to) throws IOException {
    long limit = from + Math.min(Math.max(0, live.rollSize - live.size), Long.MAX_VALUE - from);
    if (to <= limit - lineMargin(live.rollSize)) {
      return to;
    }
    long end = Math.min(to, limit);
    long searchFrom = Math.max(from, end - longestLine);
    long lineEnd = afterLastLine(pending, searchFrom, end);
    if (lineEnd > searchFrom) {
      return lineEnd;
    }
    if (searchFrom == from) {
      long shown = unfinishedLength(live);
      if (shown == 0 && live.size > 0) {
        return from;
      }
      long latestEnd = Math.min(to, from - shown + longestLine);
      long lineFeed = firstLineFeed(pending, end, latestEnd);
      if (lineFeed < latestEnd) {
        return lineFeed + 1;
      }
      if (latestEnd == to) {
        return to;
      }
    }
    return to <= limit ? to : characterStart(pending, live.size == 0 ? from + 1 : from, limit, to);
  }

  /**
   * The length of a head of at most {@code most} bytes, out of {@code size}.
   *
   * @param endsAtCut whether the bytes are a segment, which ends in mid-line only in a long line
   */
  public long head(Bytes bytes, long size, boolean endsAtCut, long most) throws IOException {
    long end = Math.min(size, most);
    long searchFrom = Math.max(0, end - longestLine);
    long lineEnd = afterLastLine(bytes, searchFrom, end);
    if (lineEnd > searchFrom) {
      return lineEnd;
    }
    long latestEnd = Math.min(size, longestLine);
    boolean firstLineIsShort =
        searchFrom == 0
            && (firstLineFeed(bytes, end, latestEnd) < latestEnd
                || (size <= longestLine && !endsAtCut));
    if (firstLineIsShort) {
      return 0;
    }
    return end == size && endsAtCut
        ? end
        : Math.min(end, characterStart(bytes, 0, Math.min(end, size - 1), size));
  }

  /**
   * Where output resumes when what lies between the cut at {@code from} and {@code wanted} is to be
   * dropped. The last line stays whole, unless it is too long or is all that is left to drop.
   */
  public long resume(Bytes bytes, long from, long wanted, long to) throws IOException {
    long target = Math.min(wanted, to - 1);
    if (target <= from) {
      return from;
    }
    long searchFrom = Math.max(from, target - longestLine);
    long lineStart = afterLastLine(bytes, searchFrom, target);
    if (lineStart > searchFrom) {
      return lineStart;
    }
    long searchTo = Math.min(to - 1, target + longestLine);
    long lineFeed = firstLineFeed(bytes, target, searchTo);
    if (lineFeed < searchTo) {
      return lineFeed + 1;
    }
    return characterStart(bytes, from, target, to);
  }

  /** The start of the line that holds a position, or the position if that line is too long. */
  public long lineStart(Bytes bytes, long position) throws IOException {
    long searchFrom = Math.max(0, position - longestLine);
    long start = afterLastLine(bytes, searchFrom, position);
    return start > searchFrom || searchFrom == 0 ? start : position;
  }

  /** The last place at or before a position where a file of this size may be cut. */
  public long cutAtOrBefore(Bytes bytes, long position, long size) throws IOException {
    long searchFrom = Math.max(0, position - longestLine);
    long start = afterLastLine(bytes, searchFrom, position);
    return start > searchFrom || searchFrom == 0
        ? start
        : Math.min(position, characterStart(bytes, 0, Math.min(position, size - 1), size));
  }

  /** The end of the last whole line in a range; {@code from} if the range is one short fragment. */
  public long wholeLines(Bytes bytes, long from, long to) throws IOException {
    long searchFrom = Math.max(from, to - longestLine);
    long end = afterLastLine(bytes, searchFrom, to);
    return end > searchFrom || searchFrom == from ? end : to;
  }

  /** The end of the last line in a buffer; its limit if no line ends in its last 32 KiB. */
  public static int lastLineEnd(ByteBuffer buffer) {
    for (int end = buffer.limit(); end > 0 && buffer.limit() - end < 32 * ByteSizes.KIB; end--) {
      if (buffer.get(end - 1) == '\n') {
        return end;
      }
    }
    return buffer.limit();
  }

  private long unfinishedLength(Live live) throws IOException {
    return live.size - afterLastLine(live.bytes, Math.max(0, live.size - longestLine), live.size);
  }

  /**
   * The start of the character at {@code near}; failing that, of the next; in binary data, near.
   */
  private static long characterStart(Bytes bytes, long least, long near, long to)
      throws IOException {
    long earliest = Math.max(least, near - LONGEST_CONTINUATION);
    long after = bytes.afterLast(earliest, near + 1, LineCuts::startsCharacter);
    if (after > earliest) {
      return after - 1;
    }
    long latest = near + LONGEST_CONTINUATION;
    long next = bytes.first(near + 1, Math.min(to, latest + 1), LineCuts::startsCharacter);
    return next <= latest ? next : near;
  }

  private static boolean startsCharacter(int value) {
    return (value & 0xc0) != 0x80;
  }

  private static long afterLastLine(Bytes bytes, long from, long to) throws IOException {
    return bytes.afterLast(from, to, value -> value == '\n');
  }

  private static long firstLineFeed(Bytes bytes, long from, long to) throws IOException {
    return bytes.first(from, to, value -> value == '\n');
  }
}
