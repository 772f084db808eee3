package io.logquota.cli.running;

import com.google.common.collect.Iterables;
import com.google.common.io.ByteSource;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.cli.cat.Losses;
import io.logquota.cli.cat.Output;
import io.logquota.cli.failure.Failures;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.Scratch;
import java.io.EOFException;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.zip.ZipException;

/**
 * Prints a stream while it is written, rolled, dropped and uploaded. Each poll prints the closed
 * files that are new, oldest first, and then what is new in the live file.
 */
final class Follower {
  /** Without {@code --follow}, a stream that rolls in each of so many polls ends at a segment. */
  private static final int POLLS_FOR_ONE_PRINT = 4;

  /** The service's last drain comes after a container's end. */
  private static final int POLLS_AFTER_THE_END = 3;

  /** Segments appear newest first after a cut, and the oldest is awaited for so many beats. */
  private static final int BEATS_FOR_HIDDEN = 60;

  /** How often a segment is looked for that is missing though nothing was dropped. */
  private static final int SEARCHES = 3;

  private final StreamFiles files;
  private final Losses losses;
  private final Output out;
  private final Pace pace;
  private final Seam seam;
  private final OlderCopies older;
  private final LiveTail tail;
  private final NewBackups backups;

  /** The first number that has not been dealt with. The head has 0. */
  private long next;

  /** The first number that has been neither printed nor noted as missing. */
  private long expected = 1;

  private long highestListed = -1;
  private boolean hasLastSegment;
  private boolean begun;
  private long closedRounds;
  private boolean found;
  private long droppedBefore;
  private boolean toldOfNewest;
  private int beatsWaited;

  Follower(StreamFiles files, Scratch scratch, Output out, Pace pace) {
    this.files = files;
    this.losses = files.losses;
    this.out = out;
    this.pace = pace;
    seam = new Seam(scratch, out);
    older = new OlderCopies(out);
    tail = new LiveTail(files, seam, older, out, pace);
    backups = new NewBackups(files, seam.shown, out);
    out.countIn(losses);
  }

  /** Prints the stream as it is now. Returns whether there is one. */
  boolean printOnce() throws IOException {
    boolean done = false;
    for (int polls = 0; polls < POLLS_FOR_ONE_PRINT && !done && !out.isClosed(); polls++) {
      done = poll(true);
    }
    // A second round of closed files has what the live file had when the command began.
    if (!done && closedRounds < 2 && !out.isClosed()) {
      out.problem(
          "The end of "
              + files.names.stream
              + " is left out: its backups were renamed each time that they were read.");
    }
    end();
    return found;
  }

  /** Prints the stream until its container has ended. Returns whether there was one. */
  boolean follow() throws IOException {
    for (int sinceEnd = 0; !out.isClosed(); ) {
      long before = out.printed();
      boolean isLast = sinceEnd >= POLLS_AFTER_THE_END || files.node.isLost();
      boolean caughtUp = poll(isLast);
      if (caughtUp && isLast) {
        break;
      }
      if (caughtUp) {
        markUnseenLosses();
      }
      boolean isQuiet = out.printed() == before;
      sinceEnd = !isQuiet ? 0 : sinceEnd > 0 || files.node.hasEnded() ? sinceEnd + 1 : 0;
      long rest = sinceEnd > 0 ? 1 : caughtUp || isQuiet ? files.node.beatsOfRest() : 0;
      for (; rest > 0; rest--) {
        pace.beat();
      }
    }
    end();
    return found;
  }

  private void end() {
    if (losses.hidesOlder() || files.node.isLost()) {
      losses.takeHiddenForLost();
    }
    seam.end();
    markUnseenLosses();
  }

  /** The notice may count bytes whose place no number has shown. */
  private void markUnseenLosses() {
    boolean unexplained = !out.hasMark() && (droppedBefore > 0 || losses.bytes() > out.printed());
    if (unexplained || (losses.includeNewest() && !toldOfNewest)) {
      out.mark(Output.MISSING_SOMEWHERE);
      toldOfNewest = losses.includeNewest();
    }
  }

  /** Returns whether the output has reached the stream's end. */
  private boolean poll(boolean isLast) throws IOException {
    Listing listing = listOnceVisible(isLast);
    if (!begun) {
      begin(listing, isLast);
    }
    markPossibleCut(listing);
    Optional<NavigableMap<Long, List<Optional<ByteSource>>>> own = backups.find(listing);
    if (!own.isPresent()) {
      return false;
    }
    printClosed(listing, own.get());
    backups.release();
    closedRounds++;
    return !out.isClosed() && printLive(listing, isLast);
  }

  private Listing listOnceVisible(boolean isLast) throws IOException {
    Listing listing = files.list();
    files.readNotices(listing, isLast || listing.highest() >= next);
    // A listing that came before the notice's last word may lack the last of those segments.
    for (boolean hid = losses.hidesOlder(); hid && beatsWaited < BEATS_FOR_HIDDEN; beatsWaited++) {
      hid = losses.hidesOlder();
      pace.beat();
      listing = files.list();
      files.readNotices(listing, true);
    }
    beatsWaited = losses.hidesOlder() ? beatsWaited : 0;
    return listing;
  }

  private void begin(Listing listing, boolean isLast) throws IOException {
    begun = true;
    droppedBefore = losses.bytes();
    out.expect(isLast && !listing.size.isPacked() ? listing.size.bytes() : 0);
    found = !files.uploaded.liveCopies.isEmpty();
    older.add(files.uploaded.liveCopies);
    files.uploaded.liveCopies.clear();
    if (listing.numbers.isEmpty() && losses.bytes() > 0 && !losses.includeNewest()) {
      seam.gap(Output.SOME_MISSING);
    }
  }

  /**
   * Once the engine has dropped every segment, it may drop what follows them too, and then numbers
   * on with no gap. Lines that were printed already show that, unless they are all alike.
   */
  private void markPossibleCut(Listing listing) throws IOException {
    long last = next - 1;
    if (hasLastSegment
        && !listing.numbers.contains(last)
        && !files.uploaded.numbers.contains(last)) {
      hasLastSegment = false;
      Long following = listing.numbers.ceiling(next);
      boolean goesOn =
          following != null ? following == next : listing.live != null && listing.live.size > 0;
      if (goesOn && !losses.areExpiries() && seam.shown.onlyStartOf(seam.shown.bytes()) < 0) {
        out.mark("output may be missing here");
      }
    }
  }

  private void printClosed(Listing listing, NavigableMap<Long, List<Optional<ByteSource>>> own)
      throws IOException {
    highestListed = Math.max(highestListed, listing.highest());
    for (long number : listing.numbers.tailSet(next, true)) {
      // The head repeats the start of segment 1.
      if ((number > 0 || !listing.numbers.contains(1L)) && !out.isClosed()) {
        printBackups(own.headMap(Math.max(1, Math.min(number, expected)), true));
        if (!printSegment(number, listing, own) && number == 1) {
          printSegment(0, files.list(), own);
        }
      }
      next = number + 1;
      files.passed(next);
    }
    if (!out.isClosed()) {
      fillOrMarkGap(highestListed + 1, own);
    }
    printBackups(own);
  }

  /** Returns false if it was dropped before it could be fetched. */
  @CanIgnoreReturnValue
  private boolean printSegment(
      long number, Listing listing, NavigableMap<Long, List<Optional<ByteSource>>> own)
      throws IOException {
    try (Copy segment = files.segment(number, listing).orElse(null)) {
      if (segment == null) {
        return false;
      }
      fillOrMarkGap(number, own);
      printBackups(own.headMap(number, true));
      try {
        printClosed(segment.content());
      } catch (ZipException | EOFException e) {
        out.problem("Segment " + number + " cannot be read: " + Failures.describe(e));
        seam.gap("segment " + number + " cannot be read");
      }
      expected = number + 1;
      hasLastSegment = number > 0;
      if (number == 0) {
        seam.gapAfterHead(losses.bytes());
      }
      return true;
    }
  }

  /**
   * Deals with the segments before a number that have not been printed. A listing can miss one that
   * is being renamed, and one that log4j2 has deleted comes back. So unless the notice tells of a
   * drop, they are looked for again.
   */
  private void fillOrMarkGap(long number, NavigableMap<Long, List<Optional<ByteSource>>> own)
      throws IOException {
    for (int searches = 0;
        searches < SEARCHES && expected < number && losses.bytes() == 0;
        searches++) {
      if (searches > 0) {
        pace.beat();
      }
      Listing listing = files.list();
      files.readNotices(listing, false);
      boolean goesOn = true;
      while (goesOn && expected < number && listing.numbers.contains(expected)) {
        goesOn = printSegment(expected, listing, own);
      }
    }
    if (expected < number) {
      missingBefore(number);
    }
  }

  private void missingBefore(long number) {
    seam.gap(Output.segmentsMissing(expected, number - 1));
    expected = number;
    hasLastSegment = false;
    files.uploaded.reportProblems();
  }

  /** Prints backups and takes them out of the map. */
  private void printBackups(Map<Long, List<Optional<ByteSource>>> due) throws IOException {
    for (Optional<ByteSource> backup : Iterables.concat(due.values())) {
      if (backup.isPresent()) {
        printClosed(backup.get());
      } else {
        seam.gap(Output.BACKUP_MISSING);
      }
    }
    due.clear();
  }

  private void printClosed(ByteSource content) throws IOException {
    found = true;
    older.leaveOutStartsOf(content);
    seam.closed(content);
    tail.rolled();
  }

  private boolean printLive(Listing listing, boolean isLast) throws IOException {
    if (listing.hasTwoLiveFiles) {
      out.problem(
          "Two log-dirs of the node have a file "
              + files.names.stream
              + ", and the node serves only one. The aggregated logs will have both.");
    }
    if (listing.live != null) {
      found = true;
      return tail.print(listing, listing.live, isLast);
    }
    if (isLast) {
      Copy uploaded = Iterables.getLast(files.uploaded.liveCopies, null);
      if (uploaded != null) {
        found = true;
        tail.printUploaded(uploaded);
      } else {
        seam.end();
        older.printBefore(ByteSource.empty());
      }
      files.uploaded.reportProblems();
    }
    return true;
  }
}
