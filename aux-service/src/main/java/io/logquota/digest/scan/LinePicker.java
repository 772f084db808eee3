package io.logquota.digest.scan;

import io.logquota.digest.lines.Shapes;

/**
 * Picks the lines whose kinds are counted. Working out every line's shape would take several times
 * as long as all the rest.
 *
 * <p>Points fall on the stream at random, with exponential gaps. The line under a point stands for
 * its own rest and for a mean gap, so each line's expected weight is its length.
 */
final class LinePicker {
  private final int spacing;
  private long random;
  private long point;

  LinePicker(long from, int spacing) {
    this.spacing = spacing;
    this.random = from;
    this.point = from + gap();
  }

  /** Where the next line is picked. */
  long point() {
    return point;
  }

  /** Whether the line that ends here is picked. */
  boolean picks(long end) {
    return end > point;
  }

  /** Returns the weight of the line that ends here, and moves on. */
  long take(long end) {
    if (!picks(end)) {
      return 0;
    }
    long weight = end - point + spacing;
    point = end + gap();
    return weight;
  }

  private long gap() {
    random = Shapes.mix(Shapes.mix(random, point), spacing);
    return spacing == 0 ? 0 : (long) (-Math.log(((random >>> 11) + 1) * 0x1p-53) * spacing);
  }
}
