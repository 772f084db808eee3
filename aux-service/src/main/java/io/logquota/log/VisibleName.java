package io.logquota.log;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.plan.Finding;
import io.logquota.plan.Look;
import io.logquota.plan.Phase;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Follows what others do to a stream's visible name.
 *
 * <p>A library may delete our live file along with bytes that it has not seen. When log4j2 rolls a
 * file and finds it empty, it deletes it. logback compresses the file under its own name, and then
 * deletes it. What is in no backup then goes to a spool, and is drained again.
 */
final class VisibleName {
  private final StreamFiles files;
  private final StreamState state;
  private final LiveFile live;
  private final Backups backups;
  private final Turns turns;

  VisibleName(StreamFiles files, Backups backups, Turns turns) {
    this.files = files;
    this.state = files.state;
    this.live = files.live;
    this.backups = backups;
    this.turns = turns;
  }

  /**
   * Returns whether the name has our live file, with our bytes. If it has lost that, the state
   * forgets the file, and the next look comes at once.
   */
  @CanIgnoreReturnValue
  boolean check(Look look) throws IOException {
    CheckedOffset end = state.live;
    LiveFile.Sight sight = end == null ? LiveFile.Sight.GONE : live.check(look);
    if (end == null || sight == LiveFile.Sight.OURS) {
      return end != null;
    }
    look.add(Finding.WORK_LEFT);
    files.folder.changed(state.livePath());
    live.stopWriting();
    // Once a file is packed and deleted, its inode's number may go to the library's next one.
    if (sight == LiveFile.Sight.TRUNCATED
        || (sight == LiveFile.Sight.TRUNCATED_OR_REPLACED && !backups.findNewArchive(end.offset))) {
      files.countTruncated(end.offset, look);
    } else {
      state.openedByName = true;
      state.rolledByOwner = true;
      backups.noteMoved(new CheckedOffset(end.inode, rescue(end.offset, look), -1), look);
    }
    state.live = null;
    live.close();
    return false;
  }

  /** Returns how much of the live file its backup has, if there is one. */
  private long rescue(long length, Look look) throws IOException {
    OpenFile deleted = live.held();
    if (deleted == null
        || look.phase == Phase.ABANDONED
        || !deleted.wasDeletedAs(state.livePath().name())
        // A deleted file that still has a writer is pinned, and gets its spool for that.
        || !files.folder.hasNoWriter(deleted, false)
        || !files.hasRoom()) {
      return length;
    }
    long kept = backups.archivedLength(deleted).orElse(live.isYoung() ? 0 : length);
    Spool rest =
        kept < length ? files.addCopy(new Backlog().add(deleted, kept, length), 0, look) : null;
    if (rest != null) {
      turns.addFirst(rest);
    }
    return kept;
  }

  /**
   * Opens the visible file, ours or not, so that it can be swapped. Returns null if there is none,
   * and also if the application has just taken ours away.
   */
  @Nullable OpenFile open(Look look) throws IOException {
    if (state.live != null) {
      OpenFile ours = check(look) ? live.file().reopen(Access.READ) : null;
      if (ours != null) {
        ours.allowOtherNames();
      }
      return ours;
    }
    // A backup that is found only after the swap would be put behind this file's bytes.
    return OpenFile.keepIf(
        files.folder.findFile(state.livePath()),
        file -> {
          backups.place(look);
          return true;
        });
  }
}
