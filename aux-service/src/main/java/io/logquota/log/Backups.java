package io.logquota.log;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import io.logquota.plan.Look;
import io.logquota.policy.BackupNames;
import io.logquota.policy.BackupOrder;
import io.logquota.scan.FileKind;
import io.logquota.scan.GzipFormat;
import io.logquota.scan.Listing;
import io.logquota.scan.SegmentName;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;

/**
 * Finds the place of each backup that a library makes of one stream.
 *
 * <p>A library that rolls the stream renames whatever has the visible name, so its backups hold the
 * pieces between our segments. They keep their names, and their places go into the {@link
 * BackupList}. A backup stands before the next segment that gets a number after it was made.
 */
final class Backups {
  private static final int MOST_MOVED = 8;
  private static final int MOST_FILES = 512;
  private static final int MOST_LISTINGS = 3;

  /** An archive of a live file is no more than this older than the last write to that file. */
  private static final long RECENT = MILLISECONDS.toNanos(100);

  private static final class Backup {
    final FileStatus status;
    final boolean packed;
    final long length;

    /** Empty if it is not text, which {@code cat} has no use for. */
    final String fingerprint;

    Backup(FileStatus status, boolean packed, long length, String fingerprint) {
      this.status = status;
      this.packed = packed;
      this.length = length;
      this.fingerprint = fingerprint;
    }

    /** A gzip file's trailer has only the low 32 bits of its length. */
    boolean hasLength(long other) {
      return (int) length == (int) other;
    }
  }

  private final StreamFiles files;
  private final StreamState state;
  private final BackupList list;
  private final Numbering numbering;
  private final Turns turns;

  /** Live files that the application has moved away, each with the next segment's number. */
  private final Map<CheckedOffset, Long> moved = new LinkedHashMap<>();

  private Map<Long, Backup> known = new HashMap<>();

  Backups(StreamFiles files, BackupList list, Numbering numbering, Turns turns) {
    this.files = files;
    this.state = files.state;
    this.list = list;
    this.numbering = numbering;
    this.turns = turns;
  }

  /** The application has renamed or deleted the live file that ended here. */
  void noteMoved(CheckedOffset end, Look look) throws IOException {
    if (end.offset > 0) {
      moved.put(end, numbering.reserve(look));
    }
    if (moved.size() > MOST_MOVED) {
      moved.remove(moved.keySet().iterator().next());
    }
  }

  /** Whether a search is worth its own listing of the folder. */
  boolean mayBeIn(Listing listing) {
    return state.rolledByOwner
        || listing.unlisted() > 0
        || listing.files().stream()
            .anyMatch(
                file ->
                    file.stream() == null
                        && BackupNames.extendsName(file.path.raw(), state.path.raw()));
  }

  /** Lists the backups that are not listed. Call this before an application's file is swapped. */
  void place(Look look) throws IOException {
    List<Backup> present = find();
    Multiset<String> listed =
        present.isEmpty() ? HashMultiset.create() : list.fingerprintsOf(state);
    for (Backup backup : present) {
      if (!listed.remove(backup.fingerprint)) {
        list.add(state, backup.fingerprint, findNextSegment(backup, look));
      }
    }
  }

  private long findNextSegment(Backup backup, Look look) throws IOException {
    for (CheckedOffset end : moved.keySet()) {
      // A live file only grows, and an archive of it has its length.
      if ((end.inode == backup.status.inode() && end.offset <= backup.length)
          || backup.hasLength(end.offset)) {
        return requireNonNull(moved.remove(end));
      }
    }
    // The backup was never our live file. The application began it after the pending bytes, so
    // those go before it.
    if (state.live == null && !state.full) {
      turns.note(backup.status.modifiedNanos());
      List<Span> first = turns.given(look);
      if (!first.isEmpty() && files.hasRoomForSpans(first.size())) {
        files.moveBeforeLiveFile(first);
      }
    }
    return numbering.reserve(look);
  }

  /** Whether a library has packed a live file of this length, and that archive has no place yet. */
  boolean findNewArchive(long length) throws IOException {
    List<Backup> present = find();
    Multiset<String> listed = list.fingerprintsOf(state);
    return present.stream()
        .anyMatch(
            backup ->
                !listed.remove(backup.fingerprint) && backup.packed && backup.hasLength(length));
  }

  /** How much of a deleted live file is in a gzip file that was written beside it just now. */
  OptionalLong archivedLength(OpenFile deleted) throws IOException {
    FileStatus status = deleted.status();
    byte[] start = deleted.readStart(BackupOrder.SAMPLE);
    return find().stream()
        .filter(backup -> backup.packed && backup.length <= status.size())
        .filter(backup -> status.modifiedNanos() - backup.status.modifiedNanos() < RECENT)
        .filter(
            backup ->
                backup.fingerprint.equals(
                    BackupOrder.fingerprint(
                        Arrays.copyOf(start, (int) Math.min(start.length, backup.length)),
                        backup.length)))
        .mapToLong(backup -> backup.length)
        .max();
  }

  /**
   * The closed backups that are text, oldest first. The library may rename or pack one meanwhile.
   */
  private List<Backup> find() throws IOException {
    boolean missedOne = true;
    for (int listings = 0; missedOne && listings < MOST_LISTINGS; listings++) {
      missedOne = false;
      Map<Long, Backup> found = new HashMap<>();
      Set<FilePath> names = namedLikeBackups();
      for (FilePath path : names) {
        // While the library compresses a backup, the plain one is the whole.
        if (!isPacked(path)
            || !names.contains(
                FilePath.ofRaw(
                    path.raw().substring(0, path.length() - SegmentName.GZIP.length())))) {
          missedOne |= !read(path, found);
        }
      }
      known = found;
    }
    List<Backup> texts = new ArrayList<>(known.values());
    texts.removeIf(backup -> backup.fingerprint.isEmpty());
    texts.sort(Comparator.comparingLong(backup -> backup.status.modifiedNanos()));
    return texts;
  }

  /**
   * A name like {@code worker-2.log} may as well be another stream's. It passes only if a library
   * has rolled this one, and has left no backup with a surer name.
   */
  private Set<FilePath> namedLikeBackups() throws IOException {
    Set<FilePath> sure = new HashSet<>();
    Set<FilePath> likely = new HashSet<>();
    StreamIndex streams = files.folder.streams;
    files.folder.visible.listBeside(
        state.path,
        path -> {
          boolean isSure = BackupNames.extendsName(path.raw(), state.path.raw());
          Set<FilePath> names = isSure ? sure : likely;
          if ((isSure
                  || (state.rolledByOwner
                      && BackupNames.addsNumbersTo(path.raw(), state.path.raw())))
              && names.size() < MOST_FILES
              && !streams.isLiveFile(path)
              && !SegmentName.parse(path).map(streams::streamOf).isPresent()) {
            names.add(path);
          }
        });
    return sure.isEmpty() ? likely : sure;
  }

  private static boolean isPacked(FilePath path) {
    return path.raw().endsWith(SegmentName.GZIP);
  }

  /** Adds a backup unless it is still being written. Returns false if it has gone. */
  private boolean read(FilePath path, Map<Long, Backup> found) throws IOException {
    FileStatus status = files.folder.visible.statusOf(path);
    Backup backup = status == null ? null : known.get(status.inode());
    if (status == null || status.size() == 0) {
      return status != null;
    } else if (backup != null && status.isUnchangedSince(backup.status)) {
      found.put(status.inode(), backup);
      return true;
    }
    try (OpenFile file = files.folder.findFile(path)) {
      if (file != null && files.folder.hasNoWriter(file, true)) {
        FileStatus closed = file.status();
        boolean packed = isPacked(path);
        OptionalLong length =
            packed ? GzipFormat.lengthInTrailer(file) : OptionalLong.of(closed.size());
        byte[] start =
            packed
                ? GzipFormat.unpackStart(file, BackupOrder.SAMPLE)
                : file.readStart(BackupOrder.SAMPLE);
        boolean isText = length.isPresent() && FileKind.of(start) == FileKind.TEXT;
        found.put(
            closed.inode(),
            new Backup(
                closed,
                packed,
                length.orElse(0),
                isText ? BackupOrder.fingerprint(start, length.getAsLong()) : ""));
      }
      return file != null || !files.folder.mayChange(status);
    } catch (SystemCallException e) {
      if (!e.is(Errno.EACCES, Errno.EAGAIN)) {
        throw e;
      }
      return true;
    }
  }
}
