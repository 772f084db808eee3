package io.logquota.digest.lines;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.common.base.Splitter;

/**
 * A line's <em>shape</em> is a hash of its words, without those that are values. Lines that differ
 * only in numbers, times, ids, addresses or paths have one shape.
 *
 * <p>A value is a word that has a digit, a slash or an {@code @}; that is dotted like a host, a
 * file or a setting; that is eight or more hexadecimal digits; that names a month or a day; or that
 * is a unit after a value. The name of an exception is none, even with a digit in it.
 *
 * <p>Digests store shapes. After a change here, an error that one holds gets a second entry.
 */
public final class Shapes {
  /** The shape of all lines that are not text. */
  public static final long BINARY = 1;

  /** What follows so many bytes of words is not looked at. */
  private static final int MOST_BYTES = 1024;

  private static final int SHORTEST_HEX_ID = 8;

  /** In a shorter value's place, a line could well have a word that is none. */
  private static final int SHORTEST_LONG_ID = 12;

  static final Ids NO_IDS = (from, to) -> {};

  private static final int IN_WORD = 1;
  private static final int DIGIT = 2;
  private static final int PATH = 4;
  private static final int IN_PATH = 8;
  private static final int DOT = 16;
  private static final int NOT_HEX = 32;
  private static final int CONTROL = 64;
  private static final int COLON = 128;
  private static final byte[] CLASSES = classes();

  private static final long[] TIMES =
      table(
          "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec January February March April June July"
              + " August September October November December Mon Tue Wed Thu Fri Sat Sun Monday"
              + " Tuesday Wednesday Thursday Friday Saturday Sunday AM PM");
  private static final long[] UNITS =
      table(
          "B KB kB MB GB TB KiB MiB GiB TiB byte bytes ns us ms s sec secs second seconds min"
              + " minute minutes h hour hours time times");

  /** Told of the values in which letters may change with no effect on the shape. */
  interface Ids {
    void add(int from, int to);
  }

  private Shapes() {}

  private static byte[] classes() {
    byte[] classes = new byte[256];
    for (int c = 0; c < classes.length; c++) {
      boolean isDigit = Levels.isDigit((byte) c);
      boolean isPath = c == '/' || c == '@';
      boolean inWord =
          isDigit || isPath || Levels.isLetter((byte) c) || ".:-_$#+%~".indexOf(c) >= 0;
      classes[c] =
          (byte)
              ((inWord ? IN_WORD : 0)
                  | (isDigit ? DIGIT : 0)
                  | (isPath ? PATH : 0)
                  | (c >= 0x80 || "=?&*".indexOf(c) >= 0 ? IN_PATH : 0)
                  | (c == '.' ? DOT : 0)
                  | (Character.digit(c, 16) < 0 && c != ':' && c != '.' ? NOT_HEX : 0)
                  | (c == ':' ? COLON : 0)
                  // Hive separates fields with the codes 1 to 8.
                  | (c == 0 || (c >= 14 && c <= 26) ? CONTROL : 0));
    }
    return classes;
  }

  /** A set of words' hashes, with open addressing. */
  private static long[] table(String words) {
    long[] table = new long[256];
    for (String word : Splitter.on(' ').split(words)) {
      long hash = letters(word.getBytes(US_ASCII), 0, word.length());
      int slot = (int) hash & 0xff;
      while (table[slot] != 0) {
        slot = (slot + 1) & 0xff;
      }
      table[slot] = hash;
    }
    return table;
  }

  private static boolean isIn(long[] table, long word) {
    int slot = (int) word & 0xff;
    while (table[slot] != 0 && table[slot] != word) {
      slot = (slot + 1) & 0xff;
    }
    return table[slot] != 0;
  }

  static long of(Text window, int from, int to, Ids ids) {
    byte[] bytes = window.bytes;
    byte[] classes = CLASSES;
    long shape = 0;
    long previous = 0;
    boolean afterValue = false;
    for (int at = from, left = MOST_BYTES; at < to && left > 0; ) {
      int start = at;
      int seen = classes[bytes[at] & 0xff];
      if ((seen & (IN_WORD | COLON)) != IN_WORD) {
        if ((seen & CONTROL) != 0) {
          return BINARY;
        } else if (bytes[at] < 0) {
          shape = mix(shape, bytes[at]); // Some scripts have no spaces between their words.
          left--;
        }
        // JSON's \n is no part of the next word, but its \/ is.
        at += bytes[at] == '\\' && bytes[at + 1] != '/' ? 2 : 1;
        continue;
      }
      while (++at < to) {
        int next = classes[bytes[at] & 0xff];
        // Python's ERROR:a.b:Timeout is three words, but a time or an address is one.
        if ((next & IN_WORD) == 0
            || ((next & COLON) != 0
                && (seen & (DIGIT | PATH)) == 0
                && Levels.isLetter(bytes[at + 1]))) {
          break;
        }
        seen |= next;
      }
      while ((seen & PATH) != 0
          && at < to
          && (classes[bytes[at] & 0xff] & (IN_WORD | IN_PATH)) != 0) {
        at++;
      }
      int end = at;
      while (end > start && (bytes[end - 1] == ':' || bytes[end - 1] == '.')) {
        end--;
      }
      if (isValue(window, start, end, seen)) {
        afterValue = true;
        if ((seen & PATH) != 0 || ((seen & DIGIT) != 0 && end - start >= SHORTEST_LONG_ID)) {
          ids.add(start, end);
        }
        continue;
      }
      long word = letters(bytes, start, end);
      // A trace within a line of JSON is as many times "at" as it is deep.
      if (word != 0
          && word != previous
          && !isIn(TIMES, word)
          && !(afterValue && isIn(UNITS, word))) {
        shape = mix(shape, word);
        previous = word;
        left -= end - start;
      }
      afterValue = false;
    }
    return shape;
  }

  private static boolean isValue(Text window, int from, int to, int seen) {
    if ((seen & PATH) != 0) {
      return true;
    } else if ((seen & DIGIT) != 0) {
      return !Levels.isLetter(window.bytes[to - 1]) || !Recogniser.namesThrowable(window, from, to);
    } else if ((seen & NOT_HEX) == 0 && to - from >= SHORTEST_HEX_ID) {
      return true;
    }
    for (int at = to - 2; (seen & DOT) != 0 && at > from; at--) {
      if (window.bytes[at] == '.') {
        return window.bytes[at + 1] >= 'a';
      }
    }
    return false;
  }

  /** The shape of a Java frame: its class and method, without their digits. */
  public static long ofFrame(Text window, int from, int to) {
    int end = window.find('(', '(', from, Math.min(to, from + MOST_BYTES));
    return letters(window.bytes, from, end);
  }

  private static long letters(byte[] bytes, int from, int to) {
    long hash = 0;
    for (int at = from; at < to; at++) {
      hash = bytes[at] > '9' ? hash * 0x100000001b3L + bytes[at] : hash;
    }
    return hash;
  }

  /** Makes one hash of two, in which their order counts. */
  public static long mix(long hash, long more) {
    long mixed = (hash + more + 1) * 0x9e3779b97f4a7c15L;
    return mixed ^ mixed >>> 29;
  }
}
