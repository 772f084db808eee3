package io.logquota.stream;

import io.logquota.linux.FilePath;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What must be known of a stream after a restart. {@link StateFormat} stores it.
 *
 * <p>A stream's bytes are, in order: its segments, the {@link #unfinished} one, the {@link
 * #earlier} spans, the live file, and what is pending after the {@link #cursors}, in the order of
 * {@link #turns}.
 */
final class StreamState {
  /** The id of the record that counts drops from files with no record of their own. */
  static final int OTHER_FILES = 0;

  /** The suffix of a live file that cannot have its usual name. */
  static final String DIVERTED = ".live";

  /** How far one spool has been drained. */
  static final class Cursor {
    final int serial;
    CheckedOffset mark;

    /** The spool has no name, so after a restart only a process that writes it leads to it. */
    boolean nameless;

    /** The checksum of the spool's first bytes; negative until it has enough of them. */
    int opening = -1;

    Cursor(int serial, CheckedOffset mark) {
      this.serial = serial;
      this.mark = mark;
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
     * Its bytes before this offset go to segments; those from here to the mark are in the new one.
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

  final int id;

  /** The stream's usual name within the container's folder. Empty for {@link #OTHER_FILES}. */
  final FilePath path;

  /** In draining order. */
  final List<Cursor> cursors = new ArrayList<>();

  /** Bytes that come before the live file, and so go straight to segments. Oldest first. */
  final List<Span> earlier = new ArrayList<>();

  /** The length of the hidden segment that earlier bytes are being copied to. */
  long unfinished;

  /** The order in which the pending bytes were written, oldest first. */
  final List<Turn> turns = new ArrayList<>();

  @Nullable Intent swapping;

  final DropCounts dropped = new DropCounts();

  /** The end of our live file; null if the visible name has some other file, or none. */
  @Nullable CheckedOffset live;

  /**
   * The serial of the only spool whose bytes may follow {@link #live} in the live file; 0 if the
   * last bytes there were appended by someone else.
   */
  int draining;

  long nextSegment = 1;

  /** How many whole files have been counted as dropped. */
  long drops;

  long rolls;

  /** The segment that is being replaced by a gzip file, with that file's inode; else the head. */
  long packedSegment = SegmentName.HEAD;

  long packedInode;

  /** Under {@code drop-newest}: the stream has its share, and drops what arrives. */
  boolean full;

  /** The id of the latest record whose totals were moved into this one. */
  int absorbed;

  int permissions = 0640;

  /** The usual name is taken by something that we must not touch, so the live file has another. */
  boolean diverted;

  /** A logging library may be writing the stream, so its segments have {@link Guards}. */
  boolean guarded;

  /** A library takes the usual segment names for its own backups', so they have the second form. */
  boolean secondForm;

  /** The application has moved a live file away, so files of like name are its backups. */
  boolean rolledByOwner;

  boolean emptiedWithoutHoles;
  boolean replacesLostState;

  StreamState(int id, FilePath path) {
    this.id = id;
    this.path = path;
  }

  FilePath livePath() {
    return diverted ? SegmentName.base(path).plus(DIVERTED) : path;
  }

  /** The path of a segment or of the head, uncompressed. */
  FilePath segment(long number) {
    return SegmentName.of(path, number, secondForm);
  }

  /** How many bytes are on their way to segments. Holes in a spool count too. */
  long earlierBytes() {
    return unfinished + earlier.stream().mapToLong(Span::length).sum();
  }

  Counts counts() {
    return new Counts(dropped.total(), rolls, drops);
  }
}
