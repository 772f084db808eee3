package io.logquota.engine.drop;

import io.logquota.engine.discard.Discard;
import io.logquota.engine.discard.Loss;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.Guards;
import io.logquota.engine.folder.Leftovers;
import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.DropReason;
import io.logquota.engine.spool.Spools;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.Directory;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Drops closed files, and counts each exactly once.
 *
 * <p>A file is first renamed into the spool folder. That takes exactly one inode, even while a
 * logging library shifts its backups' names, and it leaves recovery all that it needs to finish.
 */
public final class FileDrop {
  private final ContainerFolder folder;
  private final Leftovers leftovers;
  private final StateFile stateFile;
  private final Discard discard;
  private final Head head;
  private final Guards guards;

  public FileDrop(
      ContainerFolder folder, Leftovers leftovers, Spools spools, Head head, Guards guards) {
    this.folder = folder;
    this.leftovers = leftovers;
    this.stateFile = spools.stateFile;
    this.discard = spools.discard;
    this.head = head;
    this.guards = guards;
  }

  /**
   * Drops a file, unless it has changed since the survey or is known to have a writer. Returns
   * whether it did.
   *
   * @param headSize how much of its start to keep as the stream's head
   */
  public boolean drop(SeenFile victim, DropReason reason, long headSize, Look look)
      throws IOException {
    folder.changed(victim.path);
    long inode = victim.status.inode();
    try (Directory parent = folder.root().find(victim.path.parent());
        OpenFile file = folder.findFile(victim.path)) {
      if (parent == null
          || file == null
          || !file.writers().areGone(true)
          || !file.status().isUnchangedSince(victim.status)) {
        victim.forgetWriters();
        return false;
      }
      long kept = keepHead(file, victim, headSize, look);
      Loss loss = new Loss(victim.path, file, kept, victim.outputLength(file), reason);
      discard.witness.see(loss, stateFile.state, look);
      // That takes time, in which a library may give the name to another file.
      FileStatus named = parent.statusOf(victim.path.name());
      if (named == null || !named.isUnchangedSince(file.status())) {
        return false;
      }
      StreamState state = stateFile.state;
      SpoolName name =
          SpoolName.drop(state.id, state.dropSerial(), reason, victim.status.size() - loss.length);
      try {
        stateFile.beforeNaming();
        discard.takeFile(parent, loss, folder.makeSpoolFolder(), name);
      } catch (SystemCallException e) {
        if (!e.isDiskFull()) {
          throw e;
        }
        discard.deleteFile(parent, loss, look);
        guards.remove(inode);
        return true;
      }
      // A library may have put another file under the name, or opened this one, since the check.
      // It is then put back. Only if the name has been taken again is it dropped all the same.
      FileStatus taken = folder.makeSpoolFolder().statusOf(name.name);
      boolean isVictim = taken != null && taken.inode() == inode;
      if (!isVictim || !file.writers().areGone(true)) {
        victim.forgetWriters();
        if (folder.makeSpoolFolder().move(name.name, parent, victim.path.name())) {
          return false;
        }
      }
      guards.remove(taken == null ? inode : taken.inode());
      finish(name, "the file " + victim.path, isVictim ? file : null, look);
      return true;
    }
  }

  private long keepHead(OpenFile file, SeenFile victim, long size, Look look) throws IOException {
    if (size == 0) {
      return 0;
    }
    stateFile.takePermissionsOf(victim.status);
    return head.keepOfSegment(
        file,
        victim,
        size,
        (part, from, to) -> {
          guards.remove(victim.status.inode()); // No file with a second name is opened for writing.
          discard.punchFile(part, from, to);
        },
        look);
  }

  /**
   * Counts and removes a file that was renamed for dropping. Recovery calls this too.
   *
   * @param own a descriptor of the file, through which to ask whether it has readers
   */
  public void finish(SpoolName name, String what, @Nullable OpenFile own, Look look)
      throws IOException {
    FileStatus status = folder.makeSpoolFolder().statusOf(name.name);
    if (status == null || status.isDirectory()) {
      return;
    }
    discard.countFile(name, status.size(), what, look);
    try {
      stateFile.endDrop();
    } catch (SystemCallException e) {
      if (!e.isDiskFull()) {
        throw e;
      }
    }
    leftovers.remove(name.name, own, look);
  }
}
