package io.logquota.log;

import static com.google.common.base.Verify.verify;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;

import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.plan.Look;
import io.logquota.policy.Bytes;
import java.io.IOException;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * The descriptors of a stream's live file. Others may rename, delete, truncate, replace or append
 * to it at any time, so its name is checked before every use. While it is held, no other file can
 * get its inode's number.
 */
final class LiveFile implements AutoCloseable {
  /** What has the visible name. */
  enum Sight {
    OURS,
    TRUNCATED,
    /** A file that was not held has our inode's number, and other bytes than ours. */
    TRUNCATED_OR_REPLACED,
    GONE
  }

  /** Time for an application to get from finding a file empty to deleting it. */
  private static final long YOUTH = MILLISECONDS.toNanos(100);

  /** Once a writer has been found to close the file after each line, it is believed this long. */
  private static final long TRUST = MINUTES.toNanos(1);

  private final SpoolFolder folder;
  private final StreamState state;
  private final Reservation reservation = new Reservation();
  private @Nullable OpenFile file;

  /** It passes for a writer, so it is closed before any lease. */
  private @Nullable OpenFile out;

  /** The file as we left it, and whether it then ended with a line; null if that is not known. */
  private @Nullable FileStatus leftAs;

  private @Nullable FileStatus status;
  private @Nullable CheckedOffset endsWithLineAt;
  private OptionalLong foundClosedAt = OptionalLong.empty();
  private OptionalLong emptyAt = OptionalLong.empty();
  private OptionalLong sharedAt = OptionalLong.empty();
  private boolean holdsCopies = true;

  LiveFile(SpoolFolder folder, StreamState state) {
    this.folder = folder;
    this.state = state;
  }

  /** Call this when a new file takes the last one's place. */
  void replaceWith(OpenFile fresh, FileStatus prepared, Look look) throws IOException {
    close();
    file = fresh.reopen(Access.READ);
    file.allowOtherNames();
    leftAs = prepared;
    status = prepared;
    holdsCopies = false;
    emptyAt = prepared.size() == 0 ? OptionalLong.of(look.now) : OptionalLong.empty();
  }

  /** Compares what has the name with the state, which must have a live file. */
  Sight check(Look look) throws IOException {
    CheckedOffset end = requireNonNull(state.live);
    FileStatus now = folder.visible.statusOf(state.livePath());
    if (now == null || now.inode() != end.inode || !folder.mayChange(now)) {
      return Sight.GONE;
    }
    boolean wasHeld = file != null && status != null && status.inode() == end.inode;
    if (!wasHeld) {
      close();
      file =
          OpenFile.keepIf(
              folder.findFile(state.livePath()), found -> found.status().inode() == end.inode);
    }
    if (file == null) {
      return Sight.GONE;
    }
    status = now;
    if (!(isAsLeft(now) && now.size() == end.offset) && !end.holds(file)) {
      return wasHeld ? Sight.TRUNCATED : Sight.TRUNCATED_OR_REPLACED;
    }
    sharedAt = hasAdditions() ? OptionalLong.of(look.now) : sharedAt;
    boolean isYoung =
        end.offset == 0 || (emptyAt.isPresent() && look.now - emptyAt.getAsLong() < YOUTH);
    emptyAt =
        end.offset == 0 ? OptionalLong.of(look.now) : isYoung ? emptyAt : OptionalLong.empty();
    return Sight.OURS;
  }

  private boolean isAsLeft(FileStatus now) {
    return leftAs != null && now.isUnchangedSince(leftAs);
  }

  /** Null unless the file is held. It may have lost its name. */
  @Nullable OpenFile held() {
    return file;
  }

  /** For reading, after {@link #check} has found it ours. */
  OpenFile file() {
    return requireNonNull(file);
  }

  /** Whether it was last seen empty so lately that log4j2 may be about to delete it for that. */
  boolean isYoung() {
    return emptyAt.isPresent();
  }

  /** Whether a drain has added to the file. If not, only the application writes it. */
  boolean holdsCopies() {
    return holdsCopies;
  }

  /** Whether someone else had appended to our file at the last check. */
  boolean hasAdditions() {
    return state.live != null
        && status != null
        && status.inode() == state.live.inode
        && status.size() > state.live.offset;
  }

  /**
   * Whether someone else has appended of late, so that a slow drain could change the order of
   * lines.
   */
  boolean wasSharedLately(Look look) {
    return look.now - sharedAt.orElse(look.now - TRUST) < TRUST;
  }

  @SuppressWarnings("ReferenceEquality") // The same offset may have other bytes before it by now.
  boolean endsInMidLine() throws IOException {
    Bytes bytes = file()::read;
    return state.shown() > 0 && endsWithLineAt != state.live && bytes.at(state.shown() - 1) != '\n';
  }

  /**
   * After a power cut, shortens the file to this size. It refuses if that would take anything but
   * NULs.
   */
  void cutOffNuls(OpenFile opened, long size) throws IOException {
    Bytes bytes = opened::read;
    long length = opened.status().size();
    verify(
        bytes.first(size, length, value -> value != 0) == length,
        "%s has output past %s",
        state.path,
        size);
    if (size < length) {
      try (OpenFile writable = opened.reopen(Access.WRITE)) {
        writable.truncate(size);
      }
    }
  }

  /** Lets what others have appended to our file stay where it is. */
  void accept(long size) throws IOException {
    CheckedOffset end = state.live;
    if (end != null && size > end.offset) {
      state.live = end.at(file(), size);
      state.draining = 0;
      state.openedByName = true;
    }
  }

  /**
   * Whether someone else has our file open, and so could write over a copy or be torn by one.
   *
   * <p>Asking takes a lease, which can fail the very {@code open} that it looks for. So the kernel
   * is asked only if the file was touched by someone who is not known to close it again, or if the
   * spool's writer has ended and a successor may have opened the file.
   */
  boolean probeForWriter(boolean writerHasEnded, Look look) throws IOException {
    FileStatus now = requireNonNull(status);
    boolean touched = !isAsLeft(now);
    boolean isTrusted =
        touched
            && look.now - foundClosedAt.orElse(look.now - TRUST) < TRUST
            && now.size() > 0
            && !endsInMidLine();
    if (!writerHasEnded && (!touched || isTrusted)) {
      return false;
    }
    stopWriting();
    if (!folder.hasNoWriter(file(), true)) {
      return true;
    }
    foundClosedAt = touched && leftAs != null ? OptionalLong.of(look.now) : foundClosedAt;
    leftAs = now;
    return false;
  }

  /**
   * Appends a buffer, which cannot overwrite what another process appends at the same moment.
   * Returns the new end of the file, or null if the bytes have to be copied again.
   *
   * @param mayStop whether to write nothing if a library has moved the file
   * @param stopsAtAdditions whether to write nothing as well if someone else has appended
   */
  @Nullable CheckedOffset append(
      ByteBuffer buffer, long rollSize, boolean mayStop, boolean stopsAtAdditions)
      throws IOException {
    CheckedOffset end = requireNonNull(state.live);
    int length = buffer.limit();
    out = out != null ? out : file().reopen(Access.APPEND);
    FileStatus before = folder.visible.statusOf(state.livePath());
    long size = before != null && before.inode() == end.inode ? before.size() : -1;
    if (mayStop && (size < end.offset || (size > end.offset && stopsAtAdditions))) {
      return null;
    }
    if (before != null && size >= 0) {
      reservation.cover(out, before, length, rollSize);
    }
    out.write(buffer, 0);
    FileStatus after = out.status();
    if (after.isDeleted()) {
      return null; // If a library has gzipped the file since the write, these bytes appear twice.
    }
    long start = Math.max(end.offset, size);
    // If another process has appended just before us, all of the file counts as placed: that
    // addition can no longer be taken out.
    long reached =
        after.size() <= start + length || holds(buffer, start) ? start + length : after.size();
    CheckedOffset newEnd = end.at(file(), reached);
    leftAs = after.size() == reached ? after : leftAs;
    status = after;
    endsWithLineAt = reached == start + length && buffer.get(length - 1) == '\n' ? newEnd : null;
    holdsCopies = true;
    return newEnd;
  }

  private boolean holds(ByteBuffer written, long offset) throws IOException {
    ByteBuffer found = ByteBuffer.allocate(written.limit());
    file().read(found, offset);
    ByteBuffer expected = written.duplicate();
    ((Buffer) expected).position(0);
    return found.equals(expected);
  }

  @SuppressWarnings("try") // The resource is there to be closed.
  void stopWriting() throws IOException {
    try (OpenFile closing = out) {
      out = null;
    }
  }

  @Override
  @SuppressWarnings("try") // The resource is there to be closed.
  public void close() throws IOException {
    try (OpenFile closing = file) {
      file = null;
      emptyAt = OptionalLong.empty();
      stopWriting();
    }
  }
}
