package io.logquota.engine.live;

import static java.util.Objects.requireNonNull;

import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.look.Look;
import io.logquota.engine.spool.Spool;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import java.io.IOException;
import java.nio.Buffer;
import java.nio.ByteBuffer;

/** Appends a spool's next bytes to the live file, which others may change at the same moment. */
public final class LiveCopy {
  /** A write is shortened by this much at most, to end with a line. */
  private static final int LONGEST_SHORTENING = 32 * 1024;

  final LiveFile live;
  final Reservation reservation = new Reservation();
  final ContainerFolder folder;
  private final StateFile stateFile;
  private final StreamState state;

  public LiveCopy(ContainerFolder folder, StateFile stateFile, LiveFile live) {
    this.folder = folder;
    this.stateFile = stateFile;
    this.state = stateFile.state;
    this.live = live;
  }

  /**
   * Returns false if it stopped short: the spool was truncated, or the live file has been moved.
   *
   * @param stopsAtAdditions whether to stop as well when someone else has appended
   */
  boolean copy(
      Spool spool,
      long count,
      OpenFile liveFile,
      long rollSize,
      boolean stopsAtAdditions,
      Look look)
      throws IOException {
    stateFile.beginCopy(spool.cursor);
    folder.changed(state.livePath());
    live.beforeCopy(liveFile, look);
    ByteBuffer buffer = CopyBuffer.ofThisThread();
    long from = requireNonNull(spool.pending()).from;
    CheckedOffset start = requireNonNull(state.live());
    CheckedOffset drained = spool.cursor.place();
    long copied = 0;
    long end = start.offset;
    FileStatus left;
    // Appending cannot overwrite what another process appends at the same moment.
    try (OpenFile out = liveFile.reopen(Access.APPEND)) {
      reservation.cover(out, count, rollSize);
      left = out.status();
      for (boolean atLineStart = true; copied < count; ) {
        int length = (int) Math.min(buffer.capacity(), count - copied);
        ((Buffer) buffer).clear().limit(length);
        if (spool.file.read(buffer, from + copied) < length) {
          break;
        }
        length = copied + length < count ? toLineEnd(buffer, length) : length;
        ((Buffer) buffer).position(0).limit(length);
        CheckedOffset next = drained.at(spool.file, from + copied + length);
        // Checked after reading: had the writer truncated before, the buffer would hold a hole.
        if (!drained.holds(spool.file)) {
          break;
        }
        // A library may have moved the live file, or another writer may have appended. The copy
        // stops
        // for that only between two lines.
        long size = live.sizeInPlace();
        if (atLineStart && (size < end || (size > end && stopsAtAdditions))) {
          break;
        }
        out.write(buffer, 0);
        left = out.status();
        end = endOfWrite(liveFile, Math.max(end, size), buffer, left.size());
        spool.drained(from + copied, buffer, length);
        atLineStart = buffer.get(length - 1) == '\n';
        drained = next;
        copied += length;
      }
    }
    // The live file was deleted during this copy, so the cursor stays and the bytes are copied
    // again. If a library has gzipped the file first, they then appear twice.
    if (left.isDeleted() && !live.comesBack(look)) {
      return false;
    }
    CheckedOffset liveEnd = end == start.offset ? start : start.at(liveFile, end);
    spool.copies.add(start.inode, from, from + copied);
    if (copied > 0) {
      live.copiedTo(left.size() == end ? left : null);
    }
    stateFile.copied(spool.cursor, drained, liveEnd, spool::findPending);
    return copied == count;
  }

  /**
   * Where our write ends, which was meant for an offset. If another process has appended just
   * before it, all of the file counts as placed: that addition can no longer be taken out.
   */
  static long endOfWrite(OpenFile file, long offset, ByteBuffer written, long size)
      throws IOException {
    int length = written.limit();
    if (size <= offset + length) {
      return offset + length;
    }
    ByteBuffer found = ByteBuffer.allocate(length);
    file.read(found, offset);
    ByteBuffer expected = written.duplicate();
    ((Buffer) expected).position(0);
    return found.equals(expected) ? offset + length : size;
  }

  /** Each write ends with a line if it can, since another process may append between two. */
  private static int toLineEnd(ByteBuffer buffer, int length) {
    for (int end = length; end > 0 && length - end < LONGEST_SHORTENING; end--) {
      if (buffer.get(end - 1) == '\n') {
        return end;
      }
    }
    return length;
  }
}
