package io.logquota.digest.lines;

import java.util.Arrays;

/** What spares a flood the work on each of its bytes: the lines and errors that keep recurring. */
final class Shortcuts {
  private static final int LENGTHS = 64;
  private static final int LONGEST = Text.LOOK_BACK;

  /** Two lines of each length, the later one first. */
  private final Template[] lines = new Template[2 * LENGTHS];

  /** Shapes that were worked out lately. Only one that comes again is worth a template. */
  private final long[] lately = new long[256];

  private final Template period = new Template();

  Shortcuts() {
    Arrays.setAll(lines, slot -> new Template());
  }

  long shapeOf(Text window, int from, int to) {
    int length = to - from;
    int slot = 2 * (length % LENGTHS);
    for (int way = slot; way <= slot + 1; way++) {
      if (lines[way].length == length && lines[way].matches(window, from)) {
        return lines[way].shape;
      }
    }
    long shape = Shapes.of(window, from, to, Shapes.NO_IDS);
    int recent = (int) shape & (lately.length - 1);
    if (lately[recent] == shape && length > 0 && length <= LONGEST) {
      Template older = lines[slot + 1];
      lines[slot + 1] = lines[slot];
      lines[slot] = older;
      older.learn(window, from, to);
      lately[recent] = 0;
    } else {
      lately[recent] = shape;
    }
    return shape;
  }

  int countInARow(Text window, int from, int length, int to) {
    if (length > LONGEST) {
      return 0;
    }
    if (period.length != length || !period.matches(window, from)) {
      period.learn(window, from, from + length);
    }
    int count = 1;
    while (from + (count + 1) * length <= to && period.matches(window, from + count * length)) {
      count++;
    }
    return count;
  }
}
