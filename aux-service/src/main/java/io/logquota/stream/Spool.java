package io.logquota.stream;

import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Inotify.Interest;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.policy.ByteSizes;
import io.logquota.policy.Bytes;
import io.logquota.stream.StreamState.Cursor;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * An inode that a writer may hold, and that no visible name leads to any more.
 *
 * <p>Its offsets run: freed, drained but not yet freed, pending. The figures are those of the last
 * {@link #refresh}.
 */
final class Spool implements AutoCloseable {
  static final long BLOCK = 4096;

  /** Punching locks the writer out, on XFS until the range is on the disk, so it goes in pieces. */
  private static final long PUNCH_PIECE = 4 * ByteSizes.MIB;

  private static final int PIECES_PER_LOOK = 256;

  final Cursor cursor;
  final OpenFile file;

  /** Its name in the spool folder; null for a file that was deleted while open. */
  final @Nullable FilePath name;

  /** It was our own live file, so it is taken for closed where nobody can tell. */
  boolean wasLive;

  /** A reader that opened the visible file may still hold it until this time. */
  long sparedUntil;

  private final Activity activity;
  private FileStatus status;
  private boolean closed;
  private long freed;
  private boolean cannotPunch;
  private @Nullable Run pending;

  Spool(Cursor cursor, OpenFile file, @Nullable FilePath name, Look look) throws IOException {
    this.cursor = cursor;
    this.file = file;
    this.name = name;
    this.activity = new Activity(look.now);
    this.sparedUntil = look.now;
    this.status = file.status();
  }

  /** Finds out what the writer has done, and counts what it has destroyed. */
  void refresh(Look look, Dropped dropped) throws IOException {
    boolean busy = activity.isBusy(look.now);
    look.watch(file, busy ? Interest.CLOSE : Interest.WRITE);
    look.batching |= busy;
    // In this order: once nobody writes it, the size is final.
    closed = file.writers().areGone(wasLive || look.phase.hasEnded());
    long earlierSize = status.size();
    status = file.status();
    cursor.nameless = status.isDeleted();
    if (status.size() != earlierSize) {
      activity.grew(look.now);
    }
    if (cursor.mark.holds(file)) {
      dropped.add(Dropped.Reason.TRUNCATED, earlierSize - status.size(), look.epochMillis);
      findPending();
    } else {
      long undrained = pending == null ? 0 : earlierSize - pending.from;
      pending = null;
      dropped.add(Dropped.Reason.TRUNCATED, undrained, look.epochMillis);
      restart();
    }
  }

  /** After a truncation a writer either starts again at 0 or goes on at its old offset. */
  private void restart() throws IOException {
    freed = offset();
    if (status.size() == 0) {
      return;
    }
    Bytes bytes = file::read;
    boolean wentOn = status.size() > offset() && bytes.at(0) == 0;
    pending = Run.find(file, wentOn ? offset() : 0, status.size(), wentOn);
    if (pending != null) {
      cursor.mark = cursor.mark.at(file, pending.from);
      freed = roundDown(pending.from, BLOCK);
    }
  }

  long offset() {
    return cursor.mark.offset;
  }

  long size() {
    return status.size();
  }

  long modifiedNanos() {
    return status.modifiedNanos();
  }

  boolean isClosed() {
    return closed;
  }

  long idleFor(Look look) {
    return activity.idleFor(look.now);
  }

  /** The next bytes to drain, or null if there are none. */
  @Nullable Run pending() {
    return pending;
  }

  /** Call this after moving the cursor on, and after counting whatever that passed over. */
  void findPending() throws IOException {
    pending = Run.find(file, offset(), status.size(), false);
  }

  /**
   * The space of the bytes that are not freed yet. What XFS has reserved past them is left out: it
   * cannot be punched under a writer, and no output is to be dropped for it.
   */
  long allocated() {
    return Math.min(status.allocated(), Math.max(0, status.size() - freed) + 2 * BLOCK);
  }

  /** The space that {@link #allocated} leaves out. */
  long reserved() {
    return status.footprint() - allocated();
  }

  /** The space that the pending bytes take. */
  long backlog() {
    return pending == null ? 0 : Math.min(allocated(), status.size() - pending.from);
  }

  /** The space that {@link #free} can give back without the loss of a byte. */
  long freeable() {
    return Math.max(0, Math.min(freeableUpTo() - freed, allocated() - backlog()));
  }

  private long freeableUpTo() {
    return roundDown(Math.max(0, offset() - Mark.SPAN), BLOCK);
  }

  /** Punches out drained bytes. Returns false if the file system cannot. */
  boolean free(Look look) throws IOException {
    // No second try: each one closes the file, and that wakes the engine for the next.
    if (cannotPunch) {
      return false;
    }
    long end = freeableUpTo();
    try (OpenFile writable = file.reopen(Access.WRITE)) {
      // Starting a little early also frees blocks that are larger than BLOCK.
      long at = file.nextData(roundDown(freed, ByteSizes.MIB), end);
      for (int piece = 0; at < end; piece++) {
        if (piece == PIECES_PER_LOOK || !cursor.mark.holds(file)) {
          look.unfinished = true;
          return true;
        }
        long to = Math.min(end, roundDown(at, PUNCH_PIECE) + PUNCH_PIECE);
        if (!writable.punchHole(at, to)) {
          cannotPunch = true;
          return false;
        }
        freed = Math.max(freed, to);
        at = file.nextData(to, end);
      }
    }
    freed = end;
    return true;
  }

  /** Whether the writer has added nothing to what is drained, as of now. */
  boolean isDrainedNow() throws IOException {
    return file.status().size() == offset();
  }

  /** Frees everything where holes cannot be punched. Returns how many bytes were not drained. */
  long truncate() throws IOException {
    try (OpenFile writable = file.reopen(Access.WRITE)) {
      long lost = writable.status().size() - offset();
      writable.truncate(0);
      pending = null;
      freed = offset();
      status = file.status();
      return lost;
    }
  }

  /**
   * Finds what a second writer, or one that seeks back, has put into the freed part. Those bytes
   * have no place in the stream. Returns their count, and lets {@link #free} take them.
   */
  long sweepStrays(long atLeast) throws IOException {
    if (status.allocated() - backlog() - freeable() < atLeast) {
      return 0;
    }
    long strays = 0;
    long first = file.nextData(0, freed);
    for (long at = first; at < freed; ) {
      long hole = Math.max(at + 1, file.nextHole(at, freed));
      strays += hole - at;
      at = file.nextData(hole, freed);
    }
    // Where SEEK_DATA is not supported, holes pass for data, and then there is more than can be.
    if (strays > status.allocated() || !cursor.mark.holds(file)) {
      return 0;
    }
    freed = first;
    return strays;
  }

  @Override
  public void close() throws IOException {
    file.close();
  }

  static long roundDown(long value, long unit) {
    return value - value % unit;
  }
}
