package io.logquota.engine.spool;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.digest.lines.Source;
import io.logquota.engine.format.Blocks;
import io.logquota.engine.format.DataRange;
import io.logquota.engine.look.Look;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.engine.state.Cursor;
import io.logquota.engine.state.Cut;
import io.logquota.engine.state.Span;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.OpenFile;
import io.logquota.policy.Bytes;
import java.io.IOException;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Data ranges of several files, read as one range of bytes. A <em>position</em> is in that range,
 * and an <em>offset</em> in one file.
 */
public final class Backlog implements Bytes, Source {
  /** Bounds memory for a file that is all holes. What lies beyond is dealt with in a later look. */
  private static final int MOST_RANGES = 1024;

  private final List<Part> parts = new ArrayList<>();

  /** For each earlier span that was added whole, the position after it. */
  private final Map<Span, Long> spanEnds = new HashMap<>();

  private long size;

  private static final class Part {
    final OpenFile file;
    final @Nullable Spool spool;

    /** Null unless these are earlier bytes. */
    final @Nullable Span span;

    final DataRange range;
    final long start;

    Part(OpenFile file, @Nullable Spool spool, @Nullable Span span, DataRange range, long start) {
      this.file = file;
      this.spool = spool;
      this.span = span;
      this.range = range;
      this.start = start;
    }

    long end() {
      return start + range.length();
    }

    /** The offset in the file of a position in the backlog, kept within this part. */
    long offsetOf(long position) {
      return range.from + Math.max(0, Math.min(range.length(), position - start));
    }
  }

  /** The earlier bytes of some of the state's spans. */
  public static Backlog ofEarlier(List<Span> spans, Spools spools) throws IOException {
    Backlog backlog = new Backlog();
    backlog.addEarlier(spans, spools);
    return backlog;
  }

  /** Adds the earlier bytes of some of the state's spans. */
  public void addEarlier(List<Span> spans, Spools spools) throws IOException {
    for (Span span : spans) {

      Spool spool = spools.get(span.serial);
      if (add(spool.file, spool, span, span.from, span.to)) {
        spanEnds.put(span, size);
      }
    }
  }

  /** Adds the pending bytes. */
  public void addPending(Spools spools, Look look) throws IOException {
    for (Span span : spools.turns.all(look)) {
      Spool spool = spools.get(span.serial);
      add(spool.file, spool, null, span.from, span.to);
    }
  }

  /** Adds the start of a file that is not a spool. */
  public void add(OpenFile file, long length) throws IOException {
    add(file, null, null, 0, length);
  }

  /** Returns whether there was room for all of the range. */
  @CanIgnoreReturnValue
  private boolean add(OpenFile file, @Nullable Spool spool, @Nullable Span span, long from, long to)
      throws IOException {
    for (DataRange range = DataRange.find(file, from, to, false);
        range != null;
        range = DataRange.find(file, range.to, to, false)) {
      if (parts.size() == MOST_RANGES) {
        return false;
      }
      parts.add(new Part(file, spool, span, range, size));
      size += range.length();
    }
    return parts.size() < MOST_RANGES;
  }

  public long size() {
    return size;
  }

  @Override
  public int read(long position, byte[] into, int length) throws IOException {
    int filled = 0;
    for (Part part : parts) {
      long at = position + filled;
      if (filled < length && at >= part.start && at < part.end()) {
        byte[] piece = new byte[(int) Math.min(length - filled, part.end() - at)];
        int count = part.file.read(part.offsetOf(at), piece, piece.length);
        System.arraycopy(piece, 0, into, filled, count);
        filled += count;
      }
    }
    return filled;
  }

  @Override
  public int read(ByteBuffer into, long position) throws IOException {
    for (Part part : parts) {
      long at = position + into.position();
      if (into.hasRemaining() && at >= part.start && at < part.end()) {
        int length = (int) Math.min(into.remaining(), part.end() - at);
        ByteBuffer piece = into.isDirect() ? into.slice() : ByteBuffer.allocate(length);
        ((Buffer) piece).limit(length);
        int count = part.file.read(piece, part.offsetOf(at));
        if (into.isDirect()) {
          ((Buffer) into).position(into.position() + count);
        } else {
          into.put(piece.array(), 0, count);
        }
      }
    }
    return into.position();
  }

  /** Whether some of the first so many bytes would outlast a power cut. */
  public boolean startMayBeOnDisk(long length) throws IOException {
    for (Part part : parts) {
      if (part.file.mayBeOnDisk(part.range.from, part.offsetOf(length))) {
        return true;
      }
    }
    return false;
  }

  /** The offset in a file that is not a spool, of a position at or after its start. */
  public long offsetIn(OpenFile file, long position) {
    long offset = 0;
    for (Part part : parts) {
      offset = part.file == file && part.start <= position ? part.offsetOf(position) : offset;
    }
    return offset;
  }

  /** When the spool that has the byte before a position was last written. */
  public long modifiedNanosAt(long position) {
    long modified = 0;
    for (Part part : parts) {
      modified =
          part.spool != null && part.start < position ? part.spool.modifiedNanos() : modified;
    }
    return modified;
  }

  /**
   * Copies a range of the spools' bytes to a file. Returns false if a spool was truncated
   * meanwhile, so that the copy may have NULs.
   */
  public boolean copy(long from, long to, OpenFile out, long outOffset, ByteBuffer buffer)
      throws IOException {
    long inode = out.status().inode();
    for (Part part : parts) {
      Spool spool = requireNonNull(part.spool);
      long start = part.offsetOf(from);
      long end = part.offsetOf(to);
      for (long at = start; at < end; at += buffer.capacity()) {
        int length = (int) Math.min(buffer.capacity(), end - at);
        ((Buffer) buffer).clear().limit(length);
        if (part.file.read(buffer, at) < length) {
          return false;
        }
        out.write(buffer, outOffset + part.start + at - part.range.from - from);
      }
      spool.copies.add(inode, start, end);
      if (start < end && !spool.cursor.place().holds(spool.file)) {
        return false;
      }
    }
    return true;
  }

  /** The cut that takes all before a position off the spools; null if one of them was truncated. */
  public @Nullable Cut cutBefore(long position, StreamState state) throws IOException {
    Map<Cursor, CheckedOffset> places = new LinkedHashMap<>();
    for (Part part : parts) {
      Spool spool = part.spool;
      if (spool != null && part.start < position) {
        if (part.span == null) {
          places.put(spool.cursor, spool.cursor.place().at(spool.file, part.offsetOf(position)));
        }
        if (!spool.cursor.place().holds(spool.file)) {
          return null;
        }
      }
    }
    return new Cut(places, without(position, state.earlier()));
  }

  /** What is left of some spans without the bytes before a position. */
  public List<Span> without(long position, List<Span> spans) {
    Map<Span, Long> starts = new HashMap<>();
    for (Part part : parts) {
      if (part.span != null && part.start < position) {
        starts.put(part.span, part.offsetOf(position));
      }
    }
    List<Span> left = new ArrayList<>(spans);
    left.removeIf(span -> spanEnds.getOrDefault(span, Long.MAX_VALUE) <= position);
    left.replaceAll(span -> span.part(starts.getOrDefault(span, span.from), span.to));
    return left;
  }

  /** The spans of the earlier bytes before a position. */
  public List<Span> spansBefore(long position) {
    Map<Span, Long> ends = new LinkedHashMap<>();
    for (Part part : parts) {
      if (part.span != null && part.start < position) {
        ends.put(part.span, part.offsetOf(position));
      }
    }
    List<Span> left = new ArrayList<>();
    ends.forEach((span, end) -> Span.append(left, span.part(span.from, end)));
    return left;
  }

  /** Takes a range of whole blocks of a file. */
  public interface BlockAction {
    void accept(OpenFile file, long from, long to) throws IOException;
  }

  /** Visits the whole blocks within a range, but for those that a cursor at its end would check. */
  public void forEachBlocks(long from, long to, BlockAction action) throws IOException {
    for (Part part : parts) {
      long start = Blocks.roundDown(part.offsetOf(from) + Blocks.SIZE);
      long end = Blocks.roundDown(Math.max(0, part.offsetOf(to) - CheckedOffset.CHECKED_BYTES));
      if (start < end) {
        action.accept(part.file, start, end);
      }
    }
  }
}
