package io.logquota.log;

import static com.google.common.base.Verify.verify;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.Iterables;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.log.StreamState.Intent;
import io.logquota.plan.Finding;
import io.logquota.plan.Look;
import io.logquota.scan.SpoolName;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Puts a new live file under a stream's visible name, which is never missing meanwhile. The file
 * that had the name becomes a segment or a spool, so no byte is lost or freed.
 *
 * <p>A log shipper reads each new file from its start. So what the old file has shown goes to
 * segments, but for the few bytes that the caller wants the new one to start with.
 *
 * <p>The new file is made under a spool's name, the state notes the {@link Intent}, and the two
 * files are exchanged. After a crash, the inode under that name tells whether they were.
 */
final class Swap {
  /**
   * YARN takes a failed container's diagnostics from the newest file that is named like {@code
   * stderr}. So an empty live file is dated this long before the one that it replaces.
   */
  static final long BACKDATING = SECONDS.toNanos(1);

  private final StreamFiles files;
  private final SpoolFolder folder;
  private final StreamState state;

  Swap(StreamFiles files) {
    this.files = files;
    this.folder = files.folder;
    this.state = files.state;
  }

  /** Closes our live file as the next segment. All earlier bytes must have their numbers. */
  void roll(Look look) throws IOException {
    CheckedOffset end = requireNonNull(state.live);
    try (OpenFile file = files.live.file().reopen(Access.READ)) {
      SpoolName name = exchange(file, end.offset, end.offset, look);
      // The old file is checked only now that it is hidden, when nobody can open it any more. If
      // someone has it open or has changed it, it becomes a spool.
      if (name != null
          && folder.hasNoWriter(file, true)
          && file.status().size() == end.offset
          && end.holds(file)) {
        folder.publishSegment(name.name, state, state.nextSegment);
        state.live = requireNonNull(state.swapping).fresh;
        state.swapping = null;
      } else if (name != null) {
        open(name, look);
      }
    }
    files.save();
  }

  /**
   * Makes a spool of the visible file, and returns it; null if the file has lost the name, or if
   * the state has no room for it.
   *
   * @param earlierEnd the bytes before this offset go to segments
   * @param pendingFrom those from there to this offset start the new live file, and the rest are
   *     drained after them
   */
  @CanIgnoreReturnValue
  @Nullable Spool take(OpenFile file, long earlierEnd, long pendingFrom, Look look)
      throws IOException {
    boolean hasRoom = state.live == null ? files.hasRoom() : files.hasRoomForOurs();
    SpoolName name = hasRoom ? exchange(file, earlierEnd, pendingFrom, look) : null;
    Spool spool = name == null ? null : open(name, look);
    files.save();
    return spool;
  }

  /**
   * Like {@link #take}, for a file that has shown so many bytes. An unfinished line stays whole.
   */
  @CanIgnoreReturnValue
  @Nullable Spool takeShown(OpenFile file, long shown, Look look) throws IOException {
    return take(file, look.cuts.cutAtOrBefore(file::read, shown, shown), shown, look);
  }

  /** Puts an empty live file where the visible name is missing. */
  void create(Look look) throws IOException {
    files.save();
    SpoolName name = files.takeName();
    try (OpenFile fresh = createFresh(name)) {
      FileStatus status = fresh.status();
      if (folder.publish(name.name, state.livePath())) {
        files.live.replaceWith(fresh, status, look);
        state.live = CheckedOffset.startOf(status.inode());
        files.save();
      } else {
        removeFresh(name, status.inode());
      }
    }
  }

  private OpenFile createFresh(SpoolName name) throws IOException {
    try (OpenFile created = folder.hidden().create(name.name, state.permissions)) {
      return created.reopen(Access.READ);
    }
  }

  /** Removes a new live file that has not got the visible name, and no other file. */
  private void removeFresh(SpoolName name, long inode) throws IOException {
    FileStatus status = folder.hidden().statusOf(name.name);
    if (status != null && status.inode() == inode) {
      folder.hidden().remove(name.name);
    }
  }

  /** Returns the file's name in the spool folder, or null if it has lost the visible one. */
  private @Nullable SpoolName exchange(OpenFile file, long earlierEnd, long pendingFrom, Look look)
      throws IOException {
    files.live.stopWriting();
    FileStatus old = file.status();
    if (state.live != null) {
      files.durability.prepareClosing(old.inode(), true, look);
    }
    CheckedOffset taken = CheckedOffset.startOf(old.inode()).at(file, pendingFrom);
    byte[] start = new byte[Math.toIntExact(pendingFrom - earlierEnd)];
    look.add(Finding.WORK_LEFT);
    if (start.length > 0 && file.read(earlierEnd, start, start.length) < start.length) {
      return null;
    }
    state.takePermissionsOf(old);
    Directory hidden = folder.hidden();
    if (hidden.statusOf(SpoolName.state(state.id)) == null) {
      // Recovery would take a file that has no state for the spool of a lost one.
      files.stopWriting();
      files.save();
    }
    SpoolName name = files.takeName();
    try (OpenFile fresh = createFresh(name)) {
      Intent intent =
          new Intent(taken, earlierEnd, CheckedOffset.after(fresh.status().inode(), start));
      state.swapping = intent;
      files.save();
      if (start.length == 0) {
        fresh.setModified(old.modifiedNanos() - BACKDATING);
      } else {
        try (OpenFile out = fresh.reopen(Access.WRITE)) {
          out.write(ByteBuffer.wrap(start), 0);
        }
      }
      FileStatus prepared = fresh.status();
      exchangeNames(name);
      FileStatus hiddenNow = hidden.statusOf(name.name);
      if (hiddenNow != null && hiddenNow.inode() == old.inode() && folder.mayChange(hiddenNow)) {
        files.live.replaceWith(fresh, prepared, look);
        return name;
      }
      // The application has rolled its file since it was checked, or has planted something.
      exchangeNames(name);
      removeFresh(name, intent.fresh.inode);
      state.swapping = null;
      return null;
    }
  }

  private void exchangeNames(SpoolName name) throws IOException {
    FilePath path = state.livePath();
    Directory hidden = folder.hidden();
    folder.changed(path);
    try (Directory parent = folder.visible.root().make(path.parent())) {
      // inotify reports the first argument's move first. A shipper must hear "moved away" and then
      // "moved in": in the other order, syslog-ng stops following the name.
      if (!folder.abilities().renameat2 || !parent.exchange(path.name(), hidden, name.name)) {
        SpoolName link = name.as(SpoolName.Kind.LINK);
        parent.link(path.name(), hidden, link.name);
        hidden.replace(name.name, parent, path.name());
        finishExchange(link);
      }
    }
  }

  /**
   * Ends an exchange by hard link. If the new file has not taken the name yet, the link is a spare.
   */
  void finishExchange(SpoolName link) throws IOException {
    verify(link.kind == SpoolName.Kind.LINK, "%s is no spare link", link.name);
    if (!folder.move(
        folder.hidden(), link.name, folder.hidden(), link.as(SpoolName.Kind.SPOOL).name)) {
      folder.hidden().remove(link.name);
    }
  }

  /** Takes on a file in the spool folder. Returns null if no log has the name. */
  @CanIgnoreReturnValue
  private @Nullable Spool open(SpoolName name, Look look) throws IOException {
    Directory hidden = folder.hidden();
    FileStatus status = hidden.statusOf(name.name);
    if (status == null || !folder.mayChange(status)) {
      return null;
    }
    // Someone may have copied a spool under a like name. The copy gets a serial of its own.
    boolean clashes =
        name.serial == 0
            || Iterables.any(
                state.cursors,
                cursor -> cursor.serial == name.serial && cursor.place.inode != status.inode());
    SpoolName own = clashes ? files.takeName() : name;
    OpenFile file =
        clashes && !folder.move(hidden, name.name, hidden, own.name)
            ? null
            : folder.findHiddenFile(own.name);
    return file == null ? null : files.add(file, own.serial, own.name, 0, look);
  }

  /**
   * Takes on the stream's spools of these names, and ends or undoes a swap that was interrupted.
   */
  void recover(List<SpoolName> names, Look look) throws IOException {
    names.forEach(name -> files.avoidSerial(name.serial));
    for (SpoolName name : names) {
      if (state.swapping != null) {
        removeFresh(name, state.swapping.fresh.inode);
      }
      if (!Iterables.any(files.spools(), spool -> name.name.equals(spool.name))) {
        open(name, look);
      }
    }
    Intent swap = state.swapping;
    if (swap != null) {
      FileStatus visible = folder.visible.statusOf(state.livePath());
      state.live = visible != null && visible.inode() == swap.fresh.inode ? swap.fresh : state.live;
      state.swapping = null;
      // Saved now: a later file may get the removed inode's number, and would pass for the new one.
      files.save();
    }
  }

  /** Makes the next segment of the closed file that has the visible name, and leaves none there. */
  void seal() throws IOException {
    files.save();
    FilePath path = state.livePath();
    FilePath segment = state.segment(state.nextSegment++);
    folder.changed(path);
    folder.changed(segment);
    try (Directory parent = folder.visible.root().make(path.parent())) {
      if (folder.move(parent, path.name(), parent, segment.name())) {
        state.live = null;
        files.live.close();
      }
    }
    files.save();
  }
}
