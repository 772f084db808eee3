package io.logquota.digest.scan;

import static java.util.Objects.requireNonNull;

import io.logquota.digest.lines.Line;
import io.logquota.digest.lines.Recogniser;
import io.logquota.digest.lines.Source;
import io.logquota.digest.lines.Window;
import java.io.IOException;
import java.util.Arrays;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * Reads a range of a stream in steps, and tells a {@link Sink} of the errors that start in it and
 * of a sample of its lines.
 *
 * <p>It reads on past the range to finish an error. So scanners of neighbouring ranges together
 * find each error once, whole. An error that is still open where the source ends is not counted: it
 * goes into the {@link #seam}, for the scanner of what follows.
 *
 * <p>Its memory is bounded whatever it reads, and it allocates nothing for an ordinary line.
 */
public final class Scanner {
  /** An error that goes on for this long past the range is taken as it is. */
  private static final long OVERRUN = 1024 * 1024;

  private static final int LEAST_STEP = 4096;

  private final Sink sink;
  private final int longestError;
  private final long from;
  private final long end;
  private final Seam before;
  private final LinePicker picker;
  private final Repeats repeats = new Repeats();
  private final Line line = new Line();

  private long until;
  private long position;
  private byte[] carry;
  private int carried;

  /** The index in the carry of the first line that has not been looked at. */
  private int resumeAt;

  private boolean isWithinLongLine;
  private boolean lastLineBelongs;
  private long longLineKind;
  private boolean done;
  private @Nullable ErrorFinder finder;
  private @Nullable Seam seam;

  /** What to read, as positions in the source. Immutable. */
  public static final class Range {
    final long start;
    public final long from;
    public final long until;
    public final long end;
    public final Seam before;

    private Range(long start, long from, long until, long end, Seam before) {
      this.start = start;
      this.from = from;
      this.until = until;
      this.end = end;
      this.before = before;
    }

    /** A range that starts with a line, in a source that has nothing to read past its end. */
    public static Range after(Seam before, long from, long until, long end) {
      return new Range(from, from, until, end, before);
    }

    /** A range that starts anywhere. So many bytes before it are read, to get in step. */
    public static Range within(long lead, long from, long until, long end) {
      return new Range(Math.max(0, from - lead), from, until, end, Seam.NONE);
    }
  }

  /**
   * Starts a scan.
   *
   * @param longestError of a longer one, some lines are left out
   * @param spacing the mean number of bytes between two sampled lines; 0 for all lines
   */
  public Scanner(Range range, Sink sink, int longestError, int spacing) {
    this.sink = sink;
    this.longestError = longestError;
    this.from = range.from;
    this.until = range.until;
    this.end = range.end;
    this.before = range.before;
    this.position = range.start;
    this.carry = before.text();
    this.carried = carry.length;
    this.picker = new LinePicker(from, spacing);
  }

  public boolean isDone() {
    return done;
  }

  /** The end of the part of the range that has been read. */
  public long reached() {
    return Math.max(from, Math.min(until, position));
  }

  /** Ends the range with what has been read. The next steps only finish a line or an error. */
  public void stopShort() {
    until = reached();
  }

  /** Null unless it has read to the end of the source. */
  public @Nullable Seam seam() {
    return seam;
  }

  /** The error that is open at the end of the source. Call this right after the last step. */
  public @Nullable FoundError openError() {
    return seam != null && seam.openError.isPresent() && requireNonNull(finder).hasError()
        ? finder.error
        : null;
  }

  /** Reads a bounded number of bytes. */
  public void step(Source source, Window window) throws IOException {
    if (finder == null) {
      finder = new ErrorFinder(new FoundError(window, longestError), this::ended);
    }
    ErrorFinder errors = finder;
    errors.error.moveTo(window);
    long left = Math.min(end - position, Math.max(LEAST_STEP, until - position));
    int wanted = (int) Math.min(Window.STEP, left);
    int count = window.fill(carry, carried, source, position, wanted);
    long base = position - carried;
    int length = carried + count;
    position += count;
    boolean isLast = count < wanted || position == end;
    int at = readLines(errors, window, base, length, isLast);
    errors.error.text.copyOut(window);
    if (done) {
      errors.end();
    } else if (isLast) {
      done = true;
      seam = seamAtEnd(errors, window, length);
    } else {
      int keepFrom = errors.lookBack(at);
      errors.moved(keepFrom);
      carried = length - keepFrom;
      resumeAt = at - keepFrom;
      if (carry.length < carried) {
        carry = new byte[Math.min(Window.MOST_CARRIED, 2 * carried)];
      }
      System.arraycopy(window.bytes, keepFrom, carry, 0, carried);
    }
  }

  /** Returns the index of the first line that has to wait for the next step. */
  private int readLines(ErrorFinder errors, Window window, long base, int length, boolean isLast) {
    int at = resumeAt;
    int skimmed = -1;
    while (at < length) {
      long start = base + at;
      if (start >= until
          && (!errors.isOpen() || errors.error.trigger >= until || start - until > OVERRUN)) {
        done = true;
        return at;
      }
      if (isWithinLongLine) {
        at = passOver(errors, window, base, at, length);
        continue;
      }
      if (repeats.areDueAt(start)) {
        at = passOverRepeats(errors, window, base, at, length);
        continue;
      }
      if (at > skimmed && !errors.isOpen()) {
        int limit = (int) Math.min(length, Math.min(until, picker.point()) - base);
        int next = window.skimmer.skim(at, limit);
        skimmed = window.skimmer.stop();
        if (next > at) {
          errors.forgetLines();
          at = next;
          continue;
        }
      }
      if (!findLine(window, at, length, isLast)) {
        return at;
      }
      line.position = start;
      lastLineBelongs = errors.take(window, line);
      if (errors.error.trigger == start) {
        repeats.began(start);
      }
      at = line.next;
      if (picker.picks(base + at) || isWithinLongLine) {
        sample(errors, window, picker.take(Math.min(until, base + at)));
      }
    }
    return at;
  }

  /** Returns the index at which to go on. */
  private int passOverRepeats(ErrorFinder errors, Window window, long base, int at, int length) {
    // A sampled line has to be read, unless it can only be the error's.
    boolean isAllError = errors.isInSureError();
    long limit = Math.min(until, isAllError ? until : picker.point() + repeats.period());
    int count =
        repeats.passOver(
            window, base, from, errors.foundError() ? Math.min(base + length, limit) : base);
    int passed = count * (int) repeats.period();
    errors.moved(-passed);
    if (errors.isOpen()) {
      errors.error.times += count;
      errors.error.weight += isAllError ? picker.take(base + at + passed) : 0;
    } else if (count > 0) {
      errors.error.times = count;
      sink.error(errors.error);
    }
    return at + passed;
  }

  /** Returns false if the line is not whole yet. */
  private boolean findLine(Window window, int at, int length, boolean isLast) {
    int feed = window.lineEnd(at);
    if (feed - at >= Window.LONGEST_LINE) {
      int cut = at + Window.LONGEST_LINE;
      line.set(at, cut, cut, Recogniser.cueOf(window, at, cut));
      isWithinLongLine = true;
    } else if (feed < length || isLast) {
      int to = feed > at && window.bytes[feed - 1] == '\r' ? feed - 1 : feed;
      line.set(at, to, Math.min(length, feed + 1), Recogniser.cueOf(window, at, to));
    } else {
      return false;
    }
    return true;
  }

  private int passOver(ErrorFinder errors, Window window, long base, int at, int length) {
    int feed = window.lineEnd(at);
    int next = Math.min(length, feed + 1);
    isWithinLongLine = feed == length;
    errors.forgetLines();
    long weight = picker.take(Math.min(until, base + next));
    if (lastLineBelongs) {
      errors.error.weight += weight;
    } else if (weight > 0) {
      sink.line(longLineKind, weight, window.bytes, at, Math.min(feed, length));
    }
    return next;
  }

  private void sample(ErrorFinder errors, Window window, long weight) {
    if (lastLineBelongs && errors.isOpen()) {
      errors.error.weight += weight;
    } else if (weight > 0 || isWithinLongLine) {
      longLineKind = line.shape(window);
      sink.line(longLineKind, weight, window.bytes, line.from, line.to);
    }
  }

  private void ended(FoundError error) {
    error.giveWeightTo(sink);
    repeats.ended(error.signature());
    if (claim(error)) {
      sink.error(error);
    }
  }

  /** Returns whether the error is this scanner's to count, and gives it its true position. */
  private boolean claim(FoundError error) {
    if (error.trigger >= from) {
      return error.trigger < until;
    } else if (before.openError.isPresent()) {
      error.placeAt(from - before.openError.getAsLong());
      return true;
    }
    return before.text.length > 0 && error.last >= from;
  }

  private Seam seamAtEnd(ErrorFinder errors, Window window, int length) {
    FoundError error = errors.error;
    if (errors.isOpen()) {
      error.giveWeightTo(sink);
      if (claim(error)) {
        byte[] text = Arrays.copyOf(error.text.array(window), error.text.length());
        return new Seam(text, OptionalLong.of(position - error.position()));
      }
    }
    boolean endsLine = length > 0 && window.bytes[length - 1] == '\n';
    return endsLine
        ? Seam.of(Arrays.copyOfRange(window.bytes, errors.lookBack(length), length))
        : Seam.NONE;
  }
}
