package io.logquota.log;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.plan.Look;
import io.logquota.policy.Bytes;
import io.logquota.scan.Blocks;
import io.logquota.scan.DataRange;
import io.logquota.scan.SegmentName;
import io.logquota.scan.SpoolName;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Finishes whatever a crash, an error or an earlier release has left in one stream's files. It may
 * itself be interrupted and run again. {@link StateFile} lists what it can find.
 */
final class Recovery {
  private final StreamFiles files;
  private final SpoolFolder folder;
  private final StreamState state;
  private final Swap swap;
  private final FileDrop fileDrop;

  /** The state file could not be used, and how far each spool was drained has yet to be found. */
  private boolean lostItsPlaces;

  Recovery(StreamFiles files, Swap swap, FileDrop fileDrop, boolean lostItsPlaces) {
    this.files = files;
    this.folder = files.folder;
    this.state = files.state;
    this.swap = swap;
    this.fileDrop = fileDrop;

    this.lostItsPlaces = lostItsPlaces;
  }

  /** Takes the stream's names in the spool folder. */
  void run(List<SpoolName> names, Look look) throws IOException {
    files.stopWriting();
    restoreGuards(
        Lists.newArrayList(Iterables.filter(names, name -> name.kind == SpoolName.Kind.GUARD)),
        look);
    List<SpoolName> spools = new ArrayList<>();
    for (SpoolName name : names) {
      if (name.kind == SpoolName.Kind.LINK) {
        swap.finishExchange(name);
      } else if (name.kind == SpoolName.Kind.DROP) {
        fileDrop.finish(name, "a file that was being dropped before a fault", null, look);
      }
      if (name.kind == SpoolName.Kind.SPOOL || name.kind == SpoolName.Kind.LINK) {
        spools.add(name.as(SpoolName.Kind.SPOOL));
      }
    }
    if (state.id == StreamState.OTHER_FILES) {
      return;
    }
    if (lostItsPlaces) {
      LostState.findPlaces(folder, state, spools);
      lostItsPlaces = false;
    }
    fileDrop.removePackedSegment(look);
    swap.recover(spools, look);
    files.forgetMissing(look);
    Rewrites.follow(files, look);
    files.recoverUnfinished(look);
    matchLiveFile(look);
    while (folder.visible.statusOf(state.segment(state.nextSegment)) != null) {
      if (look.limits.exemptions().cover(state.segment(state.nextSegment).name().text())) {
        state.foreignFound(state.nextSegment);
      } else {
        state.nextSegment++;
      }
    }
  }

  /**
   * Brings the state in line with the live file, which a crash may have left longer and a power cut
   * shorter.
   */
  void matchLiveFile(Look look) throws IOException {
    CheckedOffset end = state.live;
    Spool spool = Iterables.find(files.spools(), each -> each.serial == state.draining, null);
    try (OpenFile file = end == null || spool == null ? null : folder.findFile(state.livePath())) {
      if (end == null || spool == null || file == null || file.status().inode() != end.inode) {
        return;
      }
      if (end.holds(file)) {
        files.settleUnsavedCopy(spool, file);
      } else if (file.status().size() <= end.offset
          && spool.isClosed()
          && folder.hasNoWriter(file, true)) {
        repeatLostCopy(file, end, spool, look);
      }
    }
  }

  /**
   * The state has reached the disk before a power cut, and the end of the live file has not. Moves
   * the cursor back over as much of that end as the spool still has.
   */
  private void repeatLostCopy(OpenFile file, CheckedOffset end, Spool spool, Look look)
      throws IOException {
    // ext4 may have kept the new length of a file's last block, and not its new bytes.
    long length = file.status().size();
    Bytes shown = file::read;
    long size = shown.afterLast(Math.max(0, length - Blocks.SIZE), length, value -> value != 0);
    long wanted = spool.firstOffset - (end.offset - size);
    DataRange kept = wanted < 0 ? null : DataRange.find(spool.file, wanted, spool.offset(), false);
    if (kept == null || size == end.offset) {
      return;
    }
    Bytes source = spool.file::read;
    long from = kept.from;
    if (from > wanted) {
      // The bytes before the hole's end had not been on the disk. A line may start within it.
      from = Math.min(spool.offset(), source.first(from, kept.to, value -> value == '\n') + 1);
    } else if (!endsAlike(file, size, spool.file, wanted)) {
      return; // Someone has written the file anew.
    }
    files.live.cutOffNuls(file, size);
    CheckedOffset newEnd = end.at(file, size);
    files.moveCursor(spool, from, look);
    state.live = newEnd;
    files.countTruncated(from - wanted, look);
    spool.findPending();
  }

  /** Compares the last bytes before two offsets, as far as the spool has not freed them. */
  private static boolean endsAlike(OpenFile live, long size, OpenFile spool, long offset)
      throws IOException {
    long length =
        offset
            - spool.nextData(
                offset - Math.min(CheckedOffset.CHECKED_BYTES, Math.min(size, offset)), offset);
    Bytes shown = (position, into, count) -> live.read(size - length + position, into, count);
    Bytes source = (position, into, count) -> spool.read(offset - length + position, into, count);
    return shown.commonPrefix(source, length) == length;
  }

  /**
   * Release 0.1.0 kept a second name, a guard, for each segment that a library might take for its
   * own backup. Such a stream gets the second form now. Each segment moves there from wherever the
   * library has put it, or comes back from its guard if it has been deleted.
   */
  private void restoreGuards(List<SpoolName> guards, Look look) throws IOException {
    Directory hidden = guards.isEmpty() ? null : folder.hidden();
    if (hidden == null) {
      return;
    }
    fileDrop.removePackedSegment(look);
    state.secondForm = true;
    files.save();
    Map<Long, FilePath> wanted = new HashMap<>();
    for (SpoolName guard : guards) {
      FileStatus status = hidden.statusOf(guard.name);
      FilePath path =
          state.segment(guard.serial).plus(guard.isCompressed() ? SegmentName.GZIP : "");
      if (status != null
          && !(status.isPrivateFileOf(folder.visible.kernel.user())
              && folder.publish(guard.name, path))) {
        wanted.put(status.inode(), path);
      }
    }
    try (Directory parent = folder.visible.root().make(state.path.parent())) {
      folder.visible.listBeside(
          state.path,
          path -> {
            FileStatus status = parent.statusOf(path.name());
            FilePath own =
                SegmentName.parse(path)
                    .filter(
                        name ->
                            name.base.equals(SegmentName.base(state.path))
                                && state.owns(name.number))
                    .map(
                        name ->
                            state
                                .segment(name.number)
                                .plus(name.compressed ? SegmentName.GZIP : ""))
                    .orElse(path);
            FilePath target = status == null ? path : wanted.getOrDefault(status.inode(), own);
            if (!target.equals(path) && folder.move(parent, path.name(), parent, target.name())) {
              folder.changed(target);
            }
          });
    }
    for (SpoolName guard : guards) {
      fileDrop.dropGuard(guard, look);
    }
  }
}
