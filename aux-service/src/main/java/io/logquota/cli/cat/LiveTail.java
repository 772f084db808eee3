package io.logquota.cli.cat;

import com.google.common.io.ByteSource;
import com.google.common.primitives.Bytes;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.LogFile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Prints what is new in the live file. A copy counts only if no segment or backup has appeared
 * around its fetch, and if it starts and ends like what was printed of it.
 */
final class LiveTail {
  /** After a swap, the bytes before the new live file get so many polls to appear as segments. */
  private static final int POLLS_FOR_SEGMENTS = 15;

  /** If output has been dropped meanwhile, they are not likely to. */
  private static final int POLLS_AFTER_A_DROP = 2;

  /** What a fetch asks for beyond the listed length, since the file grows. */
  private static final long LEAST_SLACK = 1024;

  private static final int LONGEST_HELD_LINE = 1 << 16;

  private final StreamFiles files;
  private final Seam seam;
  private final Shown shown;
  private final Output out;

  /**
   * Copies that rolling aggregation or a relaunch left before the command began, oldest first. One
   * that is only the start of a later file is not printed.
   */
  private final Map<Listed, Copy> older = new LinkedHashMap<>();

  private @Nullable LogFile printedAs;
  private long slack = LEAST_SLACK;
  private long held;
  private int mismatches;
  private long droppedAtLastMatch;

  LiveTail(StreamFiles files, Seam seam, Output out) {
    this.files = files;
    this.seam = seam;
    this.shown = seam.shown;
    this.out = out;
  }

  /** Takes the first listing. Even the last upload is older once the node has a new live file. */
  void takeOlderCopies(Listing listing) throws IOException {
    for (Listed listed : listing.liveCopies) {
      Optional<Copy> copy =
          listed.isUploaded || listed != listing.live ? listed.fetch(Copy.WHOLE) : Optional.empty();
      if (copy.isPresent()) {
        forgetStartsOf(copy.get().bytes);
        older.put(listed, copy.get());
      }
    }
  }

  /** Call this when a closed file has been printed. */
  void rolledTo(ByteSource closed) throws IOException {
    forgetStartsOf(closed);
    printedAs = null;
    held = 0;
    mismatches = shown.size() == 0 ? 0 : mismatches;
  }

  private void forgetStartsOf(ByteSource later) throws IOException {
    for (Copy copy : new ArrayList<>(older.values())) {
      if (later.slice(0, copy.file.size).contentEquals(copy.bytes)) {
        older.values().remove(copy);
        copy.close();
      }
    }
  }

  /**
   * Returns whether the output has reached the end of the listed live file.
   *
   * @param isLast whether no poll follows if it has. Only then does an upload stand in for the file
   */
  boolean print(Listing before, boolean isLast) throws IOException {
    Listed live = before.live;
    if (live == null || (live.isUploaded && !isLast)) {
      return true;
    }
    if (live.file.equals(printedAs) && !seam.hasGap()) {
      files.pace.beat();
      return true;
    }
    long dropped = files.losses.bytes();
    long offset = seam.hasGap() ? 0 : Math.max(0, shown.size() - Shown.SAMPLE);
    try (Copy copy = fetchFrom(offset, live).orElse(null)) {
      if (copy == null) {
        return false;
      }
      boolean fits = seam.hasGap() || (endsAlike(copy) && startsAlike(copy, live));
      // The engine gives a new live file its name before the old one has its number.
      files.pace.beat();
      Listing after = files.list();
      if (!after.hasNoRollSince(before)
          || after.live == null
          || after.live.file.size < copy.file.size) {
        return false;
      }
      if (!fits) {
        mismatch(dropped > droppedAtLastMatch);
        return false;
      }
      long printed = seam.hasGap() ? seam.resumeIn(copy.bytes) : shown.size();
      older.remove(live);
      printOlderCopiesBefore(copy.bytes);
      printNew(copy.bytes.slice(printed - copy.from, Long.MAX_VALUE), isLast);
      mismatches = 0;
      droppedAtLastMatch = dropped;
      boolean isAllPrinted = shown.size() == copy.file.size && live.file.size == copy.file.size;
      printedAs = isAllPrinted ? live.file : null;
      return true;
    }
  }

  /**
   * Copies the live file from an offset on, and perhaps from a little before. A node counts only
   * from a file's start or its end, and the end moves.
   */
  private Optional<Copy> fetchFrom(long offset, Listed live) throws IOException {
    for (long length = live.file.size; ; ) {
      long count = Math.max(0, length - offset) + slack;
      Optional<Copy> copy = live.fetch(offset == 0 ? Copy.WHOLE : -count);
      if (!copy.isPresent()) {
        return copy;
      }
      boolean reaches = copy.get().from <= offset;
      long growth = copy.get().file.size - length;
      slack = Math.max(LEAST_SLACK, Math.max(2 * growth, reaches ? slack / 2 : 2 * slack));
      if (reaches) {
        return copy;
      }
      length = copy.get().file.size;
      copy.get().close();
    }
  }

  private boolean endsAlike(Copy copy) throws IOException {
    return copy.file.size >= shown.size() && shown.match(copy.from, copy.bytes).isWhole;
  }

  private boolean startsAlike(Copy copy, Listed live) throws IOException {
    if (copy.from == 0) {
      return true;
    }
    try (Copy start = live.fetch(Shown.SAMPLE).orElse(null)) {
      return start != null
          && start.file.size >= copy.file.size
          && shown.match(0, start.bytes).isWhole;
    }
  }

  private void mismatch(boolean afterDrop) {
    if (++mismatches >= (afterDrop ? POLLS_AFTER_A_DROP : POLLS_FOR_SEGMENTS)) {
      seam.gap(afterDrop ? Seam.SOME_MISSING : Seam.IN_DOUBT);
    }
  }

  /** Prints the older copies that no live file has followed. */
  void end() throws IOException {
    printOlderCopiesBefore(ByteSource.empty());
  }

  private void printOlderCopiesBefore(ByteSource live) throws IOException {
    forgetStartsOf(live);
    List<Copy> copies = new ArrayList<>(older.values());
    older.clear();
    int all = copies.size() + (live.isEmpty() ? 0 : 1);
    for (int i = 0; i < all; i++) {
      if (all > 1) {
        out.mark(
            "copy "
                + (i + 1)
                + " of "
                + all
                + " of the live file; an earlier one may belong before or between the segments");
      }
      if (i < copies.size()) {
        try (Copy copy = copies.get(i)) {
          out.copy(copy.bytes);
        }
      }
    }
  }

  private void printNew(ByteSource fresh, boolean isLast) throws IOException {
    long length = fresh.size();
    // A line that is still being written waits for one poll, so that a gap does not tear it.
    long due = isLast ? length : Math.max(Math.min(held, length), lastLineEnd(fresh));
    held = length - due;
    out.copy(fresh.slice(0, due));
    if (!isLast) {
      shown.add(fresh.slice(0, due));
    }
  }

  private static long lastLineEnd(ByteSource text) throws IOException {
    long from = Math.max(0, text.size() - LONGEST_HELD_LINE);
    int count = Bytes.lastIndexOf(text.slice(from, LONGEST_HELD_LINE).read(), (byte) '\n') + 1;
    return count == 0 && from > 0 ? text.size() : from + count;
  }
}
