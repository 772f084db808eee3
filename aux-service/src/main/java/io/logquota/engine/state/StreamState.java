package io.logquota.engine.state;

import com.google.common.collect.RangeSet;
import com.google.common.collect.TreeRangeSet;
import io.logquota.engine.format.DropCounts;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.format.SpoolName;
import io.logquota.linux.FilePath;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What must be known of a stream after a restart. Only {@link StateFile} changes it.
 *
 * <p>A stream's bytes are, in order: its segments by their numbers, the live file, and what is
 * pending after the {@link #cursors()}, in the order of {@link #turns()}. Some of those segments
 * may still be hidden: the {@link #unfinished()} one, and the {@link #earlier()} spans.
 */
public final class StreamState {
  /** The id of the state that counts drops from files with no state of their own. */
  public static final int OTHER_FILES = 0;

  /** The suffix of a live file that cannot have its usual name. */
  static final String DIVERTED = ".live";

  /** How far a spool had been written when it was looked at. Immutable. */
  public static final class Turn {
    public final int serial;
    public final long end;

    public Turn(int serial, long end) {
      this.serial = serial;
      this.end = end;
    }
  }

  /** A swap that has begun, with all that recovery needs to end it. Immutable. */
  public static final class Intent {
    /** The file that had the name, at the place where its pending bytes start. */
    public final CheckedOffset taken;

    /**
     * Its bytes before this offset go to segments; those from here to that place are in the new
     * one.
     */
    public final long earlierEnd;

    /** The end of the new live file. */
    public final CheckedOffset fresh;

    public Intent(CheckedOffset taken, long earlierEnd, CheckedOffset fresh) {
      this.taken = taken;
      this.earlierEnd = earlierEnd;
      this.fresh = fresh;
    }
  }

  public final int id;

  /** The stream's usual name within the container's folder. Empty for {@link #OTHER_FILES}. */
  public final FilePath path;

  final List<Cursor> cursors = new ArrayList<>();
  final List<Span> earlier = new ArrayList<>();
  final List<Turn> turns = new ArrayList<>();
  final RangeSet<Long> foreign = TreeRangeSet.create();
  long unfinished;
  long unfinishedNumber;
  long unfinishedInode;
  @Nullable CheckedOffset live;
  int draining;
  @Nullable Intent swapping;
  long nextSegment = 1;
  DropCounts dropped = DropCounts.NONE;
  long drops;
  long rolls;
  long packedSegment = SegmentName.HEAD;
  long packedInode;
  int absorbed;
  int permissions = 0640;
  boolean full;
  boolean diverted;
  boolean guarded;
  boolean secondForm;
  boolean rolledByOwner;
  boolean emptiedWithoutHoles;
  boolean replacesLostState;

  public StreamState(int id, FilePath path) {
    this.id = id;
    this.path = path;
  }

  /** One for each spool, in the order of draining. */
  public List<Cursor> cursors() {
    return Collections.unmodifiableList(cursors);
  }

  /**
   * Bytes in spools that come before the live file, and so go straight to segments. Oldest first.
   */
  public List<Span> earlier() {
    return Collections.unmodifiableList(earlier);
  }

  /** The order in which the pending bytes were written, oldest first. */
  public List<Turn> turns() {
    return Collections.unmodifiableList(turns);
  }

  /** The length of the hidden segment that earlier bytes are being copied to. */
  public long unfinished() {
    return unfinished;
  }

  /** The number of that segment, whose other bytes are the {@link #run} of this number. */
  public long unfinishedNumber() {
    return unfinishedNumber;
  }

  /** The earlier spans whose first number is this; for 0, those that have none yet. */
  public List<Span> run(long first) {
    List<Span> run = new ArrayList<>(earlier);
    run.removeIf(span -> span.first != first);
    return run;
  }

  /** The lowest number of a segment that is still hidden; 0 if no hidden byte has a number. */
  public long firstHidden() {
    long first = earlier.isEmpty() ? 0 : earlier.get(0).first;
    return unfinished > 0 && (first == 0 || unfinishedNumber < first) ? unfinishedNumber : first;
  }

  /** Whether the engine has made the segment or head of this number, if there is one. */
  public boolean owns(long number) {
    return number < nextSegment && !foreign.contains(number);
  }

  /** Whether this is the inode of the live file, of a spool or of the unfinished segment. */
  public boolean hasInode(long inode) {
    return (live != null && live.inode == inode)
        || (unfinishedNumber > 0 && unfinishedInode == inode)
        || cursors.stream().anyMatch(cursor -> cursor.place.inode == inode);
  }

  /** The end of our live file; null if the visible name has some other file, or none. */
  public @Nullable CheckedOffset live() {
    return live;
  }

  /**
   * The serial of the only spool whose bytes may follow {@link #live()} in the live file; 0 if the
   * last bytes there were appended by someone else.
   */
  public int draining() {
    return draining;
  }

  /** The swap that has begun and not ended, if there is one. */
  public @Nullable Intent swapping() {
    return swapping;
  }

  public long nextSegment() {
    return nextSegment;
  }

  public DropCounts dropped() {
    return dropped;
  }

  /** The segment that a gzip file is replacing; the head's number if there is none. */
  public long packedSegment() {
    return packedSegment;
  }

  /** The inode of that gzip file. */
  public long packedInode() {
    return packedInode;
  }

  /** The id of the latest stream whose totals were moved into this one. */
  public int absorbed() {
    return absorbed;
  }

  /** Those of the files that the engine makes for the stream. */
  public int permissions() {
    return permissions;
  }

  /** Under {@code drop-newest}: whether the stream has its share, and drops what arrives. */
  public boolean isFull() {
    return full;
  }

  /** Whether a link or the like has taken the usual name, so that the live file has another. */
  public boolean isDiverted() {
    return diverted;
  }

  /** Whether a logging library may be writing the stream, so that its segments have guards. */
  public boolean isGuarded() {
    return guarded;
  }

  /** Whether segments have {@link SegmentName#PART} in their names, to keep a library off them. */
  public boolean hasSecondForm() {
    return secondForm;
  }

  /**
   * Whether the application has moved a live file away, so that files of like name are its backups.
   */
  public boolean wasRolledByOwner() {
    return rolledByOwner;
  }

  /** Whether a spool has been truncated because holes could not be punched. */
  public boolean wasEmptiedWithoutHoles() {
    return emptiedWithoutHoles;
  }

  /** Whether this stands in for a state file that could not be used. */
  public boolean replacesLostState() {
    return replacesLostState;
  }

  public FilePath livePath() {
    return diverted ? SegmentName.base(path).plus(DIVERTED) : path;
  }

  /** The path of a segment or of the head, uncompressed. */
  public FilePath segment(long number) {
    return SegmentName.of(path, number, secondForm);
  }

  /** How many bytes are on their way to segments. Holes in a spool count too. */
  public long earlierBytes() {
    return unfinished + earlier.stream().mapToLong(Span::length).sum();
  }

  /** The serial in the name of the next whole file that is dropped. */
  public int dropSerial() {
    return (int) (drops % SpoolName.LARGEST_NUMBER);
  }

  public Counters counters() {
    return new Counters(dropped.total(), rolls, drops);
  }
}
