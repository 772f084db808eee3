package io.logquota.engine.discard;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.DropReason;
import io.logquota.engine.state.Cut;
import io.logquota.engine.state.StateFile;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import java.io.IOException;
import java.nio.file.Path;

/**
 * The only class of the engine that unlinks, punches, truncates or renames over, and the only one
 * that skips output.
 *
 * <p>The instance methods lose a tenant's bytes, or count such a loss, always under a {@link
 * DropReason}. The static ones count nothing. Each says what its caller has made sure of.
 */
public final class Discard {
  public final Witness witness;
  private final StateFile stateFile;
  private final DropLog log;
  private final FilePath stream;

  public Discard(StateFile stateFile, DropLog log, Witness witness) {
    this.witness = witness;
    this.stateFile = stateFile;
    this.log = log;
    this.stream = stateFile.state.path;
  }

  /** Moves a closed file into the spool folder, under a name that holds the reason and the loss. */
  public void takeFile(Directory parent, Loss loss, Directory hidden, SpoolName as)
      throws IOException {
    parent.replace(loss.path.name(), hidden, as.name);
  }

  /** Counts a file that {@link #takeFile} has moved, unless its serial shows that this is done. */
  public void countFile(SpoolName taken, long size, String what, Look look) {
    if (taken.serial == stateFile.state.dropSerial()) {
      taken.dropReason().ifPresent(reason -> count(reason, taken.lostBytes(size), what, look));
      stateFile.fileDropped();
    }
  }

  /** On a disk too full for {@link #takeFile}, deletes a closed file where it is. */
  public void deleteFile(Directory parent, Loss loss, Look look) throws IOException {
    parent.remove(loss.path.name());
    count(loss.reason, loss.length, loss.describe(stream), look);
  }

  /** On a full disk, frees a part of a file that is being dropped. It is counted with the file. */
  public void punchFile(OpenFile file, long from, long to) throws IOException {
    punch(file, from, to);
  }

  /** Moves cursors past bytes that were not copied. They are punched out later. */
  public void skip(Cut cut, Loss loss, Look look) {
    witness.see(loss, stateFile.state, look);
    stateFile.skipped(cut);
    count(loss.reason, loss.length, loss.describe(stream), look);
  }

  /** On a disk too full for {@link #skip}, frees output where it lies. */
  public void punchOutput(OpenFile file, long from, long to, DropReason reason, Look look)
      throws IOException {
    Loss loss = new Loss(Loss.Part.BLOCKS, file::read, from, to, reason);
    witness.see(loss, stateFile.state, look);
    count(reason, punch(file, from, to) ? loss.length : 0, loss.describe(stream), look);
  }

  /**
   * Counts what a writer has put at old offsets faster than it could be moved. It is freed next.
   */
  public void countStrays(long lost, Look look) {
    count(DropReason.OUT_OF_ORDER, lost, "stray output of " + stream, look);
  }

  /** Counts output that was still hidden when someone deleted it from the spool folder. */
  public void countDeleted(long lost, Look look) {
    count(DropReason.DELETED, lost, "hidden output of " + stream, look);
  }

  /** Empties a spool that cannot be punched. A write that races with this is lost uncounted. */
  public void truncateSpool(OpenFile spool, long drained, Look look) throws IOException {
    stateFile.emptiedWithoutHoles();
    try (OpenFile writable = spool.reopen(Access.WRITE)) {
      long size = writable.status().size();
      writable.truncate(0);
      count(DropReason.NO_HOLES, size - drained, "the pending output of " + stream, look);
    }
  }

  /** Counts segments that a library has deleted, and that the engine has not put back. */
  public void countUnrestored(long lost, DropReason reason, Look look) {
    if (lost > 0) {
      stateFile.dropped(reason, lost, look.epochMillis);
      log.unrestored(stream);
    }
  }

  /** Counts bytes that a writer or a power cut has truncated away. That is no drop to log. */
  public void countTruncated(long lost, Look look) {
    stateFile.dropped(DropReason.TRUNCATED, lost, look.epochMillis);
  }

  private void count(DropReason reason, long lost, String what, Look look) {
    if (lost > 0) {
      stateFile.dropped(reason, lost, look.epochMillis);
      log.dropped(what, reason, look.limits);
    }
  }

  private static boolean punch(OpenFile file, long from, long to) throws IOException {
    try (OpenFile writable = file.reopen(Access.WRITE)) {
      return writable.punchHole(from, to);
    }
  }

  /** Frees a spool's copied or skipped bytes, or a probe's. Returns false if it cannot. */
  public static boolean settledBytes(OpenFile writable, long from, long to) throws IOException {
    return writable.punchHole(from, to);
  }

  /** Unlinks a drained spool, a segment that has its gzip, or a counted file. */
  public static void settledFile(Directory parent, FilePath name) throws IOException {
    parent.remove(name);
  }

  /** Moves such a file into the spool folder, because a reader may have it open. */
  public static void setAside(Directory parent, FilePath name, Directory hidden, FilePath as)
      throws IOException {
    parent.replace(name, hidden, as);
  }

  /** Empties a file that was set aside, when its readers' time is up. */
  public static void emptyLeftover(OpenFile file) throws IOException {
    shorten(file, 0);
  }

  /** Unlinks a hard link of ours. If others have deleted the file, its bytes go with it. */
  public static void secondName(Directory hidden, FilePath name) throws IOException {
    hidden.remove(name);
  }

  /** Renames a new live file over one that has just been given a second name. */
  public static void replaceLinked(
      Directory hidden, FilePath fresh, Directory parent, FilePath name) throws IOException {
    hidden.replace(fresh, parent, name);
  }

  /** Unlinks a file that the engine has made, and that holds no output, or only a copy. */
  public static void ownFile(Directory parent, FilePath name) throws IOException {
    parent.remove(name);
  }

  /** Cuts such a file back. */
  public static void shorten(OpenFile ownFile, long length) throws IOException {
    try (OpenFile writable = ownFile.reopen(Access.WRITE)) {
      writable.truncate(length);
    }
  }

  /** Renames one such file over another. */
  public static void replaceOwnFile(Directory hidden, FilePath fresh, FilePath name)
      throws IOException {
    hidden.replace(fresh, hidden, name);
  }

  /** Deletes a temporary folder that the engine has made, outside the log-dirs. */
  public static void ownFolder(Path folder) throws IOException {
    MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
  }
}
