package io.logquota.log;

import com.google.common.collect.Iterables;
import com.google.common.collect.Range;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.digest.lines.Source;
import io.logquota.linux.OpenFile;
import io.logquota.policy.Bytes;
import io.logquota.scan.Blocks;
import io.logquota.scan.DataRange;
import java.io.IOException;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Data ranges of several files, read as one range of bytes. A <em>position</em> is in that range,
 * and an <em>offset</em> in one file.
 */
final class Backlog implements Bytes, Source {
  /** Bounds memory for a file that is all holes. What lies beyond is dealt with in a later look. */
  private static final int MOST_RANGES = 1024;

  /** A range of one file that has no hole. */
  static final class Part {
    final OpenFile file;

    /** Null unless the file is a spool. */
    final @Nullable Spool spool;

    final long from;
    final long to;

    private Part(OpenFile file, @Nullable Spool spool, long from, long to) {
      this.file = file;
      this.spool = spool;
      this.from = from;
      this.to = to;
    }

    long length() {
      return to - from;
    }

    /** The whole blocks within it, but for those that a cursor at its end would check. */
    Range<Long> innerBlocks() {
      long start = Blocks.roundDown(from + Blocks.SIZE);
      return Range.closedOpen(
          start, Math.max(start, Blocks.roundDown(Math.max(0, to - CheckedOffset.CHECKED_BYTES))));
    }
  }

  private final List<Part> parts = new ArrayList<>();
  private long size;

  /** Adds the bytes of some spans, whose spools are among these. */
  @CanIgnoreReturnValue
  Backlog add(List<Span> spans, List<Spool> spools) throws IOException {
    for (Span span : spans) {
      Spool spool = spools.get(Iterables.indexOf(spools, each -> each.serial == span.serial));
      add(spool.file, spool, span.from, span.to);
    }
    return this;
  }

  /** Adds a range of a file that is not a spool. */
  @CanIgnoreReturnValue
  Backlog add(OpenFile file, long from, long to) throws IOException {
    add(file, null, from, to);
    return this;
  }

  private void add(OpenFile file, @Nullable Spool spool, long from, long to) throws IOException {
    for (DataRange range = DataRange.find(file, from, to, false);
        range != null && parts.size() < MOST_RANGES;
        range = DataRange.find(file, range.to, to, false)) {
      parts.add(new Part(file, spool, range.from, range.to));
      size += range.length();
    }
  }

  long size() {
    return size;
  }

  /** What lies between two positions, in order. */
  List<Part> between(long from, long to) {
    List<Part> found = new ArrayList<>();
    long start = 0;
    for (Part part : parts) {
      long skipped = Math.max(0, from - start);
      long end = Math.min(part.length(), to - start);
      if (skipped < end) {
        found.add(new Part(part.file, part.spool, part.from + skipped, part.from + end));
      }
      start += part.length();
    }
    return found;
  }

  @Override
  public int read(long position, byte[] into, int length) throws IOException {
    return read(ByteBuffer.wrap(into, 0, length), position);
  }

  @Override
  public int read(ByteBuffer into, long position) throws IOException {
    for (Part part : between(position + into.position(), position + into.limit())) {
      ByteBuffer piece = into.isDirect() ? into.slice() : ByteBuffer.allocate((int) part.length());
      ((Buffer) piece).limit((int) part.length());
      int count = part.file.read(piece, part.from);
      if (into.isDirect()) {
        ((Buffer) into).position(into.position() + count);
      } else {
        into.put(piece.array(), 0, count);
      }
      if (count < part.length()) {
        break;
      }
    }
    return into.position();
  }

  /** When the spool that has the byte before a position was last written; 0 if no spool has. */
  long modifiedNanosAt(long position) {
    long modified = 0;
    for (Part part : between(0, position)) {
      modified = part.spool != null ? part.spool.modifiedNanos() : modified;
    }
    return modified;
  }
}
