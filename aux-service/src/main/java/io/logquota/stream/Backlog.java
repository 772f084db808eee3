package io.logquota.stream;

import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.policy.Bytes;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The runs of several files, read as one range of bytes. */
final class Backlog implements Bytes {
  /** Bounds memory for a file that is all holes. What lies beyond is dealt with in a later look. */
  private static final int MOST_RUNS = 1024;

  private final List<Part> parts = new ArrayList<>();
  private long size;

  private static final class Part {
    final OpenFile file;
    final @Nullable Spool spool;
    final Run run;
    final long start;

    Part(OpenFile file, @Nullable Spool spool, Run run, long start) {
      this.file = file;
      this.spool = spool;
      this.run = run;
      this.start = start;
    }

    long end() {
      return start + run.length();
    }

    /** The offset in the file of a position in the backlog, kept within this part. */
    long offsetOf(long position) {
      return run.from + Math.max(0, Math.min(run.length(), position - start));
    }
  }

  /** Adds the pending bytes of each spool. */
  void add(Iterable<Spool> spools) throws IOException {
    for (Spool spool : spools) {
      add(spool.file, spool, spool.pending(), spool.size());
    }
  }

  /** Adds a whole file that is not a spool. */
  void add(OpenFile file) throws IOException {
    long fileSize = file.status().size();
    add(file, null, Run.find(file, 0, fileSize, false), fileSize);
  }

  private void add(OpenFile file, @Nullable Spool spool, @Nullable Run first, long fileSize)
      throws IOException {
    for (Run run = first;
        run != null && parts.size() < MOST_RUNS;
        run = Run.find(file, run.to, fileSize, false)) {
      parts.add(new Part(file, spool, run, size));
      size += run.length();
    }
  }

  /** Whether the bytes end with a spool's, where a line may be unfinished. */
  boolean mayGrow() {
    return !parts.isEmpty() && parts.get(parts.size() - 1).spool != null;
  }

  long size() {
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

  /** Moves the spools past all that lies before a position. Returns false if one was truncated. */
  boolean skipTo(long position) throws IOException {
    Map<Spool, Mark> marks = new LinkedHashMap<>();
    for (Part part : parts) {
      Spool spool = part.spool;
      if (spool != null && part.start < position) {
        marks.put(spool, spool.cursor.mark.at(spool.file, part.offsetOf(position)));
        if (!spool.cursor.mark.holds(spool.file)) {
          return false;
        }
      }
    }
    marks.forEach((spool, mark) -> spool.cursor.mark = mark);
    return true;
  }

  /**
   * Frees the whole blocks within a range where they lie, and returns how many bytes that was. A
   * reader may see the hole, so this is only for a disk too full for anything else.
   */
  long punch(long from, long to) throws IOException {
    long punched = 0;
    for (Part part : parts) {
      long start = Spool.roundDown(part.offsetOf(from) + Spool.BLOCK, Spool.BLOCK);
      long end = Spool.roundDown(Math.max(0, part.offsetOf(to) - 1), Spool.BLOCK);
      if (start < end) {
        try (OpenFile writable = part.file.reopen(Access.WRITE)) {
          punched += writable.punchHole(start, end) ? end - start : 0;
        }
      }
    }
    return punched;
  }
}
