package io.logquota.cli.cat;

import io.logquota.cli.files.Copy;
import io.logquota.cli.files.Failures;
import io.logquota.cli.files.Scratch;
import java.io.EOFException;
import java.io.IOException;
import java.util.zip.ZipException;

/**
 * Prints a stream, which may be written, rolled, dropped and uploaded meanwhile. Each poll lists
 * the files, prints the closed ones that are new, oldest first, and then what is new in the live
 * file. Files at rest take one poll.
 *
 * <p>A name may have passed to another file by the time it is fetched. So a closed file is known by
 * its number or its fingerprint, and is looked for in new listings until it is fetched or gone. The
 * live file has only its name, so a copy of it counts only if the next listing shows no roll.
 */
final class StreamReader {
  /** Without {@code --follow}, a stream that rolls in each of so many polls ends at a segment. */
  private static final int MOST_ROUNDS = 4;

  /** A poll that meets a library's rollover prints nothing, and is no round. */
  private static final int MOST_POLLS = 20;

  /** The service's last drain comes after a container's end. */
  private static final int POLLS_AFTER_THE_END = 3;

  private final StreamFiles files;
  private final Losses losses;
  private final Output out;
  private final Seam seam;
  private final LiveTail tail;
  private final Backups backups;

  /** The first number that has been neither printed nor marked as missing. The head has 0. */
  private long next;

  /** Whether the segment before that was printed, and has been in each listing since. */
  private boolean hasLastSegment;

  private boolean begun;
  private boolean found;
  private long rounds;
  private long droppedBefore;
  private boolean toldOfNewest;

  StreamReader(StreamFiles files, Scratch scratch, Output out) {
    this.files = files;
    this.losses = files.losses;
    this.out = out;
    seam = new Seam(scratch, out);
    tail = new LiveTail(files, seam, out);
    backups = new Backups(files, seam.shown, out);
    out.countIn(losses);
  }

  /** Prints the stream as it is now. */
  void printOnce() throws IOException {
    boolean done = false;
    for (int polls = 0; polls < MOST_POLLS && rounds < MOST_ROUNDS && !done; polls++) {
      done = poll(true) || out.isClosed();
    }
    // A second round of closed files has what the live file had when the command began.
    if (!done && rounds < 2) {
      out.problem(
          "The end of "
              + files.listing().names.stream
              + " is left out: its backups were renamed each time that they were read.");
    }
  }

  /** Prints the stream until its container has ended. */
  void follow(NodeFiles node) throws IOException {
    node.bePatient(files.pace);
    for (int sinceEnd = 0; !out.isClosed(); ) {
      long before = out.printed();
      boolean isLast = sinceEnd >= POLLS_AFTER_THE_END || node.isLost();
      boolean caughtUp = poll(isLast);
      if (caughtUp && isLast) {
        break;
      }
      if (caughtUp) {
        markUnseenLosses();
      }
      boolean isQuiet = out.printed() == before;
      sinceEnd = isQuiet && (sinceEnd > 0 || node.hasEnded()) ? sinceEnd + 1 : 0;
      long rest = sinceEnd > 0 ? 1 : caughtUp || isQuiet ? node.beatsOfRest() : 0;
      for (; rest > 0; rest--) {
        files.pace.beat();
      }
    }
  }

  /** Marks the gaps that no file follows. Returns whether the stream had any file. */
  boolean end() throws IOException {
    if (losses.hidesOlder()) {
      losses.takeHiddenForLost();
    }
    seam.markGaps();
    tail.end();
    markUnseenLosses();
    Listed live = files.listing().live;
    if (live == null || live.isUploaded) {
      reportDamage();
    }
    return found;
  }

  /**
   * An archive that YARN is writing looks damaged too, but then the node still has the files. So
   * damage is told only when the node lacks some.
   */
  private void reportDamage() {
    files.uploaded.damage.forEach(out::problem);
  }

  /** The notice may count bytes whose place no number has shown. */
  private void markUnseenLosses() {
    boolean unexplained = !out.hasMark() && (droppedBefore > 0 || losses.bytes() > out.printed());
    if (unexplained || (losses.includeNewest() && !toldOfNewest)) {
      out.mark("output is missing here or further up");
      toldOfNewest = losses.includeNewest();
    }
  }

  /**
   * Returns whether the output has reached the stream's end.
   *
   * @param isLast whether no poll follows if it has
   */
  private boolean poll(boolean isLast) throws IOException {
    Listing listing = files.listOnceVisible();
    if (!begun) {
      begin(listing, isLast);
    }
    found |= listing.live != null;
    markPossibleCut(listing);
    if (!backups.plan()) {
      return false;
    }
    while (next <= listing.highest && !out.isClosed()) {
      printNextSegment(listing.highest);
    }
    printBackupsBefore(Backups.LAST);
    files.passed(next);
    rounds++;
    return !out.isClosed() && tail.print(listing, isLast);
  }

  private void begin(Listing listing, boolean isLast) throws IOException {
    begun = true;
    droppedBefore = losses.bytes();
    out.expect(isLast && !listing.size.isPacked() ? listing.size.bytes() : 0);
    tail.takeOlderCopies(listing);
    if (listing.segments.isEmpty() && losses.bytes() > 0 && !losses.includeNewest()) {
      seam.gap(Seam.SOME_MISSING);
    }
  }

  /**
   * Once the engine has dropped every segment, it may drop what follows them too, and then numbers
   * on with no gap. Lines that were printed already show that, unless they are all alike.
   */
  private void markPossibleCut(Listing listing) throws IOException {
    if (hasLastSegment && !listing.segments.containsKey(next - 1)) {
      hasLastSegment = false;
      Long following = listing.segments.ceilingKey(next);
      boolean goesOn =
          following != null
              ? following == next
              : listing.live != null && listing.live.file.size > 0;
      if (goesOn && !losses.areExpiries() && seam.shown.onlyStartOf(seam.shown.bytes()) < 0) {
        out.mark("output may be missing here");
      }
    }
  }

  /** Prints the first segment that is left up to a number, with the gap and backups before it. */
  private void printNextSegment(long last) throws IOException {
    // Backups from before segment 1 come before the head, too.
    long expected = Math.max(1, next);
    printBackupsBefore(expected);
    try (Copy segment = files.firstSegment(next, last).orElse(null)) {
      long number =
          segment == null
              ? last + 1
              : files.listing().names.segmentNumber(segment.file.name).getAsLong();
      if (number > expected) {
        seam.gap(
            number == expected + 1
                ? "segment " + expected + " is missing"
                : "segments " + expected + " to " + (number - 1) + " are missing");
        reportDamage();
      }
      printBackupsBefore(number);
      if (segment != null) {
        printSegment(number, segment);
      }
      next = segment == null ? number : number + 1;
      hasLastSegment = segment != null && number > 0;
    }
  }

  private void printSegment(long number, Copy segment) throws IOException {
    try {
      printClosed(segment);
    } catch (ZipException | EOFException e) {
      out.problem("Segment " + number + " cannot be read: " + Failures.describe(e));
      seam.gap("segment " + number + " cannot be read");
    }
    if (number == 0) {
      seam.gapAfterHead(losses.bytes());
    }
  }

  private void printBackupsBefore(long segment) throws IOException {
    while (backups.hasNextBefore(segment) && !out.isClosed()) {
      try (Copy backup = backups.next().orElse(null)) {
        if (backup == null) {
          seam.gap("a backup of the application's own is missing");
        } else {
          printClosed(backup);
        }
      }
    }
  }

  private void printClosed(Copy file) throws IOException {
    found = true;
    seam.closed(file.content());
    tail.rolledTo(file.content());
  }
}
