package io.logquota.digest;

import io.logquota.digest.lines.Source;
import io.logquota.digest.lines.Window;
import io.logquota.digest.scan.Scanner;
import java.io.IOException;
import java.util.List;

/**
 * Reads a few parts of a range for which there is no time.
 *
 * <p>The cause of a flood mostly stands just before it. So if the range ends with another kind of
 * line than it starts with, a bisection finds where that kind sets in, and half of the reading is
 * spent there. The other parts are spread evenly.
 */
final class Sampler {
  private static final int PROBE = 4096;

  /** So many parts are read on each side of the onset. */
  private static final int PARTS = 3;

  private static final int LEAD = 8 * 1024;
  private static final int SPACING = 256;

  private final Source source;
  private final Window window;
  private final Gist gist;
  private final long end;

  Sampler(Source source, Window window, Gist gist, long end) {
    this.source = source;
    this.window = window;
    this.gist = gist;
    this.end = end;
  }

  void sample(long from, long until, long allowance) throws IOException {
    long part = allowance / (4 * PARTS);
    long onset = findOnset(from, until);
    if (onset < 0) {
      spread(from, until, part);
      return;
    }
    long start = Math.max(from, onset - allowance / 2);
    long stop = Math.min(until, onset + 2 * PROBE);
    spread(from, start, part);
    gist.add(read(start, stop, LEAD));
    spread(stop, until, part);
  }

  /** About where the range's last kind of line sets in; -1 if it is there from the start. */
  private long findOnset(long from, long until) throws IOException {
    long high = Math.max(from, until - PROBE);
    List<Kinds.Kind> last = read(high, until, PROBE).kinds.heaviest(1);
    if (last.isEmpty() || hasKindAt(from, last.get(0).shape)) {
      return -1;
    }
    long low = from;
    while (high - low > 2 * PROBE) {
      long middle = (low + high) >>> 1;
      if (hasKindAt(middle, last.get(0).shape)) {
        high = middle;
      } else {
        low = middle;
      }
    }
    return high;
  }

  private boolean hasKindAt(long position, long shape) throws IOException {
    return read(position, Math.min(end, position + PROBE), PROBE).kinds.has(shape);
  }

  /** Reads the end of each of some equal stretches. Its lines stand for the whole stretch. */
  private void spread(long from, long until, long part) throws IOException {
    long start = from;
    for (int left = PARTS; left > 0 && start < until; left--) {
      long stop = until - start <= left * part ? until : start + (until - start) / left;
      long length = until - start <= left * part ? stop - start : part;
      gist.add(read(stop - length, stop, LEAD), (stop - start) / (double) Math.max(1, length));
      start = stop;
    }
  }

  private Gist read(long from, long until, int lead) throws IOException {
    Gist part = gist.another();
    Scanner scanner =
        new Scanner(
            Scanner.Range.within(lead, from, until, end), part, gist.sizes.longestError(), SPACING);
    while (!scanner.isDone()) {
      scanner.step(source, window);
    }
    part.end(scanner, from);
    return part;
  }
}
