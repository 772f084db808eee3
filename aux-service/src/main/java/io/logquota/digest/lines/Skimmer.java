package io.logquota.digest.lines;

/**
 * Passes over lines that begin no error, with as few tests as will show that. Most of a logger's
 * lines start alike up to their level, and most other lines have nothing that could be a level or
 * the name of an exception.
 */
public final class Skimmer {
  /** A logger's line may be so many lines above the first frame of its trace. */
  public static final int MOST_MESSAGE_LINES = 20;

  private static final int LONGEST_PREFIX = 128;

  /** Where loggers' lines all start differently, learning each would be in vain. */
  private static final int MISSES_PER_LESSON = 16;

  private static final long LINE_FEEDS = '\n' * Words.ONES;

  private final Text window;

  /** The start of a logger's line that was no error, up to the end of its level. */
  private final Template prefix = new Template();

  private int misses;
  private int stop;

  Skimmer(Text window) {
    this.window = window;
  }

  /**
   * Skims the lines that end before an index. Returns the first of them that an error in the next
   * line could look back to, or where it started if that may lie even earlier.
   */
  public int skim(int from, int limit) {
    byte[] bytes = window.bytes;
    int logger = -1;
    int previous = from;
    int sinceLogger = 0;
    int at = from;
    while (at < limit) {
      boolean startsAlike = prefix.length > 0 && prefix.matches(window, at);
      int end = startsAlike ? endOfLoggersLine(at) : endOfPlainLine(at);
      Cue cue = startsAlike ? Cue.LOG : Cue.OTHER;
      if (end < 0 || (!startsAlike && !Recogniser.startsPlainly(window, at, end))) {
        end = window.lineEnd(at);
        cue = end < limit ? examine(at, end > at && bytes[end - 1] == '\r' ? end - 1 : end) : cue;
      }
      if (end >= limit || end - at >= Text.LONGEST_LINE || (cue != Cue.LOG && cue != Cue.OTHER)) {
        break;
      }
      logger = cue == Cue.LOG ? at : logger;
      sinceLogger = cue == Cue.LOG ? 0 : sinceLogger + 1;
      previous = at;
      at = end + 1;
    }
    stop = at;
    return sinceLogger > MOST_MESSAGE_LINES ? previous : Math.max(from, logger);
  }

  /** The start of the line at which the last skimming has stopped. */
  public int stop() {
    return stop;
  }

  private Cue examine(int from, int to) {
    window.levelEnd = -1;
    Cue cue = Recogniser.cueOf(window, from, to);
    int end = window.levelEnd;
    if (cue == Cue.LOG
        && end > from
        && end < Math.min(to, from + LONGEST_PREFIX)
        && window.bytes[from] != '\r'
        && misses++ % MISSES_PER_LESSON == 0) {
      prefix.learn(window, from, end + 1);
    }
    return cue;
  }

  /** Negative for JSON that has an escape or an inner object, and so may hold a trace. */
  private int endOfLoggersLine(int from) {
    if (window.bytes[from] != '{') {
      return window.lineEnd(from + prefix.length);
    }
    long[] words = window.words;
    int index = (from + 1) >> 3;
    long word = words[index] | ~(-1L << ((from + 1) << 3));
    while (true) {
      long found =
          (((word ^ LINE_FEEDS) - Words.ONES)
                  | ((word ^ '\\' * Words.ONES) - Words.ONES)
                  | ((word ^ '{' * Words.ONES) - Words.ONES))
              & ~word
              & Words.HIGH;
      if (found != 0) {
        int at = (index << 3) + Words.first(found);
        return window.bytes[at] == '\n' ? at : -1;
      }
      word = words[++index];
    }
  }

  /** Negative if the line has two capitals side by side, or the E or T of an exception's name. */
  private int endOfPlainLine(int from) {
    long[] words = window.words;
    int index = from >> 3;
    long word = words[index] | ~(-1L << (from << 3));
    while (true) {
      long like = word << 1 & ~(word << 2);
      // D and U differ from those two letters only in the bits that are masked here.
      long initials = ((word & ~(0x11 * Words.ONES)) ^ 0x44 * Words.ONES) - Words.ONES;
      long found =
          (((word ^ LINE_FEEDS) - Words.ONES) | initials | (like & like >>> Byte.SIZE))
              & ~word
              & Words.HIGH;
      if (found != 0) {
        int at = (index << 3) + Words.first(found);
        return window.bytes[at] == '\n' ? at : -1;
      }
      word = words[++index];
    }
  }
}
