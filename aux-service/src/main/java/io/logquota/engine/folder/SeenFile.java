package io.logquota.engine.folder;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.base.Suppliers;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.engine.format.GzipFormat;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.look.Look;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import io.logquota.policy.BackupNames;
import java.io.IOException;
import java.util.OptionalLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A visible file that counts against the quota, as it was when last seen. */
public final class SeenFile {
  /** A writer that closes the file after each use is taken to have ended after this long. */
  private static final long LONGEST_BETWEEN_USES = SECONDS.toNanos(10);

  /** A shipper is taken to have read what is this much older than the last write. */
  private static final long SETTLING = MILLISECONDS.toNanos(500);

  public final FilePath path;
  public final FileStatus status;

  /** Null unless the file is named like a segment or a head. */
  public final @Nullable SegmentName segmentName;

  /** The bytes before this offset are half a second or more older than the newest. */
  public final long settledSize;

  /** An earlier status, whose size becomes {@link #settledSize} once it is old enough. */
  private final FileStatus settling;

  /** It has been added to since it was found closed. */
  private final boolean reopened;

  private final Supplier<FilePath> family;
  private boolean knownClosed;

  /** Its status just after it was found closed, which may be newer than {@link #status}. */
  private @Nullable FileStatus closedAs;

  public SeenFile(FilePath path, FileStatus status, @Nullable SeenFile earlier) {
    this.path = path;
    this.status = status;
    this.family = earlier == null ? Suppliers.memoize(() -> familyOf(path)) : earlier.family;
    this.segmentName = earlier != null ? earlier.segmentName : SegmentName.parse(path).orElse(null);
    this.knownClosed =
        earlier != null && earlier.knownClosed && status.isUnchangedSince(earlier.status);
    boolean same = earlier != null && earlier.status.inode() == status.inode();
    this.closedAs = same ? requireNonNull(earlier).closedAs : null;
    // A file that was empty when found closed does not count: its writer may have been within the
    // open that made it.
    this.reopened =
        (same && requireNonNull(earlier).reopened)
            || (closedAs != null && closedAs.size() > 0 && !status.isUnchangedSince(closedAs));
    if (earlier == null
        || earlier.status.inode() != status.inode()
        || earlier.status.size() > status.size()) {
      settledSize = 0;
      settling = status;
    } else {
      FileStatus old = isSettled(earlier.status) ? earlier.status : earlier.settling;
      settledSize = isSettled(old) ? old.size() : earlier.settledSize;
      settling = isSettled(old) ? status : old;
    }
  }

  private boolean isSettled(FileStatus sighting) {
    return status.modifiedNanos() - sighting.modifiedNanos() >= SETTLING;
  }

  /** The path without the numbers and dates that mark a backup. */
  public static FilePath familyOf(FilePath path) {
    return path.parent().resolve(FilePath.ofRaw(BackupNames.original(path.name().raw())));
  }

  /** The number of a file that is named like a segment. */
  public long number() {
    return requireNonNull(segmentName).number;
  }

  /** See {@link #familyOf}. */
  public FilePath family() {
    return family.get();
  }

  public boolean isNamedLikeBackup() {
    return !family().equals(path);
  }

  /**
   * Finds out whether nobody has the file open for writing. That takes a lease, so a yes is
   * remembered until the file changes.
   */
  @CanIgnoreReturnValue
  public boolean probeClosed(ContainerFolder folder, Look look) throws IOException {
    if (!knownClosed) {
      try (OpenFile file = folder.findFile(path)) {
        knownClosed =
            file == null || file.writers().areGone(look.phase.hasEnded() || isNamedLikeBackup());
        closedAs = file != null && knownClosed ? file.status() : null;
      } catch (SystemCallException e) {
        // A file that we may not read, or on which its writer has a lease, is taken for open.
        if (!e.is(Errno.EACCES, Errno.EAGAIN)) {
          throw e;
        }
      }
    }
    return knownClosed;
  }

  /**
   * Whether a writer that closes the file after each use is at work, and passes for an open one.
   */
  public boolean isOpenedAgainAndAgain(Look look) {
    return reopened
        && !look.phase.hasEnded()
        && MILLISECONDS.toNanos(look.epochMillis) - status.modifiedNanos() < LONGEST_BETWEEN_USES;
  }

  /** The last answer of {@link #probeClosed}. */
  public boolean wasClosed() {
    return knownClosed;
  }

  public void forgetWriters() {
    knownClosed = false;
  }

  public boolean isNamedLikePackedSegment() {
    return segmentName != null && segmentName.compressed;
  }

  /**
   * How much output the file holds. For a segment or a backup in gzip, that is the unpacked length.
   */
  public long outputLength(OpenFile opened) throws IOException {
    OptionalLong unpacked =
        isNamedLikePackedSegment() ? GzipFormat.contentLength(opened) : OptionalLong.empty();
    boolean isPackedBackup =
        !unpacked.isPresent()
            && path.raw().endsWith(SegmentName.GZIP)
            && !family().plus(SegmentName.GZIP).equals(path);
    return (isPackedBackup ? GzipFormat.lengthInTrailer(opened) : unpacked).orElse(status.size());
  }
}
