package io.logquota.stream;

import io.logquota.engine.format.SegmentName;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.plan.DropReason;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.Directory;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import java.util.OptionalLong;

/**
 * Deletes closed files, and counts each exactly once.
 *
 * <p>A file is first renamed into the spool folder. That takes exactly one inode, even while a
 * logging library shifts its backups' names, and it leaves recovery all that it needs to finish.
 */
final class FileDrop {
  private final ContainerFolder folder;
  private final StateFile stateFile;
  private final StreamState state;
  private final Head head;
  private final Guards guards;

  FileDrop(ContainerFolder folder, StateFile stateFile, Head head, Guards guards) {
    this.guards = guards;
    this.head = head;
    this.folder = folder;
    this.stateFile = stateFile;
    this.state = stateFile.state;
  }

  /**
   * Drops a file, unless it has changed or has a writer. Returns whether it did.
   *
   * @param headSize how much of its start to keep as the stream's head
   */
  boolean drop(SeenFile victim, DropReason reason, long headSize, Look look) throws IOException {
    folder.changed(victim.path);
    try (Directory parent = folder.root().find(victim.path.parent());
        OpenFile file = folder.findFile(victim.path)) {
      if (parent == null || file == null || !isStillClosed(file, victim)) {
        victim.forgetWriters();
        return false;
      }
      long size = victim.status.size();
      OptionalLong unpacked =
          victim.segmentName != null && victim.segmentName.compressed
              ? GzipFormat.contentLength(file)
              : OptionalLong.empty();
      boolean isPackedBackup =
          !unpacked.isPresent()
              && victim.path.raw().endsWith(SegmentName.GZIP)
              && !SeenFile.familyOf(victim.path).plus(SegmentName.GZIP).equals(victim.path);
      long lost = (isPackedBackup ? GzipFormat.lengthInTrailer(file) : unpacked).orElse(size);
      if (headSize > 0) {
        stateFile.takePermissionsOf(victim.status);
        lost -=
            unpacked.isPresent()
                ? keepPackedHead(file, victim, headSize, look)
                : keepHead(file, victim, headSize, look);
      }
      SpoolName name = SpoolName.drop(state.id, state.dropSerial(), reason, size - lost);
      Directory hidden;
      try {
        stateFile.beforeNaming();
        hidden = folder.makeSpoolFolder();
        parent.replace(victim.path.name(), hidden, name.name);
      } catch (SystemCallException e) {
        if (!e.isDiskFull()) {
          throw e;
        }
        // Space first. The count is saved as soon as there is room for it.
        parent.remove(victim.path.name());
        guards.remove(victim.status.inode());
        stateFile.dropped(reason, lost, look.epochMillis);
        return true;
      }
      FileStatus taken = hidden.statusOf(name.name);
      if (taken == null
          || taken.inode() != victim.status.inode()
          || !file.writers().areGone(true)) {
        victim.forgetWriters();
        if (hidden.move(name.name, parent, victim.path.name())) {
          return false;
        }
      }
      // Only now: a library may have deleted the segment since it was opened.
      guards.remove(taken == null ? victim.status.inode() : taken.inode());
      count(name, look);
      if (taken != null && taken.inode() == victim.status.inode()) {
        folder.leftovers.remove(name.name, file, look);
      } else {
        remove(name, look);
      }
      return true;
    }
  }

  /** Counts a file that was renamed for dropping, unless that is done, and deletes it. */
  void finish(SpoolName name, Look look) throws IOException {
    count(name, look);
    remove(name, look);
  }

  private void remove(SpoolName name, Look look) throws IOException {
    FileStatus status = folder.makeSpoolFolder().statusOf(name.name);
    if (status != null && !status.isDirectory()) {
      folder.leftovers.keep(folder.makeSpoolFolder(), name.name, look);
    }
  }

  private void count(SpoolName name, Look look) throws IOException {
    Directory hidden = folder.makeSpoolFolder();
    FileStatus status = hidden.statusOf(name.name);
    if (status == null || status.isDirectory()) {
      return;
    }
    if (name.serial == state.dropSerial()) {
      name.dropReason()
          .ifPresent(
              reason -> stateFile.dropped(reason, name.lostBytes(status.size()), look.epochMillis));
      stateFile.fileDropped();
    }
    try {
      stateFile.endDrop();
    } catch (SystemCallException e) {
      if (!e.isDiskFull()) {
        throw e;
      }
    }
  }

  private static boolean isStillClosed(OpenFile file, SeenFile victim) throws IOException {
    return file.writers().areGone(true) && file.status().isUnchangedSince(victim.status);
  }

  private long keepPackedHead(OpenFile file, SeenFile victim, long headSize, Look look)
      throws IOException {
    try (OpenFile start = folder.createScratch(0600)) {
      folder.makeSpoolFolder().remove(SpoolName.SCRATCH);
      GzipFormat.unpack(file, headSize + look.limits.longestLine() + 1, start);
      try (OpenFile readable = start.reopen(Kernel.Access.READ)) {
        return keepHead(readable, victim, headSize, look);
      }
    } catch (SystemCallException e) {
      if (!e.isDiskFull()) {
        throw e;
      }
      return 0;
    }
  }

  private long keepHead(OpenFile file, SeenFile victim, long headSize, Look look)
      throws IOException {
    Backlog content = new Backlog();
    content.add(file, file.status().size());
    long modified = victim.status.modifiedNanos();
    try {
      return head.keep(content, true, headSize, modified, look);
    } catch (SystemCallException e) {
      if (!e.isDiskFull()) {
        throw e;
      }
    }
    try {
      guards.remove(victim.status.inode()); // No file with a second name is opened for writing.
      content.punch(headSize, content.size());
      return head.keep(content, true, headSize, modified, look);
    } catch (SystemCallException e) {
      if (!e.isDiskFull()) {
        throw e;
      }
      return 0;
    }
  }
}
