package io.logquota.stream;

import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import java.io.IOException;

/**
 * Puts an empty live file under a stream's visible name, which is never missing meanwhile. The file
 * that had the name becomes a segment or a spool.
 *
 * <p>The empty file is made under a spool's name and the two are exchanged. So whatever a crash
 * leaves in the spool folder is a spool that the state does not know, and recovery drains it.
 */
final class Swap {
  private final ContainerFolder folder;
  private final StateFile record;
  private final StreamState state;
  private final Spools spools;
  private final YoungFile young;

  Swap(ContainerFolder folder, StateFile record, Spools spools, YoungFile young) {
    this.folder = folder;
    this.record = record;
    this.state = record.state;
    this.spools = spools;
    this.young = young;
  }

  /** Closes our live file as the next segment. */
  void roll(Look look) throws IOException {
    swap(look, true);
  }

  /** Makes a spool of the file that has the name, if any. */
  void spool(Look look) throws IOException {
    swap(look, false);
  }

  private void swap(Look look, boolean toSegment) throws IOException {
    FilePath path = state.livePath();
    FileStatus old = folder.statusOf(path);
    if (old != null) {
      if (!folder.mayChange(old)) {
        return;
      }
      state.permissions = old.permissions() | 0600;
    }
    record.save();
    Directory hidden = folder.makeSpoolFolder();
    SpoolName name = spools.nextName();
    try (OpenFile fresh = hidden.create(name.name, state.permissions)) {
      Mark start = Mark.startOf(fresh.status().inode());
      if (old == null ? folder.publish(name.name, path) : takeName(name, toSegment, look)) {
        young.replaceWith(fresh, look);
        state.live = start;
        record.save();
      } else {
        hidden.remove(name.name);
      }
    }
  }

  /** Returns false if, since it was checked, the name has gone to something that is not a log. */
  private boolean takeName(SpoolName name, boolean toSegment, Look look) throws IOException {
    Directory hidden = folder.makeSpoolFolder();
    exchange(hidden, name);
    boolean isSegment;
    try (OpenFile taken = hidden.findFile(name.name)) {
      if (taken == null) {
        exchange(hidden, name);
        return false;
      }
      // Checked again now that no name leads to it: nobody can open it any more.
      isSegment = toSegment && isOursAlone(taken);
    }
    if (isSegment) {
      folder.publishSegment(name.name, state);
    } else {
      spools.open(name, look);
    }
    return true;
  }

  private boolean isOursAlone(OpenFile file) throws IOException {
    Mark live = state.live;
    if (live == null || !file.writers().areGone(true)) {
      return false;
    }
    FileStatus status = file.status();
    return status.inode() == live.inode && status.size() == live.offset && live.holds(file);
  }

  private void exchange(Directory hidden, SpoolName name) throws IOException {
    FilePath path = state.livePath();
    folder.changed(path);
    try (Directory parent = folder.root().make(path.parent())) {
      if (!hidden.exchange(name.name, parent, path.name())) {
        SpoolName link = name.as(SpoolName.Kind.LINK);
        parent.link(path.name(), hidden, link.name);
        hidden.replace(name.name, parent, path.name());
        finishExchange(hidden, link);
      }
    }
  }

  /** Ends an exchange by hard link: undoes it if the empty file has not taken the name yet. */
  static void finishExchange(Directory hidden, SpoolName link) throws IOException {
    if (!hidden.move(link.name, hidden, link.as(SpoolName.Kind.SPOOL).name)) {
      hidden.remove(link.name);
    }
  }
}
