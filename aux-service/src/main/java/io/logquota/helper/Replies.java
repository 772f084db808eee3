package io.logquota.helper;

import com.google.common.base.Ascii;
import io.logquota.linux.FilePath;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.Counts;
import io.logquota.stream.Tally;

/**
 * What a helper says, and the parser for it. The helper's user can imitate it, so every line is
 * bounded and checked.
 */
final class Replies {
  static final int LONGEST_LINE = 8192;

  /** Before this line, the output is the executor's or the JVM's. */
  static final String READY = "LOG_QUOTA_HELPER_READY";

  /** {@code container-executor} starts its lines of progress with this. The parser skips them. */
  private static final String CHATTER = "main : ";

  /**
   * A helper writes this while it warms up, because the write fails once the NodeManager has died.
   */
  static final String PREPARING = CHATTER + "preparing";

  private static final int LONGEST_MESSAGE = 600;
  private static final long LARGEST_COUNT = 1L << 50;

  /** The first word of a line. */
  enum Kind {
    ALIVE,
    TALLY,
    CAUGHT_UP,
    RELEASED,
    INFO,
    WARN
  }

  /** Receives the lines that are well-formed. */
  interface Listener {
    void tally(ContainerRef container, Tally tally);

    /** The kind is {@code CAUGHT_UP} or {@code RELEASED}. */
    void progress(Kind kind, long serial, ContainerRef container);

    /** The kind is {@code INFO} or {@code WARN}. The message is one short line of visible text. */
    void message(Kind kind, String message);
  }

  private static final int LONGEST_PREAMBLE = 2048;

  private final Listener listener;
  private final StringBuilder line = new StringBuilder();
  private final StringBuilder preamble = new StringBuilder();
  private boolean ready;

  Replies(Listener listener) {
    this.listener = listener;
  }

  static String tally(ContainerRef container, Tally tally) {
    String streams =
        Words.join(
            Kind.TALLY,
            Words.of(container),
            words(tally.inherited()),
            words(tally.total()),
            tally.backlog(),
            Words.flag(tally.isSpooled()),
            Words.flag(tally.mustEnd()));
    // After the jar is upgraded, an older NodeManager may still be running and start this helper.
    // It refuses a line with the last two words, so they are sent only when they say something.
    return tally.exemptByContent() == 0 && !tally.cannotBeCapped()
        ? streams
        : Words.join(streams, tally.exemptByContent(), Words.flag(tally.cannotBeCapped()));
  }

  private static String words(Counts counts) {
    return Words.join(counts.bytesDropped(), counts.segmentsRolled(), counts.filesDropped());
  }

  static String progress(Kind kind, Order order) {
    return Words.join(kind, order.serial, Words.of(order.container));
  }

  static String message(Kind kind, String message) {
    return Words.join(kind, Words.quote(Ascii.truncate(message, LONGEST_MESSAGE, "...")));
  }

  boolean isReady() {
    return ready;
  }

  /** What the executor and the JVM have printed, as one short line of visible text. */
  String preamble() {
    return visible(preamble.toString() + line).trim();
  }

  /** Parses more output, and returns whether it completed a line of the helper's. */
  boolean accept(byte[] bytes, int count) throws Words.MalformedException {
    boolean heard = false;
    for (int i = 0; i < count; i++) {
      if (bytes[i] == '\n') {
        take(line.toString());
        line.setLength(0);
        heard |= ready;
      } else if (line.length() < LONGEST_LINE) {
        line.append((char) (bytes[i] & 0xff));
      } else {
        throw new Words.MalformedException("a line is too long");
      }
    }
    return heard;
  }

  private void take(String text) throws Words.MalformedException {
    if (ready) {
      parse(new Words(text));
    } else if (text.equals(READY)) {
      ready = true;
    } else if (!text.startsWith(CHATTER) && preamble.length() < LONGEST_PREAMBLE) {
      preamble.append(text).append(' ');
    }
  }

  private void parse(Words in) throws Words.MalformedException {
    Kind kind = in.choice(Kind.class);
    if (kind == Kind.TALLY) {
      ContainerRef container = in.container();
      Tally tally =
          new Tally(counts(in), counts(in), in.number(LARGEST_COUNT), in.flag(), in.flag());
      tally = in.hasMore() ? tally.withDataFiles(in.number(LARGEST_COUNT), in.flag()) : tally;
      in.end();
      listener.tally(container, tally);
    } else if (kind == Kind.CAUGHT_UP || kind == Kind.RELEASED) {
      long serial = in.number();
      ContainerRef container = in.container();
      in.end();
      listener.progress(kind, serial, container);
    } else if (kind == Kind.INFO || kind == Kind.WARN) {
      String message = in.text();
      in.end();
      listener.message(kind, visible(message));
    } else {
      in.end();
    }
  }

  private static Counts counts(Words in) throws Words.MalformedException {
    return new Counts(in.number(LARGEST_COUNT), in.number(LARGEST_COUNT), in.number(LARGEST_COUNT));
  }

  private static String visible(String text) {
    return Ascii.truncate(FilePath.visible(text), LONGEST_MESSAGE, "...");
  }
}
