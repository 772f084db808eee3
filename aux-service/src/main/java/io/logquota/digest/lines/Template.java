package io.logquota.digest.lines;

/**
 * Some lines that were seen, against which others are tested eight bytes at a time. They match if
 * they differ only in digits, and in the letters of long ids and paths, and so have the same {@link
 * Shapes}. For speed, the six signs from {@code :} to {@code ?} pass for digits.
 */
final class Template implements Shapes.Ids {
  /** Added to a byte, this sets its high bit unless it is a space, a line feed or the like. */
  private static final long FROM_DIGITS_UP = (0x80 - '0') * Words.ONES;

  int length = -1;

  /** That of its last line. */
  long shape;

  /** For each word: itself, the bits that have to stay, and a mask of the bytes of ids. */
  private long[] parts = new long[0];

  private int start;
  private byte[] bytes = new byte[0];

  void learn(Text window, int from, int to) {
    length = to - from;
    start = from;
    bytes = window.bytes;
    int count = length / Long.BYTES + 1;
    if (parts.length < 3 * count) {
      parts = new long[6 * count];
    }
    for (int i = 0; i < count; i++) {
      long word = window.wordAt(from + i * Long.BYTES);
      long within = i < count - 1 ? -1 : ~(-1L << (length << 3));
      parts[3 * i] = word;
      parts[3 * i + 1] = ~((Words.digits(word) >>> 7) * 0x0f) & within;
      parts[3 * i + 2] = 0;
    }
    for (int at = from; at < to; ) {
      int end = Math.min(to, window.lineEnd(at));
      // The names in a frame are no values, whatever digits they have.
      shape = Shapes.of(window, at, end, bytes[at] == '\t' ? Shapes.NO_IDS : this);
      at = end + 1;
    }
  }

  /** Capitals stay, since a level may be a part of such a word. */
  @Override
  public void add(int from, int to) {
    for (int at = from; at < to; at++) {
      if (Levels.isDigit(bytes[at]) || (bytes[at] >= 'a' && bytes[at] <= 'z')) {
        int index = at - start;
        parts[3 * (index >> 3) + 1] &= ~(0x7fL << (index << 3));
        parts[3 * (index >> 3) + 2] |= 0x80L << (index << 3);
      }
    }
  }

  /** Tests as many bytes as it has itself. */
  boolean matches(Text window, int from) {
    long[] all = window.words;
    long[] mine = parts;
    int index = from >> 3;
    int shift = from << 3;
    int end = 3 * (length >> 3);
    long next = all[index];
    for (int i = 0; i <= end; i += 3) {
      long word = next >>> shift;
      next = all[++index];
      word |= next << 1 << ~shift;
      if ((((word ^ mine[i]) & mine[i + 1]) | (~(word + FROM_DIGITS_UP) & mine[i + 2])) != 0) {
        return false;
      }
    }
    return true;
  }
}
