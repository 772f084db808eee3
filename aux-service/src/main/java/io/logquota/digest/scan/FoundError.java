package io.logquota.digest.scan;

import io.logquota.digest.lines.Shapes;
import io.logquota.digest.lines.Window;
import java.util.Arrays;

/**
 * One occurrence of an error, as far as it has been read. One object stands for each in turn, so a
 * {@link Sink} copies what it wants to keep.
 *
 * <p>Some of its lines <em>sign</em> it: the logger's, each exception's and cause's, and the frame
 * that threw each. Two errors are the same if those lines have the same {@link Shapes}.
 */
public final class FoundError {
  private static final int MOST_SIGNING = 24;

  /** Of a trace that is too long, so many lines stay after each that signs. */
  private static final int FRAMES_THAT_MATTER = 8;

  final ErrorText text;

  /** Where the line stands that showed it to be an error, and where its last line stands. */
  long trigger = Long.MIN_VALUE;

  long last;

  /** The bytes of the stream for which sampled lines of this error stand. */
  long weight;

  /** How many occurrences it stands for. */
  long times;

  private final long[] signatures = new long[MOST_SIGNING];
  private int signing;
  private int sinceSigned;
  private long position;
  private long kind;
  private int kindAt;
  private Window window;

  FoundError(Window window, int longest) {
    this.window = window;
    this.text = new ErrorText(longest);
  }

  void moveTo(Window next) {
    window = next;
  }

  void begin(long start, long triggeredAt) {
    text.clear();
    position = start;
    trigger = triggeredAt;
    last = triggeredAt;
    weight = 0;
    times = 1;
    signing = 0;
    sinceSigned = 0;
    kind = 0;
    kindAt = 0;
  }

  void add(int from, int next) {
    text.add(window, from, next, sinceSigned++ < FRAMES_THAT_MATTER);
  }

  /** Call this just before adding the line that has the shape. */
  void sign(long shape) {
    if (signing == 0) {
      kind = shape;
      kindAt = text.length();
    }
    if (signing < MOST_SIGNING) {
      signatures[signing] = Shapes.mix(signature(), shape);
      signing++;
    }
    sinceSigned = 0;
  }

  /** Counts the sampled lines of a trace under the line that it belongs to. */
  void giveWeightTo(Scale scale) {
    if (weight > 0 && kindAt < text.length()) {
      byte[] bytes = text.array(window);
      int end = kindAt;
      while (bytes[end] != '\n') {
        end++;
      }
      scale.line(kind, weight, bytes, kindAt, end);
    }
  }

  void placeAt(long start) {
    position = start;
  }

  /** Where its first line starts in the stream. */
  public long position() {
    return position;
  }

  /** It may have been followed by some that are just like it, and that were not read. */
  public long times() {
    return times;
  }

  public long signature() {
    return signing == 0 ? 0 : signatures[signing - 1];
  }

  /** The signatures that it would have if it were cut short, and last its own. */
  public long[] signatures() {
    return signing == 0 ? new long[1] : Arrays.copyOf(signatures, signing);
  }

  /** Its lines, each with a line feed. */
  public byte[] text() {
    return text.confirmed(window);
  }
}
