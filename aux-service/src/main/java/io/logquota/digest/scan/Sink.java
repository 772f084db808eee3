package io.logquota.digest.scan;

import io.logquota.digest.lines.Shapes;

/** Takes what a {@link Scanner} finds. */
public interface Sink {
  /** The kind of all lines that are not text. */
  long BINARY = Shapes.BINARY;

  void error(FoundError error);

  /**
   * Takes a line that was picked at random, with a chance that follows its length.
   *
   * @param kind the same for lines that differ only in values
   * @param weight the bytes of the stream for which it stands
   */
  void line(long kind, long weight, byte[] bytes, int from, int to);
}
