package io.logquota.engine.spool;

import com.google.common.collect.RangeSet;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import java.io.IOException;
import java.util.Collections;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Keeps bytes that have reached the disk from being lost in a power cut.
 *
 * <p>A punch or a removal reaches the disk with the file system's next commit, and a copy only with
 * the next write-back, which may be half a minute later. So before a spool gives up bytes that it
 * has on the disk, their copies are synced, and then the state. A flood's bytes leave the spool
 * before anything has written them out, and cost no sync.
 */
public final class Durability {
  private final ContainerFolder folder;
  private final StateFile stateFile;
  private final Iterable<Spool> spools;
  private boolean stateIsBehind;

  Durability(ContainerFolder folder, StateFile stateFile, Iterable<Spool> spools) {
    this.folder = folder;
    this.stateFile = stateFile;
    this.spools = spools;
  }

  /** Call this before a spool loses these ranges. */
  void beforeFreeing(Spool spool, RangeSet<Long> ranges) throws IOException {
    sync(spool.copies.ofDurableBytes(ranges));
    catchUp();
  }

  /**
   * Call this before a live file or an unfinished segment is closed. From then on the state no
   * longer has its length, so recovery could not notice that a power cut has shortened it.
   */
  public void beforeClosing(long inode) throws IOException {
    for (Spool spool : spools) {
      if (spool.copies.areDurableIn(inode)) {
        sync(Collections.singleton(inode));
      }
    }
  }

  /**
   * Syncs the state if copies have been synced since it last was. Otherwise a power cut could leave
   * an older state, and they would be copied again.
   */
  public void catchUp() throws IOException {
    if (stateIsBehind) {
      stateFile.sync();
      stateIsBehind = false;
    }
  }

  /** The files are found by their inodes, because a library may have renamed a live file. */
  private void sync(Set<Long> inodes) throws IOException {
    if (inodes.isEmpty()) {
      return;
    }
    StreamState state = stateFile.state;
    boolean any = inodes.contains(UnsyncedCopies.ANY_INODE);
    FilePath family = SeenFile.familyOf(state.path.name());
    String start = SegmentName.base(state.path).name().raw();
    try (Directory parent = folder.root().find(state.path.parent())) {
      if (parent != null) {
        parent.list(
            name -> {
              FileStatus status = parent.statusOf(name);
              boolean related =
                  name.raw().startsWith(start) || SeenFile.familyOf(name).equals(family);
              if (status != null && (inodes.contains(status.inode()) || (any && related))) {
                sync(folder.findFile(state.path.parent().resolve(name)));
              }
            });
        parent.sync();
      }
    }
    sync(folder.makeSpoolFolder().findFile(SpoolName.next(state.id)));
    for (Spool spool : spools) {
      // A live file that has become a spool has copies too.
      if (spool.wasLive() && (any || inodes.contains(spool.cursor.place().inode))) {
        spool.file.sync();
      }
    }
    spools.forEach(spool -> spool.copies.forget(inodes));
    stateIsBehind = true;
  }

  private static void sync(@Nullable OpenFile found) throws IOException {
    try (OpenFile file = found) {
      if (file != null) {
        file.sync();
      }
    }
  }
}
