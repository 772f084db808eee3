package io.logquota.digest.lines;

import java.util.Arrays;

/**
 * Remembers a line of each length with its {@link Shapes shape}. A flood's next line mostly differs
 * from it in digits alone, which can be told eight bytes at a time.
 */
final class ShapeCache {
  private static final int SLOTS = 64;
  private static final int LONGEST = 8 * 1024;
  private static final Shapes.Ids IGNORED = (from, to) -> {};

  /** A line that was seen. Its arrays only grow. */
  static final class Known implements Shapes.Ids {
    int length = -1;
    long shape;
    private long[] words = new long[0];

    /** A mask of the bytes in which any hexadecimal digit may stand for another. */
    private long[] ids = new long[0];

    private int start;

    private void learn(Window window, int from, int to) {
      length = to - from;
      start = from;
      int count = length / Long.BYTES + 1;
      if (words.length < count) {
        words = new long[2 * count];
        ids = new long[2 * count];
      }
      for (int i = 0; i < count; i++) {
        words[i] = window.wordAt(from + i * Long.BYTES);
      }
      Arrays.fill(ids, 0, count, 0);
      shape = Shapes.of(window, from, to, this);
    }

    @Override
    public void add(int from, int to) {
      for (int at = from - start; at < to - start; at = (at | 7) + 1) {
        ids[at >> 3] |= Words.bits(Math.min(Long.BYTES, to - start - (at & ~7))) & -1L << (at << 3);
      }
    }

    /** Whether the bytes from here on, as many as this line has, are of its shape. */
    boolean matches(Window window, int from) {
      long[] all = window.words;
      long[] mine = words;
      int index = from >> 3;
      int shift = from << 3;
      int last = length >> 3;
      long next = all[index];
      for (int i = 0; i <= last; i++) {
        long word = next >>> shift;
        next = all[++index];
        word |= next << 1 << ~shift;
        long changed = word ^ mine[i];
        if (changed != 0
            && !allows(i, word, i < last ? changed : changed & ~(-1L << (length << 3)))) {
          return false;
        }
      }
      return true;
    }

    private boolean allows(int index, long word, long changed) {
      long old = words[index];
      long others = Words.nonZero(changed) & ~(Words.digits(word) & Words.digits(old));
      return others == 0
          || (others & ~(ids[index] & Words.hexDigits(word) & Words.hexDigits(old))) == 0;
    }
  }

  private final Known[] slots = new Known[SLOTS];

  ShapeCache() {
    Arrays.setAll(slots, slot -> new Known());
  }

  long shapeOf(Window window, int from, int to) {
    if (to - from > LONGEST) {
      return Shapes.of(window, from, to, IGNORED);
    }
    Known known = slotFor(to - from);
    if (known.length != to - from || !known.matches(window, from)) {
      known.learn(window, from, to);
    }
    return known.shape;
  }

  Known slotFor(int length) {
    return slots[length % SLOTS];
  }
}
