package io.logquota.engine.live;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.engine.discard.Discard;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.SegmentPublisher;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.spool.Spool;
import io.logquota.engine.spool.Spools;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StreamState;
import io.logquota.engine.state.StreamState.Intent;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Puts a new live file under a stream's visible name, which is never missing meanwhile. The file
 * that had the name becomes a segment or a spool.
 *
 * <p>A log shipper reads each new file from its start. So what the old file has shown goes to
 * segments, but for the few bytes that the caller wants the new one to start with.
 *
 * <p>The new file is made under a spool's name, the state notes the {@link Intent}, and the two
 * files are exchanged. After a crash, the inode under that name tells whether they were.
 */
public final class Swap {
  /**
   * YARN takes a failed container's diagnostics from the newest file that is named like {@code
   * stderr}. So an empty live file is dated this long before the one that it replaces.
   */
  public static final long BACKDATING = SECONDS.toNanos(1);

  private final ContainerFolder folder;
  private final StateFile stateFile;
  private final StreamState state;
  private final Spools spools;
  private final SegmentPublisher publisher;
  private final LiveFile live;

  public Swap(
      ContainerFolder folder,
      StateFile stateFile,
      Spools spools,
      SegmentPublisher publisher,
      LiveFile live) {
    this.folder = folder;
    this.stateFile = stateFile;
    this.state = stateFile.state;
    this.spools = spools;
    this.publisher = publisher;
    this.live = live;
  }

  /**
   * Opens the visible file, ours or not. Returns null if there is none. It also does if the
   * application has just taken ours away: the state then forgets that file, and the next look comes
   * at once to find its place.
   */
  public @Nullable OpenFile reconcileVisible(Look look) throws IOException {
    if (state.live() == null) {
      return folder.findFile(state.livePath());
    }
    OpenFile ours = live.reconcile(look);
    folder.findings().addIf(ours == null, Finding.WORK_LEFT);
    return ours;
  }

  /** Closes our live file as the next segment. All earlier bytes must have their numbers. */
  void roll(OpenFile file, Look look) throws IOException {
    CheckedOffset end = requireNonNull(state.live());
    SpoolName name = exchange(file, end.offset, end.offset, look);
    if (name == null) {
      return;
    }
    // The old file is checked only now that it is hidden, when nobody can open it any more. If
    // someone has it open or has changed it, it becomes a spool.
    if (file.writers().areGone(true) && file.status().size() == end.offset && end.holds(file)) {
      publisher.publishNext(name.name);
      stateFile.rolled();
      stateFile.swapped();
    } else {
      spools.open(name, look);
    }
    stateFile.endSwap();
  }

  /**
   * Makes a spool of the visible file, and returns it; null if the file has lost the name.
   *
   * @param earlierEnd the bytes before this offset go to segments
   * @param pendingFrom those from there to this offset start the new live file, and the rest are
   *     drained after them
   */
  @CanIgnoreReturnValue
  public @Nullable Spool take(OpenFile file, long earlierEnd, long pendingFrom, Look look)
      throws IOException {
    SpoolName name = exchange(file, earlierEnd, pendingFrom, look);
    Spool spool = name == null ? null : spools.open(name, look);
    stateFile.endSwap();
    return spool;
  }

  /** Like {@link #take}, unless the state has no room for another spool. Returns whether it did. */
  public boolean takeIfRoom(OpenFile file, long earlierEnd, long pendingFrom, Look look)
      throws IOException {
    return (state.live() == null ? spools.hasRoom() : spools.hasRoomForOurs())
        && take(file, earlierEnd, pendingFrom, look) != null;
  }

  /**
   * Like {@link #take}, for a file that has shown so many bytes. An unfinished line stays whole.
   */
  @CanIgnoreReturnValue
  public @Nullable Spool takeShown(OpenFile file, long shown, Look look) throws IOException {
    return take(file, look.cuts.cutAtOrBefore(file::read, shown, shown), shown, look);
  }

  /** Puts an empty live file where the visible name is missing. */
  void create(Look look) throws IOException {
    stateFile.beforeNaming();
    SpoolName name = spools.takeName();
    try (OpenFile fresh = createFresh(name)) {
      CheckedOffset start = CheckedOffset.startOf(fresh.status().inode());
      if (folder.publish(name.name, state.livePath())) {
        live.replaced(fresh, fresh.status(), look);
        stateFile.liveFileCreated(start);
      } else {
        Discard.ownFile(folder.makeSpoolFolder(), name.name);
      }
    }
  }

  private OpenFile createFresh(SpoolName name) throws IOException {
    try (OpenFile created = folder.makeSpoolFolder().create(name.name, state.permissions())) {
      return created.reopen(Access.READ);
    }
  }

  /** Returns the file's name in the spool folder, or null if it has lost the visible one. */
  private @Nullable SpoolName exchange(OpenFile file, long earlierEnd, long pendingFrom, Look look)
      throws IOException {
    FileStatus old = file.status();
    spools.durability.awaitClosing(old.inode());
    CheckedOffset taken = CheckedOffset.startOf(old.inode()).at(file, pendingFrom);
    byte[] start = new byte[Math.toIntExact(pendingFrom - earlierEnd)];
    if (start.length > 0 && file.read(earlierEnd, start, start.length) < start.length) {
      folder.findings().add(Finding.WORK_LEFT);
      return null;
    }
    stateFile.takePermissionsOf(old);
    Directory hidden = folder.makeSpoolFolder();
    if (hidden.statusOf(SpoolName.state(state.id)) == null) {
      // Recovery would take a file that has no state for the spool of a lost one.
      stateFile.beforeNaming();
    }
    SpoolName name = spools.takeName();
    try (OpenFile fresh = createFresh(name)) {
      stateFile.beginSwap(
          new Intent(taken, earlierEnd, CheckedOffset.after(fresh.status().inode(), start)));
      if (start.length == 0) {
        fresh.setModified(old.modifiedNanos() - BACKDATING);
      } else {
        try (OpenFile out = fresh.reopen(Access.WRITE)) {
          out.write(ByteBuffer.wrap(start), 0);
        }
      }
      FileStatus prepared = fresh.status();
      exchangeNames(hidden, name);
      FileStatus hiddenNow = hidden.statusOf(name.name);
      if (hiddenNow != null && hiddenNow.inode() == old.inode() && folder.mayChange(hiddenNow)) {
        live.replaced(fresh, prepared, look);
        return name;
      }
      // The application has rolled its file since it was checked, or has planted something.
      exchangeNames(hidden, name);
      Discard.ownFile(hidden, name.name);
      stateFile.undoSwap();
      folder.findings().add(Finding.WORK_LEFT);
      return null;
    }
  }

  private void exchangeNames(Directory hidden, SpoolName name) throws IOException {
    FilePath path = state.livePath();
    folder.changed(path);
    try (Directory parent = folder.root().make(path.parent())) {
      // inotify reports the first argument's move first. A shipper must hear "moved away" and then
      // "moved in": in the other order, syslog-ng stops following the name.
      if (!parent.exchange(path.name(), hidden, name.name)) {
        SpoolName link = name.as(SpoolName.Kind.LINK);
        parent.link(path.name(), hidden, link.name);
        Discard.replaceLinked(hidden, name.name, parent, path.name());
        finishExchange(hidden, link);
      }
    }
  }

  /** Ends an exchange by hard link: undoes it if the new file has not taken the name yet. */
  public static void finishExchange(Directory hidden, SpoolName link) throws IOException {
    if (!hidden.move(link.name, hidden, link.as(SpoolName.Kind.SPOOL).name)) {
      Discard.secondName(hidden, link.name);
    }
  }

  /**
   * Takes on the files in the spool folder, and ends or undoes a swap that was interrupted.
   *
   * @param names those of the stream's spools
   */
  public void recover(List<SpoolName> names, Look look) throws IOException {
    names.forEach(spools::passOver);
    for (SpoolName name : names) {
      Directory hidden = folder.makeSpoolFolder();
      Intent swap = state.swapping();
      FileStatus status = swap == null ? null : hidden.statusOf(name.name);
      if (swap != null && status != null && status.inode() == swap.fresh.inode) {
        Discard.ownFile(hidden, name.name);
      } else {
        spools.open(name, look);
      }
    }
    Intent swap = state.swapping();
    if (swap != null) {
      FileStatus visible = folder.statusOf(state.livePath());
      if (visible != null && visible.inode() == swap.fresh.inode) {
        stateFile.swapped();
      } else {
        stateFile.undoSwap();
      }
      // Saved now: a later file may get the removed inode's number, and would pass for the new one.
      stateFile.endSwap();
    }
  }
}
