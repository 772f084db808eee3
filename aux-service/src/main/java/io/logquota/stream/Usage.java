package io.logquota.stream;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.logquota.engine.plan.QuotaPlan;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import java.io.File;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What a container's logs occupy. It is never changed once a client has it. */
public final class Usage {
  /** No folder has been seen. */
  public static final Usage NONE = new Usage();

  @Nullable FilePath logDir;
  long allocated;

  /** The space of spools. Holes hide from {@code stat} that XFS has reserved up to half of it. */
  long inSpools;

  long visible;
  long exempt;

  /** The part of the exempt space that is in files with names that do not tell. */
  long exemptByContent;

  /** The space of large files that count because they cannot be read, as a heap dump cannot. */
  long unread;

  /** The space of segments that are deleted, and that a guard or a reader still holds. */
  long deletedSegments;

  long inLeftovers;
  final Set<String> leftovers = new HashSet<>();
  final Map<File, String> segments = new HashMap<>();
  long uncounted;
  private long largestUncountedSpace;
  private FilePath largestUncounted = FilePath.EMPTY;
  final Set<FilePath> unreached = new HashSet<>();
  boolean missesFolder;

  long heads;
  long largestSize;
  FilePath largest = FilePath.EMPTY;
  long largestSegment;
  long oldestSegmentMillis = Long.MAX_VALUE;
  long newestMillis;
  long entries;
  boolean changed;
  boolean spooled;
  boolean guarded;
  boolean incomplete;

  Usage() {}

  void addUncounted(FilePath path, FileStatus status) {
    uncounted += status.allocated();
    if (status.allocated() > largestUncountedSpace) {
      largestUncountedSpace = status.allocated();
      largestUncounted = path;
    }
  }

  /** The same, but that files which only the engine can read are exempt where it says so. */
  public Usage correctedBy(Tally tally) {
    long dumps = Math.min(unread, tally.exemptByContent() - exemptByContent);
    if (dumps <= 0) {
      return this;
    }
    Usage copy = copy();
    copy.allocated -= dumps;
    copy.visible = Math.max(0, visible - dumps);
    copy.exempt += dumps;
    copy.exemptByContent += dumps;
    copy.unread -= dumps;
    copy.heads = Math.min(heads, copy.allocated);
    return copy;
  }

  Usage copy() {
    Usage copy = new Usage();
    copy.logDir = logDir;
    copy.allocated = allocated;
    copy.inSpools = inSpools;
    copy.visible = visible;
    copy.exempt = exempt;
    copy.exemptByContent = exemptByContent;
    copy.unread = unread;
    copy.deletedSegments = deletedSegments;
    copy.heads = heads;
    copy.largestSize = largestSize;
    copy.largest = largest;
    copy.largestSegment = largestSegment;
    copy.oldestSegmentMillis = oldestSegmentMillis;
    copy.newestMillis = newestMillis;
    copy.entries = entries;
    copy.changed = changed;
    copy.spooled = spooled;
    copy.guarded = guarded;
    copy.incomplete = incomplete;
    copy.inLeftovers = inLeftovers;
    copy.leftovers.addAll(leftovers);
    copy.segments.putAll(segments);
    copy.uncounted = uncounted;
    copy.largestUncounted = largestUncounted;
    copy.unreached.addAll(unreached);
    copy.missesFolder = missesFolder;
    return copy;
  }

  /** A visible file that counts has grown. */
  void addGrowth(FilePath name, FileStatus before, FileStatus now) {
    allocated += now.allocated() - before.allocated();
    visible += now.size() - before.size();
    newestMillis = Math.max(newestMillis, NANOSECONDS.toMillis(now.modifiedNanos()));
    if (now.size() > largestSize) {
      largestSize = now.size();
      largest = name;
    }
  }

  void addToSpools(long space) {
    allocated += space;
    inSpools += space;
  }

  /** The log-dir that has most of the logs; empty if the container has no folder. */
  public Optional<FilePath> logDir() {
    return Optional.ofNullable(logDir);
  }

  /** The space that counts against the quota, spools included. */
  public long allocated() {
    return allocated;
  }

  /**
   * Whether the output itself is more than a quota. Beside a spool some bytes are on the disk
   * twice, so there it takes a size that neither copies nor reserved space explain. A file that
   * cannot be read may be a heap dump, and is left to the engine.
   */
  public boolean isSurelyOver(long quota) {
    return QuotaPlan.warrantsKill(
        allocated - unread - deletedSegments - inSpools / 2, quota, spooled);
  }

  /** The length of the visible files that count. */
  public long visible() {
    return visible;
  }

  /** The part of {@link #allocated} that is in removed files which some reader keeps open. */
  public long heldByReaders() {
    return inLeftovers;
  }

  /** The names of those files in the spool folder. */
  public Set<String> leftovers() {
    return Collections.unmodifiableSet(leftovers);
  }

  /**
   * The space of files that no engine may change: another user's, and those with a second hard
   * link.
   */
  public long uncounted() {
    return uncounted;
  }

  public FilePath largestUncounted() {
    return largestUncounted;
  }

  /** The log-dirs that could not be measured. */
  public Set<FilePath> unreached() {
    return Collections.unmodifiableSet(unreached);
  }

  /** The space of exempt files. */
  public long exempt() {
    return exempt;
  }

  /** The space that would be left with each stream cut to its head. */
  public long heads() {
    return heads;
  }

  public long largestSize() {
    return largestSize;
  }

  /** The largest file or, if that is a segment, its stream. */
  public FilePath largest() {
    return largest;
  }

  /**
   * The engine's segments and heads at the top of the folders, each with the name of its stream.
   * They are listed only for an application that has patterns for its upload.
   */
  public Map<File, String> segments() {
    return Collections.unmodifiableMap(segments);
  }

  /** The space of the largest segment, heads aside. */
  public long largestSegment() {
    return largestSegment;
  }

  /** When the oldest segment was last written; {@link Long#MAX_VALUE} if there is none. */
  public long oldestSegmentMillis() {
    return oldestSegmentMillis;
  }

  /** When a file that counts was last written. */
  public long newestMillis() {
    return newestMillis;
  }

  /** The number of files and folders. */
  public long entries() {
    return entries;
  }

  /** Whether an engine has ever changed the logs. */
  public boolean isChanged() {
    return changed;
  }

  /** The space of the spools, which is about as much as the output that is hidden in them. */
  public long inSpools() {
    return spooled ? inSpools : 0;
  }

  /** Whether a spool folder holds output. */
  public boolean isSpooled() {
    return spooled;
  }

  /**
   * Whether it holds output, or guards and leftovers that only an engine can put back or release.
   */
  public boolean hasHiddenOutput() {
    return spooled || guarded || !leftovers.isEmpty();
  }

  /**
   * Whether there are logs that only an engine can reach: deleted or locked away by their owner.
   */
  public boolean isIncomplete() {
    return incomplete;
  }
}
