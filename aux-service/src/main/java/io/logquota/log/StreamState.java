package io.logquota.log;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.TreeRangeSet;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.scan.SegmentName;
import io.logquota.scan.SpoolName;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What must be known of a stream after a restart.
 *
 * <p>A stream's bytes are, in order: its segments by their numbers, the live file, and what is
 * <em>pending</em> in its spools, after their cursors. Some of those segments may still be hidden:
 * the unfinished one, and the <em>earlier</em> spans of spools. Once a state has been read, only
 * {@link StreamFiles} changes its cursors, its earlier spans, its unfinished length and its count.
 */
public final class StreamState {
  /** The id of the state that counts drops from files with no state of their own. */
  static final int OTHER_FILES = 0;

  /** The suffix of a live file that cannot have its usual name. */
  static final String DIVERTED = ".live";

  /** The engine writes each file that it makes, even for a log that was read-only. */
  public static final int OWNER_READS_AND_WRITES = 0600;

  /** How far one spool has been drained. */
  static final class Cursor {
    /** Tells the spool from the stream's others. It is part of the spool's name. */
    final int serial;

    /** Where the spool's pending bytes start. */
    CheckedOffset place;

    /** The spool has no name, so that after a restart only a process that writes it leads to it. */
    boolean nameless;

    /** The checksum of the spool's first bytes; negative until it has enough of them. */
    int opening = -1;

    Cursor(int serial, CheckedOffset place) {
      this.serial = serial;
      this.place = place;
    }
  }

  /** How far a spool had been written when it was looked at. Immutable. */
  static final class Turn {
    final int serial;
    final long end;

    Turn(int serial, long end) {
      this.serial = serial;
      this.end = end;
    }
  }

  /** A swap that has begun, with all that recovery needs to end it. Immutable. */
  static final class Intent {
    /** The file that had the name, at the place where its pending bytes start. */
    final CheckedOffset taken;

    /**
     * Its bytes before this offset go to segments; those from here to that place are in the new
     * one.
     */
    final long earlierEnd;

    /** The end of the new live file. */
    final CheckedOffset fresh;

    Intent(CheckedOffset taken, long earlierEnd, CheckedOffset fresh) {
      this.taken = taken;
      this.earlierEnd = earlierEnd;
      this.fresh = fresh;
    }
  }

  public final int id;

  /** The stream's usual name within the container's folder. Empty for {@link #OTHER_FILES}. */
  public final FilePath path;

  /** One for each spool, oldest first. */
  ImmutableList<Cursor> cursors = ImmutableList.of();

  /**
   * Bytes in spools that come before the live file, and so go straight to segments. Oldest first.
   */
  ImmutableList<Span> earlier = ImmutableList.of();

  /**
   * The length, the number and the inode of the hidden segment that earlier bytes are copied to.
   */
  long unfinished;

  long unfinishedNumber;
  long unfinishedInode;

  DropCounts dropped = DropCounts.NONE;

  /** The order in which the pending bytes were written, oldest first. */
  ImmutableList<Turn> turns = ImmutableList.of();

  /** The numbers of files that are named like segments, and that the engine has not made. */
  final RangeSet<Long> foreign = TreeRangeSet.create();

  /** The end of our live file; null if the visible name has some other file, or none. */
  @Nullable CheckedOffset live;

  /**
   * The serial of the only spool whose bytes may follow {@link #live} in the live file; 0 if the
   * last bytes there were appended by someone else.
   */
  int draining;

  @Nullable Intent swapping;
  long nextSegment = SegmentName.FIRST;

  /** How many files have been dropped whole, and how many have become segments. */
  long drops;

  long rolls;

  /**
   * The segment that a gzip file is replacing, or else the head's number; and that file's inode.
   */
  long packedSegment = SegmentName.HEAD;

  long packedInode;

  /** The id of the latest stream whose totals were moved into this one. */
  int absorbed;

  /** Those of the files that the engine makes for the stream. */
  int permissions = 0640;

  /** Under {@code drop-newest}: the stream has its share, and drops what arrives. */
  boolean full;

  /** A link or the like has taken the usual name, so that the live file has another. */
  boolean diverted;

  /** Something opens the stream by its name, and may be a library that rolls it. */
  boolean openedByName;

  /** Segments have {@code .part} in their names, to keep such a library off them. */
  boolean secondForm;

  /** The application has moved a live file away, so that files of like name are its backups. */
  boolean rolledByOwner;

  /** A spool has been truncated because holes could not be punched. */
  boolean emptiedWithoutHoles;

  /** This stands in for a state file that could not be used. */
  boolean replacesLostState;

  StreamState(int id, FilePath path) {
    this.id = id;
    this.path = path;
  }

  public DropCounts dropped() {
    return dropped;
  }

  public long drops() {
    return drops;
  }

  public long rolls() {
    return rolls;
  }

  public int permissions() {
    return permissions;
  }

  public boolean isFull() {
    return full;
  }

  public boolean wasEmptiedWithoutHoles() {
    return emptiedWithoutHoles;
  }

  public boolean replacesLostState() {
    return replacesLostState;
  }

  public boolean hasLiveFile() {
    return live != null;
  }

  /** The length of our live file; 0 if there is none. */
  public long shown() {
    return live == null ? 0 : live.offset;
  }

  public long unfinished() {
    return unfinished;
  }

  /** How many bytes are on their way to segments. Holes in a spool count too. */
  public long earlierBytes() {
    long bytes = unfinished;
    for (Span span : earlier) {
      bytes += span.length();
    }
    return bytes;
  }

  /** The lowest number of a segment that is still hidden; 0 if no hidden byte has a number. */
  public long firstHidden() {
    long first = earlier.isEmpty() ? 0 : earlier.get(0).first;
    return unfinished > 0 && (first == 0 || unfinishedNumber < first) ? unfinishedNumber : first;
  }

  /** The earlier spans whose first number is this; for 0, those that have none yet. */
  List<Span> spansNumbered(long first) {
    List<Span> spans = new ArrayList<>(earlier);
    spans.removeIf(span -> span.first != first);
    return spans;
  }

  public FilePath livePath() {
    return diverted ? SegmentName.base(path).plus(DIVERTED) : path;
  }

  /** The path of a segment or of the head, uncompressed. */
  public FilePath segment(long number) {
    return SegmentName.of(path, number, secondForm);
  }

  /** Whether the engine has made the segment or head of this number, if there is one. */
  public boolean owns(long number) {
    return number < nextSegment && !foreign.contains(number);
  }

  /** Segment numbers below this one are taken. */
  void numberFrom(long least) {
    nextSegment = Math.max(nextSegment, least);
  }

  /** A file that the engine has not made is named like the segment or the head of this number. */
  void foreignFound(long number) {
    foreign.add(Range.closedOpen(number, number + 1));
    if (foreign.asRanges().size() > StateFormat.MOST_FOREIGN) {
      // Our oldest segments then pass for the application's closed files, which is the safe error.
      Iterator<Range<Long>> lowest = foreign.asRanges().iterator();
      foreign.add(lowest.next().span(lowest.next()));
    }
    numberFrom(number + 1);
  }

  /** The stream's files get the permissions of this one. */
  void takePermissionsOf(FileStatus file) {
    permissions = file.permissions() | OWNER_READS_AND_WRITES;
  }

  /** The serial in the name of the next whole file that is dropped. */
  int dropSerial() {
    return (int) (drops % SpoolName.LARGEST_NUMBER);
  }
}
