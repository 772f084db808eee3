package io.logquota.engine.live;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MINUTES;

import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.format.DataRange;
import io.logquota.engine.look.Look;
import io.logquota.engine.spool.Spool;
import io.logquota.engine.spool.Spools;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.policy.Bytes;
import java.io.IOException;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * The file under a stream's visible name. Others may rename, delete, truncate, replace or append to
 * it at any time, so it is opened and checked before every use.
 */
public final class LiveFile implements AutoCloseable {
  /** Once a writer has been found to close the file after each line, it is believed this long. */
  private static final long TRUST = MINUTES.toNanos(1);

  /** Gets the end of each live file that someone else has renamed or deleted. */
  public interface Listener {
    void moved(CheckedOffset end, Look look) throws IOException;
  }

  private final ContainerFolder folder;
  private final StateFile stateFile;
  private final StreamState state;
  private final Spools spools;
  private final LiveFileRescue rescue;
  private final Listener movedAway;

  /** The file as we left it; null if that is not known. */
  private @Nullable FileStatus leftAs;

  private OptionalLong foundClosedAt = OptionalLong.empty();
  private boolean holdsCopies = true;
  private boolean hasAdditions;
  private OptionalLong sharedAt = OptionalLong.empty();

  public LiveFile(ContainerFolder folder, StateFile stateFile, Spools spools, Listener movedAway) {
    this.folder = folder;
    this.stateFile = stateFile;
    this.state = stateFile.state;
    this.spools = spools;
    this.rescue = new LiveFileRescue(folder, stateFile.state, spools);
    this.movedAway = movedAway;
  }

  /** Brings the state up to date with what others have done to the file, additions aside. */
  public void refresh(Look look) throws IOException {
    OpenFile file = reconcile(look);
    if (file != null) {
      file.close();
    }
    rescue.age(look);
  }

  /** Call this just before a new file takes the place of the last one in the state. */
  void replaced(OpenFile fresh, FileStatus status, Look look) throws IOException {
    rescue.replaceWith(fresh, status, look);
    leftAs = status;
    holdsCopies = false;
    hasAdditions = false;
  }

  void beforeCopy(OpenFile file, Look look) throws IOException {
    rescue.beforeCopy(file, look);
  }

  /** Call this after a copy, with the status that it left; null if someone else wrote too. */
  void copiedTo(@Nullable FileStatus status) {
    leftAs = status == null ? leftAs : status;
    holdsCopies = true;
  }

  /** Whether a drain has added to the file. If not, only the application writes it. */
  public boolean holdsCopies() {
    return holdsCopies;
  }

  /** Whether someone else had appended to our file when it was last opened. */
  boolean hasAdditions() {
    return state.live() != null && hasAdditions;
  }

  /** Whether someone else has appended of late, so that a batch could change the order of lines. */
  boolean wasSharedLately(Look look) {
    return look.now - sharedAt.orElse(look.now - TRUST) < TRUST;
  }

  /** Whether this is our file, and nobody has touched it since the last copy. */
  boolean isAsLeft(FileStatus status) {
    return leftAs != null
        && status.isUnchangedSince(leftAs)
        && status.size() == requireNonNull(state.live()).offset
        && status.isFileOf(folder.kernel.user());
  }

  /** Lets what others have appended to our file stay where it is. */
  void accept(OpenFile file, long size) throws IOException {
    CheckedOffset end = state.live();
    if (end != null && size > end.offset) {
      stateFile.additionsAccepted(end.at(file, size));
    }
    hasAdditions = false;
  }

  /**
   * Whether someone else has our file open, and so could write over a copy or be torn by one.
   *
   * <p>Asking takes a lease, which can fail the very {@code open} that it looks for. So the kernel
   * is asked only if the file was touched by someone who is not known to close it again, or if the
   * spool's writer has ended and a successor may have opened the file. A no is remembered for that.
   */
  boolean probeForWriter(OpenFile file, Spool source, Look look) throws IOException {
    FileStatus status = file.status();
    boolean touched = leftAs == null || !status.isUnchangedSince(leftAs);
    if (!source.isClosed() && (!touched || isTrusted(file, status, look))) {
      return false;
    }
    if (!file.writers().areGone(true)) {
      return true;
    }
    foundClosedAt = touched && leftAs != null ? OptionalLong.of(look.now) : foundClosedAt;
    leftAs = status;
    return false;
  }

  private boolean isTrusted(OpenFile file, FileStatus status, Look look) throws IOException {
    Bytes bytes = file::read;
    return foundClosedAt.isPresent()
        && look.now - foundClosedAt.getAsLong() < TRUST
        && status.size() > 0
        && bytes.at(status.size() - 1) == '\n';
  }

  /** The size of our file; negative if it has lost the live name. */
  long sizeInPlace() throws IOException {
    FileStatus status = folder.statusOf(state.livePath());
    return status != null && state.live() != null && status.inode() == state.live().inode
        ? status.size()
        : -1;
  }

  /** Whether our file has been deleted, and what a library has not kept of it is drained again. */
  boolean comesBack(Look look) throws IOException {
    return rescue.comesBackFrom(look).isPresent();
  }

  /** See {@link LiveFileRescue#isAging}. */
  public boolean isAging() {
    return rescue.isAging();
  }

  /**
   * Opens the visible file if it is ours and still has our bytes. Otherwise it brings the state in
   * line with what others have done, and returns null.
   */
  @Nullable OpenFile reconcile(Look look) throws IOException {
    CheckedOffset end = state.live();
    if (end == null) {
      return null;
    }
    OpenFile same =
        OpenFile.keepIf(
            folder.findFile(state.livePath()),
            file -> {
              FileStatus status = file.status();
              hasAdditions = status.size() > end.offset;
              return status.inode() == end.inode;
            });
    sharedAt = same != null && hasAdditions ? OptionalLong.of(look.now) : sharedAt;
    OpenFile ours = OpenFile.keepIf(same, end::holds);
    if (ours == null) {
      forget(end, same != null && !rescue.wasPacked(end), look);
    }
    return ours;
  }

  /** Someone has truncated our file, or else has renamed or deleted it. */
  private void forget(CheckedOffset end, boolean truncated, Look look) throws IOException {
    long kept = rescue.drainAgainIfDeleted(look).orElse(end.offset);
    stateFile.liveFileEndsAt(null);
    if (truncated) {
      spools.discard.countTruncated(end.offset, look);
    } else {
      movedAway.moved(new CheckedOffset(end.inode, kept, -1), look);
    }
  }

  /** Brings the state in line with the file, after a crash or a power cut. */
  public void recover(Look look) throws IOException {
    CheckedOffset end = state.live();
    Spool spool = spools.find(state.draining());
    if (end == null || spool == null) {
      return;
    }
    try (OpenFile file = folder.findFile(state.livePath())) {
      if (file == null || file.status().inode() != end.inode) {
        return;
      }
      if (end.holds(file)) {
        passUnsavedCopy(file, end, spool);
      } else if (file.status().size() < end.offset
          && spool.isClosed()
          && file.writers().areGone(true)) {
        repeatLostCopy(file, end, spool, look);
      }
    }
  }

  /**
   * Finds the bytes that were copied after the state was last saved, by comparing the end of the
   * live file with the spool that was being drained. Anything else there is someone else's.
   */
  private void passUnsavedCopy(OpenFile file, CheckedOffset end, Spool spool) throws IOException {
    DataRange pending = spool.pending();
    if (pending == null) {
      return;
    }
    Bytes added = (position, into, length) -> file.read(end.offset + position, into, length);
    Bytes source =
        (position, into, length) -> spool.file.read(pending.from + position, into, length);
    long grown = file.status().size() - end.offset;
    long copied = added.commonPrefix(source, Math.min(grown, pending.length()));
    if (copied < Math.min(grown, pending.length())) {
      // Another writer's line may begin as the spool's next one does.
      copied = added.afterLast(0, copied, value -> value == '\n');
    }
    if (copied > 0) {
      CheckedOffset newEnd = end.at(file, end.offset + copied);
      spool.moveTo(pending.from + copied);
      stateFile.liveFileEndsAt(newEnd);
      spool.copies.add(end.inode, pending.from, spool.offset());
      spool.findPending();
    }
  }

  /**
   * The state has reached the disk before a power cut, and the end of the live file has not. Moves
   * the cursor back over as much of that end as the spool still has.
   */
  private void repeatLostCopy(OpenFile file, CheckedOffset end, Spool spool, Look look)
      throws IOException {
    long size = file.status().size();
    long wanted = spool.firstOffset - (end.offset - size);
    DataRange kept = wanted < 0 ? null : DataRange.find(spool.file, wanted, spool.offset(), false);
    if (kept == null) {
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
    CheckedOffset newEnd = end.at(file, size);
    spool.moveTo(from);
    stateFile.liveFileEndsAt(newEnd);
    spools.discard.countTruncated(from - wanted, look);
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

  @Override
  public void close() throws IOException {
    rescue.close();
  }
}
