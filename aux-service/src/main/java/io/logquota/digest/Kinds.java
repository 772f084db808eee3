package io.logquota.digest;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;

/**
 * The kinds of line that take the most bytes, in bounded memory. A new kind takes the place of the
 * lightest and inherits its weight, so none that has more than a 64th of the bytes is ever lost.
 */
final class Kinds {
  static final int MOST = 64;
  static final int LONGEST_EXAMPLE = 400;

  /** One kind. Its object is used again for the next. */
  static final class Kind {
    long shape;

    /** The bytes that it is known to have taken. */
    long weight;

    private long inherited;
    private final byte[] example = new byte[LONGEST_EXAMPLE + 1];
    private int length = -1;

    /** If it is longer than {@link #LONGEST_EXAMPLE}, it has been cut. */
    byte[] example() {
      return Arrays.copyOf(example, length);
    }
  }

  long total;
  private final Kind[] kinds = new Kind[MOST];
  private int count;

  void add(long shape, long weight, byte[] line, int from, int to) {
    total += weight;
    for (int i = 0; i < count; i++) {
      if (kinds[i].shape == shape) {
        kinds[i].weight += weight;
        return;
      }
    }
    if (count < MOST) {
      kinds[count++] = new Kind();
    }
    Kind kind = kinds[count - 1].length < 0 ? kinds[count - 1] : lightest();
    kind.inherited += kind.weight;
    kind.weight = weight;
    kind.shape = shape;
    kind.length = Math.min(to - from, kind.example.length);
    System.arraycopy(line, from, kind.example, 0, kind.length);
  }

  private Kind lightest() {
    Kind lightest = kinds[0];
    for (Kind kind : kinds) {
      lightest =
          kind.weight + kind.inherited < lightest.weight + lightest.inherited ? kind : lightest;
    }
    return lightest;
  }

  /** Adds other lines, each of which stands for so many. */
  void add(Kinds other, double scale) {
    long sum = total + (long) (other.total * scale);
    for (Kind kind : other.heaviest(MOST)) {
      add(kind.shape, (long) (kind.weight * scale), kind.example, 0, kind.length);
    }
    total = Math.max(total, sum);
  }

  List<Kind> heaviest(int most) {
    List<Kind> all = new ArrayList<>(Arrays.asList(kinds).subList(0, count));
    all.removeIf(kind -> kind.weight == 0);
    all.sort(Comparator.comparingLong(kind -> -kind.weight));
    return all.subList(0, Math.min(most, all.size()));
  }

  boolean has(long shape) {
    return Arrays.stream(kinds, 0, count).anyMatch(kind -> kind.shape == shape && kind.weight > 0);
  }
}
