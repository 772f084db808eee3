package io.logquota.stream;

import io.logquota.linux.FilePath;
import io.logquota.plan.QuotaPlan;
import java.io.File;
import java.util.Collections;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** What a container's logs occupy. Immutable. */
public final class Usage {
  /** No folder has been seen. */
  public static final Usage NONE = new Usage(new UsageSums(), 0);

  private final UsageSums sums;

  /**
   * The space of files that the meter could not read, and that an engine has found to be exempt.
   */
  private final long dumps;

  Usage(UsageSums sums, long dumps) {
    this.sums = sums;
    this.dumps = dumps;
  }

  /** The same, but that files which only the engine can read are exempt where it says so. */
  public Usage correctedBy(Tally tally) {
    long known = Math.min(sums.unread, tally.exemptByContent() - sums.exemptByContent);
    return known > dumps ? new Usage(sums, known) : this;
  }

  /** The log-dir that has most of the logs; empty if the container has no folder. */
  public Optional<FilePath> logDir() {
    return Optional.ofNullable(sums.logDir);
  }

  /** The space that counts against the quota, spools included. */
  public long allocated() {
    return sums.allocated - dumps;
  }

  /**
   * Whether the output itself is more than a quota. Beside a spool some bytes are on the disk
   * twice, and holes hide from {@code stat} that XFS has reserved up to half of the spool's space.
   * A file that cannot be read may be a heap dump, and is left to the engine.
   */
  public boolean isSurelyOver(long quota) {
    return QuotaPlan.warrantsKill(
        sums.allocated - sums.unread - sums.inLeftovers - sums.inSpools / 2, quota, sums.spooled);
  }

  /** The length of the visible files that count. */
  public long visible() {
    return Math.max(0, sums.visible - dumps);
  }

  /** The part of {@link #allocated} that is in removed files which some reader keeps open. */
  public long heldByReaders() {
    return sums.inLeftovers;
  }

  /** The names of those files in the spool folder. */
  public Set<String> leftovers() {
    return Collections.unmodifiableSet(sums.leftovers);
  }

  /**
   * The space of files that no engine may change: another user's, and those with a second hard
   * link.
   */
  public long uncounted() {
    return sums.uncounted;
  }

  public FilePath largestUncounted() {
    return sums.largestUncounted;
  }

  /** The log-dirs that could not be measured. */
  public Set<FilePath> unreached() {
    return Collections.unmodifiableSet(sums.unreached);
  }

  /** The space of exempt files. */
  public long exempt() {
    return sums.exempt + dumps;
  }

  /** The space that would be left with each stream cut to its head. */
  public long heads() {
    return Math.min(sums.heads, allocated());
  }

  public long largestSize() {
    return sums.largestSize;
  }

  /** The largest file or, if that is a segment, its stream. */
  public FilePath largest() {
    return sums.largest;
  }

  /**
   * The engine's segments and heads at the top of the folders, each with the name of its stream.
   * They are listed only for an application that has patterns for its upload.
   */
  public Map<File, String> segments() {
    return Collections.unmodifiableMap(sums.segments);
  }

  /** The space of the largest segment, heads aside. */
  public long largestSegment() {
    return sums.largestSegment;
  }

  /** When the oldest segment was last written; {@link Long#MAX_VALUE} if there is none. */
  public long oldestSegmentMillis() {
    return sums.oldestSegmentMillis;
  }

  /** When a file that counts was last written. */
  public long newestMillis() {
    return sums.newestMillis;
  }

  /** The number of files and folders. */
  public long entries() {
    return sums.entries;
  }

  /** Whether an engine has ever changed the logs. */
  public boolean isChanged() {
    return sums.changed;
  }

  /** The space of the spools, which is about as much as the output that is hidden in them. */
  public long inSpools() {
    return sums.inSpools;
  }

  /** Whether a spool folder holds output. */
  public boolean isSpooled() {
    return sums.spooled;
  }

  /** Whether it holds output, or removed files that only an engine can release. */
  public boolean hasHiddenOutput() {
    return sums.spooled || !sums.leftovers.isEmpty();
  }

  /**
   * Whether there are logs that only an engine can reach: deleted or locked away by their owner.
   */
  public boolean isIncomplete() {
    return sums.incomplete;
  }
}
