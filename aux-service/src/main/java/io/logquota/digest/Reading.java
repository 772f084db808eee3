package io.logquota.digest;

import io.logquota.digest.lines.Source;
import io.logquota.digest.lines.Window;
import io.logquota.digest.scan.Scanner;
import io.logquota.digest.scan.Seam;
import java.io.IOException;
import java.util.function.BooleanSupplier;

/** Reads one range in order, for as long as it is let, and then samples the rest. */
public final class Reading {
  /** How much before a range to read, where that starts anywhere. Few errors are longer. */
  public static final int LEAD = Seam.REACH;

  /** The kinds of so many lines are counted before they are sampled at the widest spacing. */
  private static final int LINES_SAMPLED = 2048;

  private static final int WIDEST_SPACING = 16 * 1024;

  private final Scanner.Range range;
  private final Gist gist;
  private final Scanner scanner;

  /**
   * Starts a reading.
   *
   * @param expected about how many bytes the stream will have lost with this range
   */
  Reading(Scanner.Range range, Gist gist, long expected) {
    this.range = range;
    this.gist = gist;
    gist.hasTakenOver = range.before.openError.isPresent();
    int spacing = (int) Math.min(WIDEST_SPACING, expected / LINES_SAMPLED);
    this.scanner = new Scanner(range, gist, gist.sizes.longestError(), spacing);
  }

  /** Where the range starts. */
  public long from() {
    return range.from;
  }

  /** How much of the range is yet to be read. */
  public long left() {
    return isDone() ? 0 : range.until - scanner.reached();
  }

  public boolean isDone() {
    return scanner.isDone();
  }

  /** See {@link Gist#size}. */
  public long size() {
    return gist.size();
  }

  /** Takes short steps while it may, and until it is done. */
  public void advance(Source source, Window window, BooleanSupplier mayStep) throws IOException {
    while (!scanner.isDone() && mayStep.getAsBoolean()) {
      scanner.step(source, window);
      if (scanner.isDone()) {
        gist.end(scanner, range.from);
      }
    }
  }

  /**
   * Ends the reading with about so many more bytes.
   *
   * @param seeks whether the source can be read anywhere, and not only in order
   */
  public Gist finish(Source source, Window window, long allowance, boolean seeks)
      throws IOException {
    long reached = scanner.reached();
    if (left() <= allowance) {
      advance(source, window, () -> true);
      return gist;
    }
    advance(source, window, () -> !seeks && scanner.reached() - reached < allowance);
    scanner.stopShort();
    advance(source, window, () -> true);
    if (seeks && allowance > 0) {
      new Sampler(source, window, gist, range.end).sample(reached, range.until, allowance);
    }
    return gist;
  }
}
