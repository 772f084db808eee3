package io.logquota.policy;

import java.io.IOException;
import java.util.function.IntPredicate;

/** A read-only view of bytes that are too many to hold, with searches in bounded memory. */
public interface Bytes {
  /** Reads up to {@code length} bytes, and returns how many. Fewer mean that there are no more. */
  int read(long position, byte[] into, int length) throws IOException;

  /** The byte at a position, or 0 past the end. */
  default byte at(long position) throws IOException {
    byte[] one = new byte[1];
    return read(position, one, 1) == 1 ? one[0] : 0;
  }

  /** The first position in {@code [from, to)} whose byte passes, or {@code to}. */
  default long first(long from, long to, IntPredicate wanted) throws IOException {
    byte[] window = new byte[4096];
    for (long start = from; start < to; start += window.length) {
      int count = read(start, window, (int) Math.min(window.length, to - start));
      for (int i = 0; i < count; i++) {
        if (wanted.test(window[i])) {
          return start + i;
        }
      }
    }
    return to;
  }

  /** The position after the last byte in {@code [from, to)} that passes, or {@code from}. */
  default long afterLast(long from, long to, IntPredicate wanted) throws IOException {
    byte[] window = new byte[4096];
    for (long end = to; end > from; end -= window.length) {
      long start = Math.max(from, end - window.length);
      for (int i = read(start, window, (int) (end - start)) - 1; i >= 0; i--) {
        if (wanted.test(window[i])) {
          return start + i + 1;
        }
      }
    }
    return from;
  }

  /** How many bytes at the start, {@code most} at most, this has in common with another. */
  default long commonPrefix(Bytes other, long most) throws IOException {
    byte[] mine = new byte[4096];
    byte[] theirs = new byte[mine.length];
    for (long start = 0; start < most; start += mine.length) {
      int length = (int) Math.min(mine.length, most - start);
      int count = Math.min(read(start, mine, length), other.read(start, theirs, length));
      for (int i = 0; i < length; i++) {
        if (i == count || mine[i] != theirs[i]) {
          return start + i;
        }
      }
    }
    return most;
  }
}
