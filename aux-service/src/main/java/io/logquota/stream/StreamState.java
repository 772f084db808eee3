package io.logquota.stream;

import io.logquota.linux.FilePath;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What must be known of a stream after a restart. {@link StateFormat} stores it. */
final class StreamState {
  /** The id of the record that counts drops from files with no record of their own. */
  static final int OTHER_FILES = 0;

  /** The suffix of a live file that cannot have its usual name. */
  static final String DIVERTED = ".live";

  /** How far one spool has been drained. */
  static final class Cursor {
    final int serial;
    Mark mark;

    /** The spool has no name, so after a restart only a process that writes it leads to it. */
    boolean nameless;

    Cursor(int serial, Mark mark) {
      this.serial = serial;
      this.mark = mark;
    }
  }

  final int id;

  /** The stream's usual name within the container's folder. Empty for {@link #OTHER_FILES}. */
  final FilePath path;

  /** In draining order. */
  final List<Cursor> cursors = new ArrayList<>();

  final Dropped dropped = new Dropped();

  /** The end of our live file; null if the visible name has some other file, or none. */
  @Nullable Mark live;

  /** The serial of the only spool whose bytes may follow {@link #live} in the live file. */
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

  boolean emptiedWithoutHoles;
  boolean replacesLostState;

  StreamState(int id, FilePath path) {
    this.id = id;
    this.path = path;
  }

  FilePath livePath() {
    return diverted ? SegmentName.base(path).plus(DIVERTED) : path;
  }

  Counts counts() {
    return new Counts(dropped.total(), rolls, drops);
  }
}
