package io.logquota.digest.lines;

import java.io.IOException;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;

/**
 * The memory in which {@link Scanner}s work. It holds nothing of theirs between two steps, so one
 * serves all the scanners of a thread.
 *
 * <p>The bytes are here twice, the second time as {@link Words}. Helpers run with the JVM's quick
 * compiler alone, under which nothing but an array gives eight bytes for one instruction.
 */
public final class Window {
  /** What one step reads at most. */
  static final int STEP = 64 * 1024;

  /** Of a longer line, only the start is looked at. */
  static final int LONGEST_LINE = 64 * 1024;

  /** How far before a line the start of an error may lie. */
  static final int LOOK_BACK = 16 * 1024;

  /** What a scanner may bring to a step: an unfinished error, or the last lines. */
  static final int MOST_CARRIED = ErrorText.LONGEST + LOOK_BACK;

  private static final int CAPACITY = MOST_CARRIED + STEP + 4 * Long.BYTES;
  private static final long LINE_FEEDS = '\n' * Words.ONES;

  final byte[] bytes = new byte[CAPACITY];
  final long[] words = new long[CAPACITY / Long.BYTES];
  final ShapeCache shapes = new ShapeCache();

  private final ByteBuffer staging =
      ByteBuffer.allocateDirect(CAPACITY).order(ByteOrder.LITTLE_ENDIAN);
  private final LongBuffer stagedWords = staging.asLongBuffer();

  /** Takes the carried bytes, and then new ones. Returns how many of those there were. */
  int fill(byte[] carry, int carried, Source source, long position, int wanted) throws IOException {
    ((Buffer) staging).clear();
    staging.put(carry, 0, carried);
    ByteBuffer rest = staging.slice();
    ((Buffer) rest).limit(wanted);
    int count = wanted == 0 ? 0 : source.read(rest, position);
    int length = carried + count;
    staging.put(length, (byte) '\n'); // This ends every search for a line's end.
    ((Buffer) staging).clear();
    staging.get(bytes, 0, length + 1);
    ((Buffer) stagedWords).clear();
    stagedWords.get(words, 0, length / Long.BYTES + 1);
    return count;
  }

  /** The eight bytes from an index on. */
  long wordAt(int at) {
    int shift = at << 3;
    return words[at >> 3] >>> shift | words[(at >> 3) + 1] << 1 << ~shift;
  }

  /** The index of the next line feed; the window's length if it has none. */
  int lineEnd(int from) {
    long[] all = words;
    int index = from >> 3;
    long other = (all[index] ^ LINE_FEEDS) | ~(-1L << (from << 3));
    while (((other - Words.ONES) & ~other & Words.HIGH) == 0) {
      other = all[++index] ^ LINE_FEEDS;
    }
    return (index << 3) + Words.first((other - Words.ONES) & ~other & Words.HIGH);
  }

  /** The first index in a range that has one of two characters; else the end of the range. */
  int find(char one, char other, int from, int to) {
    long[] all = words;
    long ones = one * Words.ONES;
    long others = other * Words.ONES;
    long before = ~(-1L << (from << 3));
    for (int index = from >> 3; index << 3 < to; index++) {
      long a = (all[index] ^ ones) | before;
      long b = (all[index] ^ others) | before;
      long found = (((a - Words.ONES) & ~a) | ((b - Words.ONES) & ~b)) & Words.HIGH;
      if (found != 0) {
        return Math.min(to, (index << 3) + Words.first(found));
      }
      before = 0;
    }
    return to;
  }

  /** Whether a range starts with an ASCII text. */
  boolean has(byte[] text, int from, int to) {
    if (to - from < text.length) {
      return false;
    }
    for (int i = 0; i < text.length; i++) {
      if (bytes[from + i] != text[i]) {
        return false;
      }
    }
    return true;
  }

  boolean endsWith(byte[] text, int from, int to) {
    return to - from >= text.length && has(text, to - text.length, to);
  }
}
