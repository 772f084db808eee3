package io.logquota.digest.lines;

import java.io.IOException;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;

/**
 * The bytes in a {@link Window}, and the ways to search them.
 *
 * <p>The bytes are here twice, the second time as {@link Words}. Helpers run with the JVM's quick
 * compiler alone, under which nothing but an array gives eight bytes for one instruction.
 */
public abstract class Text {
  /** What one step reads at most. */
  public static final int STEP = 64 * 1024;

  /** Of a longer line, only the start is looked at. */
  public static final int LONGEST_LINE = 64 * 1024;

  /** How far before a line the start of an error may lie. */
  public static final int LOOK_BACK = 16 * 1024;

  /** Of a longer error, some lines are left out. */
  public static final int LONGEST_ERROR = 128 * 1024;

  /** What a scanner may bring to a step: an unfinished error, or the last lines. */
  public static final int MOST_CARRIED = LONGEST_ERROR + LOOK_BACK;

  private static final int CAPACITY = MOST_CARRIED + STEP + 256;
  private static final long LINE_FEEDS = '\n' * Words.ONES;

  public final byte[] bytes = new byte[CAPACITY];
  final long[] words = new long[CAPACITY / Long.BYTES];

  /** The end of the level that was found last. */
  int levelEnd;

  private final ByteBuffer staging = allocateForReading(CAPACITY).order(ByteOrder.LITTLE_ENDIAN);
  private final LongBuffer stagedWords = staging.asLongBuffer();

  /**
   * A large buffer starts 16 bytes into a page. Some processors copy a file's pages to there at a
   * fifth of their usual speed, so this one starts half a page later.
   */
  public static ByteBuffer allocateForReading(int capacity) {
    ByteBuffer whole = ByteBuffer.allocateDirect(capacity + 4096);
    ((Buffer) whole).position(2048 - 16).limit(2048 - 16 + capacity);
    return whole.slice();
  }

  /** Takes the carried bytes, and then new ones. Returns how many of those there were. */
  public int fill(byte[] carry, int carried, Source source, long position, int wanted)
      throws IOException {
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
  public int lineEnd(int from) {
    long[] all = words;
    int index = from >> 3;
    long first = (all[index] ^ LINE_FEEDS) | ~(-1L << (from << 3));
    // Two words at a time, since the quick compiler makes each turn of a loop costly.
    while (true) {
      long second = all[index + 1] ^ LINE_FEEDS;
      long inFirst = (first - Words.ONES) & ~first & Words.HIGH;
      long inSecond = (second - Words.ONES) & ~second & Words.HIGH;
      if ((inFirst | inSecond) != 0) {
        return (index << 3) + (inFirst != 0 ? Words.first(inFirst) : 8 + Words.first(inSecond));
      }
      index += 2;
      first = all[index] ^ LINE_FEEDS;
    }
  }

  /** The first index in a range that has one of two characters; else the end of the range. */
  int find(char one, char other, int from, int to) {
    long[] all = words;
    long ones = one * Words.ONES;
    long others = other * Words.ONES;
    int index = from >> 3;
    int last = (to - 1) >> 3;
    long word = all[index] | ~(-1L << (from << 3));
    while (true) {
      // The characters are ASCII, so one test of the high bits serves for both.
      long found =
          (((word ^ ones) - Words.ONES) | ((word ^ others) - Words.ONES)) & ~word & Words.HIGH;
      if (found != 0) {
        return Math.min(to, (index << 3) + Words.first(found));
      } else if (index >= last) {
        return to;
      }
      word = all[++index];
    }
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
