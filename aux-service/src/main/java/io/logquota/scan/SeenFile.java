package io.logquota.scan;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.base.Suppliers;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.plan.Look;
import io.logquota.plan.Piece;
import java.io.IOException;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A visible file that counts against the quota, and what successive scans have learned of it. */
public final class SeenFile {
  /** A writer that closes the file after each use is taken to have ended after this long. */
  private static final long LONGEST_BETWEEN_USES = SECONDS.toNanos(10);

  /** A shipper is taken to have read what is this much older than the last write. */
  private static final long SETTLING = MILLISECONDS.toNanos(500);

  public final FilePath path;

  /** Null unless the file is named like a segment or a head. */
  public final @Nullable SegmentName segmentName;

  private final Supplier<FilePath> family;
  private FileStatus status;
  @Nullable FilePath stream;
  boolean live;

  /** Empty until it is large enough to be read. */
  Optional<FileKind> kind = Optional.empty();

  /** This process may not read it. */
  boolean unreadable;

  private long settledSize;

  /** An earlier status, whose size becomes {@link #settledSize} once it is old enough. */
  private FileStatus settling;

  private boolean closed;

  /** Its status just after it was found closed, which may be newer than {@link #status}. */
  private @Nullable FileStatus closedAs;

  private boolean reopened;

  SeenFile(FilePath path, FileStatus status) {
    this.path = path;
    this.segmentName = SegmentName.parse(path).orElse(null);
    this.family = Suppliers.memoize(() -> Piece.familyOf(path));
    this.status = status;
    this.settling = status;
  }

  /** Takes a later status of the same inode. */
  void see(FileStatus now) {
    closed &= now.isUnchangedSince(status);
    // A file that was empty when found closed does not count: its writer may have been within the
    // open that made it.
    reopened |= closedAs != null && closedAs.size() > 0 && !now.isUnchangedSince(closedAs);
    FileStatus old = now.modifiedNanos() - status.modifiedNanos() >= SETTLING ? status : settling;
    if (now.size() < status.size()) {
      kind = Optional.empty();
      unreadable = false;
      settledSize = 0;
      settling = now;
    } else if (now.modifiedNanos() - old.modifiedNanos() >= SETTLING) {
      settledSize = old.size();
      settling = now;
    }
    status = now;
  }

  public FileStatus status() {
    return status;
  }

  /** The stream of which it is a segment or the head; null for any other file. */
  public @Nullable FilePath stream() {
    return stream;
  }

  /** The number of a segment or a head, and else {@link Piece#NO_NUMBER}. */
  public long number() {
    return stream == null || segmentName == null ? Piece.NO_NUMBER : segmentName.number;
  }

  /** Whether it is a segment, and not a head. */
  public boolean isSegment() {
    return stream != null && number() != SegmentName.HEAD;
  }

  /** Whether it is a segment, a head or a live file. */
  public boolean belongsToAStream() {
    return stream != null || live;
  }

  /** Whether its first bytes were of this kind when they were first read. */
  public boolean beganAs(FileKind first) {
    return Optional.of(first).equals(kind);
  }

  /** The bytes before this offset are half a second or more older than the newest. */
  public long settledSize() {
    return settledSize;
  }

  /** See {@link Piece#familyOf}. */
  public FilePath family() {
    return family.get();
  }

  public boolean isNamedLikeBackup() {
    return !family().equals(path);
  }

  /** Whether it has been found to have no writer, and has not changed since. */
  public boolean isClosed() {
    return closed;
  }

  /** Takes its status just after it was found to have no writer; null if it may have one. */
  public void closedAs(@Nullable FileStatus found) {
    closed = found != null;
    closedAs = found;
  }

  /**
   * Whether a writer that closes the file after each use is at work, and passes for an open one.
   */
  public boolean isOpenedAgainAndAgain(Look look) {
    return reopened
        && !look.phase.hasEnded()
        && MILLISECONDS.toNanos(look.epochMillis) - status.modifiedNanos() < LONGEST_BETWEEN_USES;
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
