package io.logquota.engine.enforce;

import static java.util.Objects.requireNonNull;

import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.live.IntakeLimit;
import io.logquota.engine.logs.CappedFolder;
import io.logquota.engine.logs.LogStream;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Inventory;
import io.logquota.engine.state.StreamState;
import io.logquota.engine.survey.HeldFiles;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.policy.Holding;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The files that share one claim on the quota: a stream, its segments and the backups that the
 * application has made of it, on every log-dir.
 */
final class Family {
  /** A file of the family, and where it is. */
  static final class Member {
    final CappedFolder logs;
    final FilePath path;

    /** The visible file; null if there is only a spool or a deleted file. */
    final @Nullable SeenFile file;

    final HeldFiles.@Nullable Held deleted;

    /** The stream that the file is a segment or the live file of; else the file's own path. */
    final FilePath stream;

    /** The segment's number; any other file comes after all segments. */
    final long number;

    long age;

    Member(
        CappedFolder logs,
        FilePath path,
        @Nullable SeenFile file,
        HeldFiles.@Nullable Held deleted) {
      this.logs = logs;
      this.path = path;
      this.file = file;
      this.deleted = deleted;
      StreamState owner = file == null ? null : logs.survey().ownerOf(file);
      StreamState named = owner != null ? owner : logs.streams.index.withLivePath(path);
      this.stream = named == null ? path : named.path;
      this.number =
          owner != null && file != null ? requireNonNull(file.segmentName).number : Long.MAX_VALUE;
    }

    boolean isSegment() {
      return number != Long.MAX_VALUE;
    }

    @Nullable FileStatus status() {
      return file != null ? file.status : deleted != null ? deleted.status() : null;
    }

    long allocated() {
      FileStatus status = status();
      return status == null ? 0 : status.allocated();
    }

    /** Whether its file system offers no exact way to cut it. */
    boolean isOnLimitedFileSystem() {
      return !logs.folder.abilities().canCut() && !logs.hasRolled(path);
    }

    /** Whether the file is known to be mapped or written in place. */
    boolean isWrittenInPlace(Look look) {
      FileStatus status = status();
      return status != null && logs.dataFiles.isKnownInPlace(status, look);
    }

    boolean isClosed() {
      return file != null && file.wasClosed() && !logs.hasRolled(path);
    }

    long modifiedNanos() {
      return file == null ? Long.MAX_VALUE : file.status.modifiedNanos();
    }
  }

  final FilePath name;
  final boolean active;

  /** Closed files; oldest first after {@link #sort}. */
  final List<Member> pieces = new ArrayList<>();

  /** What follows the pieces, and is trimmed rather than dropped whole. */
  @Nullable Member tail;

  long tailSize;

  /** The part of the tail that is still to pass the {@link IntakeLimit}. */
  long backlog;

  long fixed;
  boolean hasHead;

  /** Some segments are not among the pieces, and they must go before the tail does. */
  boolean incomplete;

  /** Newer output follows the tail. It counts as fixed until all of the tail has gone. */
  boolean goesOn;

  Family(FilePath name, boolean active) {
    this.name = name;
    this.active = active;
  }

  /** Orders by time, except that segments keep their order when the clock has been set back. */
  void sort() {
    Comparator<Member> byNumber =
        Comparator.<Member, FilePath>comparing(member -> member.stream)
            .thenComparingLong(member -> member.number)
            .thenComparingLong(Member::modifiedNanos);
    pieces.sort(byNumber);
    boolean hasBackups = hasFileOfItsName();
    Member previous = null;
    for (Member member : pieces) {
      boolean follows = previous != null && previous.stream.equals(member.stream);
      // What a cut leaves under a backup's name has the time of the cut, and not of its lines.
      boolean isRest =
          hasBackups && !member.stream.equals(name) && member.logs.hasRolled(member.path);
      member.age =
          Math.max(isRest ? 0 : member.modifiedNanos(), follows ? requireNonNull(previous).age : 0);
      if (!active && member.path.equals(name)) {
        member.age = Long.MAX_VALUE; // A backup may be compressed after its successor's last line.
      }
      previous = member;
    }
    pieces.sort(Comparator.<Member>comparingLong(member -> member.age).thenComparing(byNumber));
  }

  /** Makes a tail of this size follow so many pieces. All else has to wait for it. */
  void cutAfter(int count, Member newTail, long size) {
    List<Member> later = pieces.subList(count, pieces.size());
    fixed += tailSize + later.stream().mapToLong(Member::allocated).sum() - size;
    later.clear();
    tail = newTail;
    tailSize = size;
    goesOn = true;
  }

  long total() {
    return fixed + tailSize + pieces.stream().mapToLong(Member::allocated).sum();
  }

  Inventory.Sizes sizes() {
    List<Long> closed = pieces.stream().map(Member::allocated).collect(Collectors.toList());
    return new Inventory.Sizes(
        new Holding(fixed, closed, tailSize, active), backlog, incomplete, hasHead);
  }

  /**
   * Tez's {@code syslog_attempt_*} files make a family, but none is named {@code syslog_attempt}.
   */
  boolean hasFileOfItsName() {
    return active
        || (tail != null && tail.path.equals(name))
        || pieces.stream().anyMatch(piece -> piece.path.equals(name));
  }

  /** The stream that the tail belongs to, if it has one yet. */
  Optional<LogStream> stream() {
    return Optional.ofNullable(tail).map(newest -> newest.logs.streams.withLivePath(newest.path));
  }
}
