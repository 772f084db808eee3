package io.logquota.stream;

import static io.logquota.policy.ByteSizes.KIB;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.plan.Heads;
import io.logquota.policy.Limits;
import io.logquota.scan.HiddenListing;
import io.logquota.scan.Listing;
import io.logquota.scan.Pins;
import io.logquota.scan.Scanner;
import io.logquota.scan.SeenFile;
import io.logquota.scan.SegmentName;
import java.io.File;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Adds up a container's listings for a {@link Usage}, which says what each sum is. */
final class UsageSums {
  /** A smaller file is not cut for a budget. */
  private static final long LARGE = 64 * KIB;

  final Set<String> leftovers = new HashSet<>();
  final Map<File, String> segments = new HashMap<>();
  final Set<FilePath> unreached = new HashSet<>();
  @Nullable FilePath logDir;
  FilePath largest = FilePath.EMPTY;
  FilePath largestUncounted = FilePath.EMPTY;
  long allocated;
  long inSpools;
  long inLeftovers;
  long visible;
  long exempt;
  long exemptByContent;
  long unread;
  long uncounted;
  long heads;
  long largestSize;
  long largestSegment;
  long oldestSegmentMillis = Long.MAX_VALUE;
  long newestMillis;
  long entries;
  boolean changed;
  boolean spooled;
  boolean incomplete;

  private long mostInOneFolder = -1;
  private long largestUncountedSpace;

  /** What would be left of each large stream if it were cut to its head. */
  private final Map<FilePath, Long> headByStream = new HashMap<>();

  private final Set<FilePath> haveHeads = new HashSet<>();

  /** Adds a folder that has nothing in it. */
  void addEmpty(Scanner scanner) {
    addSpace(scanner, scanner.emptySpace(), 0);
    heads += scanner.emptySpace();
  }

  private void addSpace(Scanner scanner, long counted, long others) {
    allocated += counted;
    if (counted + others > mostInOneFolder) {
      mostInOneFolder = counted + others;
      logDir = scanner.folder.logDir;
    }
  }

  /** Adds a folder that has been scanned. */
  void add(Scanner scanner, Limits limits) {
    Listing listing = scanner.listing();
    HiddenListing hidden = scanner.hidden;
    long deleted = 0;
    for (Pins.Pin pin : scanner.pins.deleted()) {
      deleted += pin.status().allocated();
      largestSize = Math.max(largestSize, pin.status().size());
    }
    long hiddenOutput = hidden.spools() + hidden.packing();
    addSpace(
        scanner,
        listing.space() + deleted + hidden.overhead() + hiddenOutput + hidden.inLeftovers(),
        listing.exempt() + listing.uncounted());
    inSpools += hiddenOutput;
    inLeftovers += hidden.inLeftovers();
    hidden.leftovers().keySet().forEach(name -> leftovers.add(name.raw()));
    visible += listing.unlistedLength();
    heads += listing.overhead() + listing.unlisted() + hidden.overhead();
    exempt += listing.exempt();
    exemptByContent += listing.exemptByContent();
    unread += listing.unread();
    uncounted += listing.uncounted();
    entries += listing.entries() + hidden.entries();
    changed |= hidden.exists();
    spooled |= hidden.hasOutput();
    incomplete |=
        listing.isTooDeep()
            || listing.hasLockedFolder()
            || hidden.isLocked()
            || scanner.hearsUnseenWriter();
    SeenFile foreign = listing.largestUncounted().orElse(null);
    if (foreign != null && foreign.status().allocated() > largestUncountedSpace) {
      largestUncountedSpace = foreign.status().allocated();
      largestUncounted = foreign.path;
    }
    for (SeenFile file : listing.files()) {
      add(file, limits);
      FilePath stream = file.stream();
      if (stream != null && file.path.parent().isEmpty() && limits.upload().hasPatterns()) {
        segments.put(new File(scanner.folder.path.resolve(file.path).text()), stream.text());
      }
    }
  }

  /** Where the meter may not read a state, only its name says that a file is a segment. */
  private void add(SeenFile file, Limits limits) {
    FileStatus status = file.status();
    SegmentName name = file.segmentName;
    FilePath stream = name == null ? file.path : name.likelyStream();
    long modified = NANOSECONDS.toMillis(status.modifiedNanos());
    visible += status.size();
    newestMillis = Math.max(newestMillis, modified);
    if (status.size() > largestSize) {
      largestSize = status.size();
      largest = stream;
    }
    if (name != null && name.number != SegmentName.HEAD) {
      oldestSegmentMillis = Math.min(oldestSegmentMillis, modified);
      largestSegment = Math.max(largestSegment, status.allocated());
    }
    if (name == null && status.allocated() < LARGE) {
      heads += status.allocated();
    } else if (name != null && name.number == SegmentName.HEAD) {
      haveHeads.add(stream);
      headByStream.put(stream, status.allocated());
    } else if (!haveHeads.contains(stream)) {
      headByStream.put(
          stream,
          Heads.leftOfStream(headByStream.getOrDefault(stream, 0L) + status.allocated(), limits));
    }
  }

  /** Nothing may be added afterwards. */
  UsageSums finish(Limits limits) {
    heads +=
        Heads.leftOfAll(headByStream.values().stream().mapToLong(Long::longValue).sum(), limits);
    return this;
  }
}
