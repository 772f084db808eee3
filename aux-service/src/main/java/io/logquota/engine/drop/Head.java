package io.logquota.engine.drop;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.logquota.engine.discard.Discard;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.folder.SegmentPublisher;
import io.logquota.engine.format.GzipFormat;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.live.Swap;
import io.logquota.engine.look.Look;
import io.logquota.engine.spool.Backlog;
import io.logquota.engine.spool.Durability;
import io.logquota.engine.spool.Spools;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import java.nio.ByteBuffer;

/** Keeps the start of a stream, before that is dropped, under segment number 0. */
public final class Head {
  private final ContainerFolder folder;
  private final StateFile stateFile;
  private final StreamState state;
  private final Durability durability;
  private final SegmentPublisher publisher;

  public Head(ContainerFolder folder, Spools spools, SegmentPublisher publisher) {
    this.folder = folder;
    this.stateFile = spools.stateFile;
    this.state = spools.state;
    this.durability = spools.durability;
    this.publisher = publisher;
  }

  /**
   * Returns how many bytes from the start of {@code source} the head holds.
   *
   * @param isSegment whether the source ends at a cut, and not where a line may yet go on
   * @param modifiedNanos when the source was last written
   */
  long keep(Backlog source, boolean isSegment, long most, long modifiedNanos, Look look)
      throws IOException {
    try (OpenFile existing = folder.findFile(state.segment(SegmentName.HEAD))) {
      if (existing != null) {
        // If the source starts with this file, the engine made it and then crashed before the drop.
        // Otherwise the application has taken the name, and no head is kept.
        long size = existing.status().size();
        if (source.commonPrefix(existing::read, size) == size) {
          return size;
        }
        stateFile.foreignFound(SegmentName.HEAD);
        return 0;
      }
    }
    long length = look.cuts.head(source, source.size(), isSegment, most);
    if (length == 0) {
      return 0;
    }
    try (OpenFile head = folder.createScratch(state.permissions())) {
      byte[] buffer = new byte[64 * 1024];
      for (long at = 0; at < length; at += buffer.length) {
        int count = source.read(at, buffer, (int) Math.min(buffer.length, length - at));
        head.write(ByteBuffer.wrap(buffer, 0, count), at);
      }
      // YARN's diagnostics show the newest file named like stderr, which must be the live file.
      head.setModified(
          Math.min(modifiedNanos, MILLISECONDS.toNanos(look.epochMillis) - Swap.BACKDATING));
      if (source.startMayBeOnDisk(length)) {
        durability.syncHead(head.status().inode());
      }
    }
    if (publisher.publish(SpoolName.SCRATCH, SegmentName.HEAD, false)) {
      return length;
    }
    Discard.ownFile(folder.makeSpoolFolder(), SpoolName.SCRATCH);
    return 0;
  }

  /**
   * Keeps the start of a first segment, and returns how much that is. On a full disk it may be
   * nothing.
   *
   * @param makeRoom frees a part of the segment, which is about to be dropped
   */
  long keepOfSegment(
      OpenFile file, SeenFile segment, long most, Backlog.BlockAction makeRoom, Look look)
      throws IOException {
    long modified = segment.status.modifiedNanos();
    try {
      if (!segment.isNamedLikePackedSegment() || !GzipFormat.contentLength(file).isPresent()) {
        return keepOfPlain(file, most, modified, makeRoom, look);
      }
      try (OpenFile start = folder.createScratch(StateFile.OWNER_READS_AND_WRITES)) {
        Discard.ownFile(folder.makeSpoolFolder(), SpoolName.SCRATCH);
        GzipFormat.unpack(file, most + look.limits.longestLine() + 1, start);
        try (OpenFile readable = start.reopen(Access.READ)) {
          return keepOfPlain(readable, most, modified, makeRoom, look);
        }
      }
    } catch (SystemCallException e) {
      if (!e.isDiskFull()) {
        throw e;
      }
      return 0;
    }
  }

  private long keepOfPlain(
      OpenFile file, long most, long modifiedNanos, Backlog.BlockAction makeRoom, Look look)
      throws IOException {
    Backlog content = new Backlog();
    content.add(file, file.status().size());
    try {
      return keep(content, true, most, modifiedNanos, look);
    } catch (SystemCallException e) {
      if (!e.isDiskFull()) {
        throw e;
      }
    }
    content.forEachBlocks(most, content.size(), makeRoom);
    return keep(content, true, most, modifiedNanos, look);
  }
}
