package io.logquota.helper;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.ProtocolException;
import java.util.function.Consumer;

/** Cuts a helper's output into lines of bounded length, and passes on its replies. */
final class ReplyReader {
  static final int LONGEST_LINE = 8192;

  /** Before this line, the output is the executor's or the JVM's. */
  static final String READY = "LOG_QUOTA_HELPER_READY";

  /** {@code container-executor} starts its lines of progress with this. They are skipped. */
  private static final String CHATTER = "main : ";

  private static final int LONGEST_PREAMBLE = 2048;

  private final Consumer<Reply> listener;
  private final byte[] line = new byte[LONGEST_LINE];
  private final StringBuilder preamble = new StringBuilder();
  private int length;
  private boolean ready;

  ReplyReader(Consumer<Reply> listener) {
    this.listener = listener;
  }

  boolean isReady() {
    return ready;
  }

  /** What the executor and the JVM have printed, as one short line of visible text. */
  String preamble() {
    return Reply.printable(preamble + new String(line, 0, length, UTF_8)).trim();
  }

  /** Parses more output, and returns whether it completed a line of the helper's. */
  boolean accept(byte[] bytes, int count) throws ProtocolException {
    boolean heard = false;
    for (int i = 0; i < count; i++) {
      if (bytes[i] == '\n') {
        take(new String(line, 0, length, UTF_8));
        length = 0;
        heard |= ready;
      } else if (length < LONGEST_LINE) {
        line[length++] = bytes[i];
      } else {
        throw new ProtocolException("a line is too long");
      }
    }
    return heard;
  }

  private void take(String text) throws ProtocolException {
    if (ready) {
      listener.accept(Reply.parse(text));
    } else if (text.equals(READY)) {
      ready = true;
    } else if (!text.startsWith(CHATTER) && preamble.length() < LONGEST_PREAMBLE) {
      preamble.append(text).append(' ');
    }
  }
}
