package io.logquota.digest.lines;

import static java.nio.charset.StandardCharsets.US_ASCII;

/** Finds the level of a logger's line. The first level that a line names is its own. */
final class Levels {
  /** A time and a long thread name may come first. */
  private static final int REACH = 200;

  private static final long[] ERRORS = words("ERROR", "FATAL", "SEVERE", "CRITICAL", "PANIC");
  private static final long[] OTHERS =
      words(
          "INFO", "WARN", "DEBUG", "WARNING", "TRACE", "NOTICE", "CONFIG", "FINE", "FINER",
          "FINEST");

  private static final byte[] LEVEL = "evel".getBytes(US_ASCII);
  private static final byte[] SEVERITY = "everity".getBytes(US_ASCII);
  private static final byte[] NAME = "name".getBytes(US_ASCII);

  private Levels() {}

  private static long[] words(String... levels) {
    long[] words = new long[levels.length];
    for (int i = 0; i < levels.length; i++) {
      words[i] = Words.of(levels[i]);
    }
    return words;
  }

  /** Goes by a word in capitals, as log4j, logback, java.util.logging and Python print it. */
  static Cue inCapitals(Text window, int from, int to) {
    byte[] bytes = window.bytes;
    int last = Math.min(to, from + REACH);
    for (int at = findPair(window.words, from, last); at < last; ) {
      int start = at > from && isCapital(bytes[at - 1]) ? at - 1 : at;
      start += isCapital(bytes[start]) ? 0 : 1;
      long others = ~Words.capitals(window.wordAt(start)) & Words.HIGH;
      int end = start + (others == 0 ? Long.BYTES : Words.first(others));
      Cue cue = end - start < 4 || end > last ? Cue.OTHER : ifAlone(window, start, end, from);
      if (cue != Cue.OTHER) {
        return cue;
      }
      at = findPair(window.words, Math.max(end, at + 1), last);
    }
    return Cue.OTHER;
  }

  /**
   * Finds two bytes in one word that are capitals, or the signs around those in ASCII. Of a level's
   * four or more letters, the first or the second is the first of such a pair.
   */
  private static int findPair(long[] words, int from, int to) {
    int index = from >> 3;
    int last = (to - 1) >> 3;
    long word = words[index] & -1L << (from << 3);
    while (true) {
      long like = word << 1 & ~(word << 2 | word);
      long pairs = like & like >>> Byte.SIZE & Words.HIGH;
      if (pairs != 0) {
        return (index << 3) + Words.first(pairs);
      } else if (index >= last) {
        return to;
      }
      word = words[++index];
    }
  }

  private static Cue ifAlone(Text window, int start, int end, int lineStart) {
    byte[] bytes = window.bytes;
    byte before = start > lineStart ? bytes[start - 1] : 0;
    boolean afterColour = before == 'm' && start - 2 > lineStart && isDigit(bytes[start - 2]);
    return isInName(bytes[end]) || ((isInName(before) || before == '.') && !afterColour)
        ? Cue.OTHER
        : named(window, start, end);
  }

  /** Goes by a field such as {@code "level":"error"}, {@code "severity"} or {@code level=error}. */
  static Cue inField(Text window, int from, int to) {
    byte[] bytes = window.bytes;
    for (int at = window.find('v', 'v', from + 1, to);
        at < to;
        at = window.find('v', 'v', at + 1, to)) {
      int end = at - 1;
      if (window.has(LEVEL, end, to)) {
        end += LEVEL.length;
        end += window.has(NAME, end, to) ? NAME.length : 0;
      } else if (window.has(SEVERITY, end, to)) {
        end += SEVERITY.length;
      } else {
        continue;
      }
      end += bytes[end] == '"' ? 1 : 0;
      end += bytes[end] == ' ' ? 1 : 0;
      Cue cue =
          end < to && (bytes[end] == ':' || bytes[end] == '=')
              ? inValue(window, end + 1, to)
              : Cue.OTHER;
      if (cue != Cue.OTHER) {
        return cue;
      }
    }
    return Cue.OTHER;
  }

  private static Cue inValue(Text window, int from, int to) {
    byte[] bytes = window.bytes;
    int start = bytes[from] == ' ' ? from + 1 : from;
    start += bytes[start] == '"' ? 1 : 0;
    int end = start;
    while (end < to && end - start <= Long.BYTES && isInName(bytes[end])) {
      end++;
    }
    return named(window, start, end);
  }

  /** Goes by glog's prefix, such as {@code E0131 23:59:59}, with the year or without. */
  static Cue inGlogPrefix(Text window, int from, int to) {
    byte[] bytes = window.bytes;
    int at = from + 1;
    while (at < to && at - from <= 8 && isDigit(bytes[at])) {
      at++;
    }
    boolean isPrefix =
        (at - from == 5 || at - from == 9)
            && to - at > 8
            && bytes[at] == ' '
            && bytes[at + 3] == ':'
            && bytes[at + 6] == ':';
    if (!isPrefix) {
      return Cue.OTHER;
    }
    window.levelEnd = at + 6;
    return bytes[from] == 'E' || bytes[from] == 'F' ? Cue.ERROR : Cue.LOG;
  }

  /** Takes letters in either case. */
  private static Cue named(Text window, int from, int to) {
    if (to == from || to - from > Long.BYTES) {
      return Cue.OTHER;
    }
    long word = window.wordAt(from) & Words.bits(to - from) & ~(0x20 * Words.ONES);
    if (isAmong(word, OTHERS)) {
      window.levelEnd = to;
      return Cue.LOG;
    }
    return isAmong(word, ERRORS) ? Cue.ERROR : Cue.OTHER;
  }

  private static boolean isAmong(long word, long[] levels) {
    for (long level : levels) {
      if (word == level) {
        return true;
      }
    }
    return false;
  }

  static boolean isCapital(byte value) {
    return value >= 'A' && value <= 'Z';
  }

  static boolean isDigit(byte value) {
    return value >= '0' && value <= '9';
  }

  static boolean isLetter(byte value) {
    return (char) ((value | 0x20) - 'a') < 26;
  }

  private static boolean isInName(byte value) {
    return isLetter(value) || isDigit(value) || value == '_';
  }
}
