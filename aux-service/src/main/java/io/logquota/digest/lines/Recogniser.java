package io.logquota.digest.lines;

import static java.nio.charset.StandardCharsets.US_ASCII;

/** Tells the {@link Cue} of a line, in time that is linear in its length. */
public final class Recogniser {
  private static final int LONGEST_CLASS_NAME = 256;
  private static final int SHORTEST_THROWABLE = 5;
  private static final int DEEPEST_INDENT = 64;

  private static final byte[] AT = ascii("at ");
  private static final byte[] CAUSED_BY = ascii("Caused by: ");
  private static final byte[] SUPPRESSED = ascii("Suppressed: ");
  private static final byte[] UNCAUGHT = ascii("Exception in thread ");
  private static final byte[] TRACEBACK = ascii("Traceback (most recent call last):");
  private static final byte[] GROUP = ascii("+ Exception Group Traceback");
  private static final byte[] FILE = ascii("File \"");
  private static final byte[] DIRECT_CAUSE = ascii("The above exception was the direct cause");
  private static final byte[] DURING = ascii("During handling of the above exception");
  private static final byte[] SPARK_DRIVER = ascii("Driver stacktrace:");
  private static final byte[] THREAD_STATE = ascii("   java.lang.Thread.State:");
  private static final byte[] GLOG_HEADING = ascii("*** ");
  private static final byte[] GLOG_COUNTER = ascii("PC: @");
  private static final byte[][] FIRST_FIELDS = {ascii("time="), ascii("ts="), ascii("level=")};
  private static final byte[][] THROWABLES = {
    ascii("Exception"), ascii("Error"), ascii("Throwable")
  };

  private static final byte[] ESCAPED_FRAME = ascii("\\n\\tat ");
  private static final byte[] ESCAPED_FILE = ascii("\\n  File \\\"");

  /** log4j2's JsonLayout, logback's JsonEncoder and Spark's structured logs. */
  private static final byte[][] TRACE_MEMBERS = {
    ascii("\"thrown\":{"), ascii("\"throwable\":{"), ascii("\"exception\":{")
  };

  private static final byte[] LEVEL_MEMBER = ascii("\"level\"");
  private static final byte[] THROWN_MEMBER = ascii("\"thrown\"");
  private static final byte[][] NAMING_MEMBERS = {ascii("\"message\""), ascii("\"name\"")};

  private Recogniser() {}

  private static byte[] ascii(String text) {
    return text.getBytes(US_ASCII);
  }

  /** Takes a line without its end. */
  public static Cue cueOf(Text window, int from, int to) {
    byte first = window.bytes[from];
    if (from == to) {
      return Cue.BLANK;
    } else if (first == '\t' || first == ' ') {
      return ofIndented(window, from, to);
    } else if (first == '{') {
      return to - from == 1 ? Cue.OBJECT_START : ofJson(window, from, to);
    } else if (first == '}' && to - from <= 2) {
      return Cue.OBJECT_END;
    } else if (first == '\r') {
      return Levels.inCapitals(window, afterProgressBar(window, from, to), to);
    } else if (first == '*' && window.has(GLOG_HEADING, from, to)) {
      return Cue.INDENTED;
    }
    Cue cue = Levels.isLetter(first) ? byFirstWords(window, from, to) : Cue.OTHER;
    return cue != Cue.OTHER ? cue : Levels.inCapitals(window, from, to);
  }

  /** Whether nothing in a line's first character or phrase makes it other than plain text. */
  static boolean startsPlainly(Text window, int from, int to) {
    byte first = window.bytes[from];
    return Levels.isLetter(first)
        ? byPhrase(window, from, to) == Cue.OTHER
        : (first & 0xff) > ' ' && first != '{' && first != '}' && first != '*';
  }

  /** A progress bar goes over its own line again and again, and the next message follows there. */
  private static int afterProgressBar(Text window, int from, int to) {
    int start = to;
    while (start > from && window.bytes[start - 1] != '\r') {
      start--;
    }
    return start;
  }

  private static Cue byFirstWords(Text window, int from, int to) {
    Cue cue = byPhrase(window, from, to);
    if (cue != Cue.OTHER) {
      return cue;
    }
    int end = window.find(':', ' ', from, Math.min(to, from + LONGEST_CLASS_NAME));
    if (end - from > SHORTEST_THROWABLE) {
      end = window.find('(', '(', from, end); // As in Hadoop's RemoteException(a.B): message
    }
    return (end == to || window.bytes[end] != ' ') && namesThrowable(window, from, end)
        ? Cue.EXCEPTION
        : Cue.OTHER;
  }

  private static Cue byPhrase(Text window, int from, int to) {
    switch (window.bytes[from]) {
      case 'C':
        return cueIf(window.has(CAUSED_BY, from, to), Cue.CAUSE);
      case 'D':
        return cueIf(window.has(DURING, from, to) || window.has(SPARK_DRIVER, from, to), Cue.CHAIN);
      case 'P':
        return cueIf(window.has(GLOG_COUNTER, from, to), Cue.INDENTED);
      case 'T':
        return window.has(TRACEBACK, from, to)
            ? Cue.TRACEBACK
            : cueIf(window.has(DIRECT_CAUSE, from, to), Cue.CHAIN);
      case 'E':
        return window.has(UNCAUGHT, from, to)
            ? Cue.UNCAUGHT
            : Levels.inGlogPrefix(window, from, to);
      case 'F':
      case 'I':
      case 'W':
        return Levels.inGlogPrefix(window, from, to);
      case 'l':
      case 't':
        return startsWithAny(FIRST_FIELDS, window, from, to)
            ? Levels.inField(window, from, to)
            : Cue.OTHER;
      default:
        return Cue.OTHER;
    }
  }

  /** Whether a word ends as the names of exceptions do. */
  static boolean namesThrowable(Text window, int from, int to) {
    for (byte[] suffix : THROWABLES) {
      if (window.endsWith(suffix, from, to)) {
        return true;
      }
    }
    return false;
  }

  private static Cue ofIndented(Text window, int from, int to) {
    byte[] bytes = window.bytes;
    int at = from + 1;
    while (at < to && at - from < DEEPEST_INDENT && (bytes[at] == ' ' || bytes[at] == '\t')) {
      at++;
    }
    byte first = bytes[at];
    if (at == to) {
      return Cue.BLANK;
    } else if (first == 'a' && window.has(AT, at, to)) {
      return bytes[from] == '\t' || isCall(window, at + AT.length, to) ? Cue.FRAME : Cue.INDENTED;
    } else if (first == '"') {
      return ofMember(window, at, to);
    } else if (window.has(FILE, at, to)) {
      return Cue.PYTHON_FRAME;
    } else if (window.has(CAUSED_BY, at, to) || window.has(SUPPRESSED, at, to)) {
      return Cue.CAUSE;
    } else if (window.has(GROUP, at, to)) {
      return Cue.EXCEPTION;
    } else if (first == '|' && bytes[at + 1] == ' ' && to - at > 2 && bytes[at + 2] != ' ') {
      return Cue.NAMING_MEMBER;
    }
    // A layout such as %5p or %6r pads its first field.
    boolean mayBePadded =
        bytes[from] == ' ' && (Levels.isDigit(first) || (at - from < 4 && Levels.isCapital(first)));
    Cue level = mayBePadded ? Levels.inCapitals(window, at, to) : Cue.OTHER;
    return level == Cue.OTHER ? Cue.INDENTED : level;
  }

  private static boolean isCall(Text window, int from, int to) {
    int end = window.find('(', ' ', from, to);
    return end < to && window.bytes[end] == '(';
  }

  private static Cue ofMember(Text window, int from, int to) {
    if (window.has(THROWN_MEMBER, from, to)
        || (window.has(LEVEL_MEMBER, from, to) && Levels.inField(window, from, to) == Cue.ERROR)) {
      return Cue.ERROR_MEMBER;
    }
    return startsWithAny(NAMING_MEMBERS, window, from, to) ? Cue.NAMING_MEMBER : Cue.INDENTED;
  }

  private static Cue ofJson(Text window, int from, int to) {
    Cue level = Levels.inField(window, from, to);
    return level == Cue.ERROR || holdsTrace(window, from, to) ? Cue.ERROR : level;
  }

  private static boolean holdsTrace(Text window, int from, int to) {
    for (int at = window.find('\\', '{', from + 1, to);
        at < to;
        at = window.find('\\', '{', at + 1, to)) {
      if (window.bytes[at] == '\\') {
        if (window.has(ESCAPED_FRAME, at, to) || window.has(ESCAPED_FILE, at, to)) {
          return true;
        }
      } else {
        for (byte[] member : TRACE_MEMBERS) {
          if (window.endsWith(member, from, at + 1)) {
            return true;
          }
        }
      }
    }
    return false;
  }

  /** Whether an exception's name and a colon stand anywhere in a line. */
  public static boolean mentionsThrowable(Text window, int from, int to) {
    for (int at = window.find(':', ':', from, to);
        at < to;
        at = window.find(':', ':', at + 1, to)) {
      if (namesThrowable(window, from, at)) {
        return true;
      }
    }
    return false;
  }

  /** Whether a line heads a thread's frames in a thread dump. */
  public static boolean namesThread(Text window, int from, int to) {
    return window.bytes[from] == '"' || window.has(THREAD_STATE, from, to);
  }

  /** Whether a line ends with Python's announcement of a traceback, as Spark's wrappers do. */
  public static boolean announcesTraceback(Text window, int from, int to) {
    return window.endsWith(TRACEBACK, from, to);
  }

  private static boolean startsWithAny(byte[][] texts, Text window, int from, int to) {
    for (byte[] text : texts) {
      if (window.has(text, from, to)) {
        return true;
      }
    }
    return false;
  }

  private static Cue cueIf(boolean is, Cue cue) {
    return is ? cue : Cue.OTHER;
  }
}
