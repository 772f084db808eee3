package io.logquota.cli.running;

import com.google.common.io.ByteSource;
import io.logquota.cli.cat.Output;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.LogFile;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Prints what is new in the live file.
 *
 * <p>A node serves a name, and does not tell which file has it. So a copy counts only if no segment
 * or backup has appeared around its fetch, and if it starts and ends like what was printed of it.
 */
final class LiveTail {
  /** After a swap, the bytes before the new live file get so many polls to appear as segments. */
  private static final int POLLS_FOR_SEGMENTS = 15;

  /** If output has been dropped meanwhile, they are not likely to. */
  private static final int POLLS_AFTER_A_DROP = 2;

  private static final int LONGEST_HELD_LINE = 1 << 16;

  private final StreamFiles files;
  private final Seam seam;
  private final Shown shown;
  private final Output out;
  private final Pace pace;
  private final OlderCopies older;
  private @Nullable LogFile printedAs;
  private long held;
  private int mismatches;
  private long droppedAtLastMatch;

  LiveTail(StreamFiles files, Seam seam, OlderCopies older, Output out, Pace pace) {
    this.files = files;
    this.seam = seam;
    this.shown = seam.shown;
    this.older = older;
    this.out = out;
    this.pace = pace;
  }

  /** Call this when a closed file has been printed. */
  void rolled() {
    printedAs = null;
    held = 0;
    mismatches = shown.size() == 0 ? 0 : mismatches;
  }

  /**
   * Returns whether the output has reached the end of the listed live file.
   *
   * @param isLast whether no poll follows if it has
   */
  boolean print(Listing before, LogFile live, boolean isLast) throws IOException {
    if (live.equals(printedAs) && !seam.hasGap()) {
      pace.beat();
      return true;
    }
    boolean whole = seam.hasGap() || older.any();
    Optional<Copy> fetched =
        files.liveFrom(whole ? 0 : Math.max(0, shown.size() - Shown.SAMPLE), live);
    if (!fetched.isPresent()) {
      return false;
    }
    try (Copy copy = fetched.get()) {
      boolean fits = seam.hasGap() || (endsAlike(copy) && startsAlike(copy));
      // The engine gives a new live file its name before the old one has its number.
      pace.beat();
      Listing after = files.list();
      if (!after.hasNoRollSince(before) || after.live == null || after.live.size < copy.file.size) {
        return false;
      }
      if (!fits) {
        mismatch();
        return false;
      }
      long length = copy.file.size;
      printNew(copy, isLast);
      printedAs = shown.size() == length && live.size == length ? live : null;
      return true;
    }
  }

  /** Prints the rest of a live file that YARN has uploaded and deleted. */
  void printUploaded(Copy copy) throws IOException {
    if (!seam.hasGap() && !endsAlike(copy)) {
      seam.gap(Seam.IN_DOUBT);
    }
    printNew(copy, true);
  }

  private void mismatch() {
    boolean dropped = files.losses.bytes() > droppedAtLastMatch;
    if (++mismatches >= (dropped ? POLLS_AFTER_A_DROP : POLLS_FOR_SEGMENTS)) {
      seam.gap(dropped ? Output.SOME_MISSING : Seam.IN_DOUBT);
    }
  }

  private boolean endsAlike(Copy copy) throws IOException {
    return copy.file.size >= shown.size() && shown.match(copy.from, copy.bytes()).isWhole;
  }

  private boolean startsAlike(Copy copy) throws IOException {
    if (copy.from == 0) {
      return true;
    }
    Optional<Copy> fetched = files.node.fetch(copy.file.name, Shown.SAMPLE);
    if (!fetched.isPresent()) {
      return false;
    }
    try (Copy start = fetched.get()) {
      return start.file.size >= copy.file.size && shown.match(0, start.bytes()).isWhole;
    }
  }

  private void printNew(Copy copy, boolean isLast) throws IOException {
    long printed = seam.hasGap() ? seam.resumeIn(copy.bytes()) : shown.size();
    older.printBefore(copy.bytes());
    ByteSource fresh = copy.bytes().slice(printed - copy.from, Long.MAX_VALUE);
    long length = fresh.size();
    // A line that is still being written waits for one poll, so that a gap does not tear it.
    long due = isLast ? length : Math.max(Math.min(held, length), lastLineEnd(fresh));
    held = length - due;
    out.copy(fresh.slice(0, due));
    if (!isLast) {
      shown.add(fresh.slice(0, due));
    }
    mismatches = 0;
    droppedAtLastMatch = files.losses.bytes();
  }

  private static long lastLineEnd(ByteSource text) throws IOException {
    long from = Math.max(0, text.size() - LONGEST_HELD_LINE);
    byte[] end = text.slice(from, LONGEST_HELD_LINE).read();
    int count = end.length;
    while (count > 0 && end[count - 1] != '\n') {
      count--;
    }
    return from + (count == 0 && from > 0 ? end.length : count);
  }
}
