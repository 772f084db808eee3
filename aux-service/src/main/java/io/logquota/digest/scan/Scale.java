package io.logquota.digest.scan;

/** Weighs the kinds of line in a stream. */
public interface Scale {
  /**
   * Takes a line that was picked at random, with a chance that follows its length.
   *
   * @param kind the same for lines that differ only in values
   * @param weight the bytes of the stream for which it stands
   */
  void line(long kind, long weight, byte[] bytes, int from, int to);
}
