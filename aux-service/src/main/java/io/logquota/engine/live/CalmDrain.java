package io.logquota.engine.live;

import static java.util.Objects.requireNonNull;

import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.glance.KnownFiles;
import io.logquota.engine.look.Glance;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Rolling;
import io.logquota.engine.spool.Spool;
import io.logquota.engine.spool.Spools;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import java.io.IOException;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The drain of a glance: appends what one writer has added to one spool, to a live file that nobody
 * else has touched and that has room. It checks as much as a look's drain, and changes nothing once
 * a check has failed. Its steps on the disk are those of {@link LiveCopy}, so recovery is the same.
 */
public final class CalmDrain implements AutoCloseable {
  /** No file system has a hole that does not start at a multiple of this. */
  private static final int SECTOR = 512;

  private final ContainerFolder folder;
  private final StateFile stateFile;
  private final StreamState state;
  private final Spool spool;
  private final LiveFile live;
  private final LiveCopy liveCopy;
  private final RollPause pause;
  private final long rollSize;
  private @Nullable OpenFile liveFile;

  /** It would pass for a writer of the live file, so it is closed before each look. */
  private @Nullable OpenFile out;

  private long grown;

  CalmDrain(
      ContainerFolder folder, Spools spools, LiveCopy liveCopy, RollPause pause, long rollSize) {
    this.folder = folder;
    this.stateFile = spools.stateFile;
    this.state = spools.state;
    this.spool = spools.iterator().next();
    this.live = liveCopy.live;
    this.liveCopy = liveCopy;
    this.pause = pause;
    this.rollSize = rollSize;
  }

  /** How much the spool has grown since the look. */
  public long grown() {
    return grown;
  }

  /** How much more it has grown since the last {@link #run}. */
  public long measureGrowth() throws IOException {
    return spool.growthTo(spool.file.status());
  }

  public long pollGap() {
    return spool.watch.pollGap();
  }

  /** Drains the spool, unless it has grown by more than so many bytes. */
  public Glance.Next run(Look look, KnownFiles files, long most, boolean mayBatch)
      throws IOException {
    FileStatus status = spool.file.status();
    spool.watch.note(status.size(), look.now);
    Glance.Next next = spool.watch.chooseNext(look.now, mayBatch && !live.wasSharedLately(look));
    boolean closed = false;
    boolean heard = spool.watch.renew(next, folder.findings());
    if (heard) {
      // Writers are asked about before the size. If there is none, that size is then the last.
      closed = spool.file.writers().areGone(false);
      status = spool.file.status();
      spool.watch.note(status.size(), look.now);
    }
    long growth = spool.growthTo(status);
    if (growth > most || !spool.hasOnlyGrownTo(status)) {
      return Glance.Next.LOOK;
    }
    boolean drained =
        status.size() > spool.offset()
            ? drain(status, files, look)
            : !heard || spool.holdsDrained();
    grown += growth;
    if (closed || !drained) {
      return Glance.Next.LOOK;
    }
    return next == Glance.Next.EVENT && spool.pending() != null ? Glance.Next.POLL : next;
  }

  /**
   * An application may rename the live file at any moment, so an unfinished line that follows whole
   * ones is left for the next glance. Returns false if a look has to go on.
   */
  private boolean drain(FileStatus status, KnownFiles files, Look look) throws IOException {
    ByteBuffer buffer = CopyBuffer.ofThisThread();
    for (boolean first = true; spool.offset() < status.size(); first = false) {
      long pending = status.size() - spool.offset();
      int length = (int) Math.min(buffer.capacity(), pending);
      ((Buffer) buffer).clear().limit(length);
      if (spool.file.read(buffer, spool.offset()) < length || mayHoldAHole(buffer)) {
        return false;
      }
      int lines = wholeLines(buffer);
      if (lines == 0 && length == pending && !first) {
        break;
      }
      ((Buffer) buffer).position(0).limit(lines == 0 ? length : lines);
      long size = requireNonNull(state.live()).offset;
      // Checked after reading: had the writer truncated before, the buffer could hold anything.
      if ((lines == 0 && length < pending)
          || !Rolling.takesWithNoLook(size, buffer.limit(), lines > 0, rollSize, look.limits)
          || !spool.holdsDrained()
          || !append(buffer, status, files, look)) {
        return false;
      }
      if (length == pending) {
        break;
      }
    }
    return true;
  }

  private boolean mayHoldAHole(ByteBuffer buffer) {
    for (int at = (int) (-spool.offset() & (SECTOR - 1)); at < buffer.limit(); at += SECTOR) {
      if (buffer.get(at) == 0) {
        return true;
      }
    }
    return buffer.get(0) == 0;
  }

  private static int wholeLines(ByteBuffer buffer) {
    int end = buffer.limit();
    while (end > 0 && buffer.get(end - 1) != '\n') {
      end--;
    }
    return end;
  }

  private boolean append(ByteBuffer buffer, FileStatus source, KnownFiles files, Look look)
      throws IOException {
    CheckedOffset start = requireNonNull(state.live());
    // The live file's new checksum comes from the spool's bytes, so the two have to end alike.
    if (state.draining() != spool.cursor.serial
        || start.offset == 0
        || spool.drainedAsEndOf(start.inode, start.offset).checksum != start.checksum
        || !open(start)) {
      return false;
    }
    OpenFile file = requireNonNull(liveFile);
    OpenFile appending = requireNonNull(out);
    int length = buffer.limit();
    live.beforeCopy(file, look);
    files.beforeOwnWrite(look.now);
    FileStatus before = folder.statusOf(state.livePath());
    if (before == null || !live.isAsLeft(before)) {
      return false;
    }
    liveCopy.reservation.cover(appending, before, length, rollSize);
    appending.write(buffer, 0);
    FileStatus left = files.afterOwnWrite(state.livePath(), appending);
    long from = spool.offset();
    long end = LiveCopy.endOfWrite(file, start.offset, buffer, left.size());
    spool.drained(from, buffer, length);
    if (left.isDeleted()) {
      closeOut();
      if (!live.comesBack(look)) {
        return false;
      }
    }
    boolean alone = left.size() == start.offset + length;
    CheckedOffset liveEnd = alone ? spool.drainedAsEndOf(start.inode, end) : start.at(file, end);
    spool.copies.add(start.inode, from, from + length);
    live.copiedTo(left.size() == end ? left : null);
    pause.note(liveEnd, look);
    CheckedOffset drained = spool.drainedAsEndOf(spool.cursor.place().inode, from + length);
    stateFile.copied(spool.cursor, drained, liveEnd, () -> spool.grewTo(source));
    return alone && !left.isDeleted();
  }

  /** Returns false if the live file has lost its name. */
  private boolean open(CheckedOffset ours) throws IOException {
    if (out == null) {
      liveFile =
          OpenFile.keepIf(
              folder.findFile(state.livePath()), file -> file.status().inode() == ours.inode);
      out = liveFile == null ? null : liveFile.reopen(Access.APPEND);
      stateFile.keepOpen();
    }
    return out != null;
  }

  private void closeOut() throws IOException {
    if (out != null) {
      out.close();
    }
  }

  @Override
  @SuppressWarnings("try") // The resources are there to be closed.
  public void close() throws IOException {
    try (OpenFile second = liveFile;
        OpenFile first = out) {
      stateFile.letGo();
    }
  }
}
