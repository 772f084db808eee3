package io.logquota.engine.library;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Multiset;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.format.FileKind;
import io.logquota.engine.format.GzipFormat;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.live.LiveFile;
import io.logquota.engine.live.Numbering;
import io.logquota.engine.live.WriteOrder;
import io.logquota.engine.look.Look;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.engine.state.StreamState;
import io.logquota.engine.survey.Survey;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.policy.BackupNames;
import io.logquota.policy.BackupOrder;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * Finds the place of each backup that a library makes of one stream.
 *
 * <p>A library that rolls the stream renames whatever has the visible name, so its backups hold the
 * pieces between our segments. They keep their names, and their places go into the {@link
 * BackupList}.
 */
public final class Backups {
  private static final int MOST_MOVED = 8;
  private static final int MOST_FILES = 512;
  private static final int MOST_WALKS_BEFORE_SWAP = 2;

  private final ContainerFolder folder;
  private final StreamState state;
  private final Numbering numbering;
  private final WriteOrder order;
  private final LiveFile live;

  /** Live files that the application has moved away, each with the next segment's number. */
  private final Map<CheckedOffset, Long> moved = new LinkedHashMap<>();

  private Map<Long, Backup> known = new HashMap<>();

  /** Whether a backup had changed or gone between the last survey and its reading. */
  private boolean missedOne;

  private static final class Backup {
    final FileStatus status;
    final long length;

    /** Empty if it is not text, which {@code cat} has no use for. */
    final String fingerprint;

    Backup(FileStatus status, long length, String fingerprint) {
      this.status = status;
      this.length = length;
      this.fingerprint = fingerprint;
    }
  }

  public Backups(
      ContainerFolder folder,
      StreamState state,
      Numbering numbering,
      WriteOrder order,
      LiveFile live) {
    this.folder = folder;
    this.state = state;
    this.numbering = numbering;
    this.order = order;
    this.live = live;
  }

  /** The application has renamed or deleted the live file that ended here. */
  public void noteMoved(CheckedOffset end, Look look) throws IOException {
    if (end.offset > 0) {
      moved.put(end, numbering.reserve(look));
      if (moved.size() > MOST_MOVED) {
        moved.remove(moved.keySet().iterator().next());
      }
    }
  }

  /**
   * Whether a library may make backups, so that each look has to {@link #list} them. Otherwise only
   * the look before a swap does.
   */
  public boolean areExpected() {
    return state.isGuarded();
  }

  /**
   * Lists the backups before the application's file is swapped. One that is found only afterwards
   * would be put behind that file's bytes. So if the library has renamed or compressed one since
   * the survey, the folder is walked again.
   */
  public void listBeforeSwap(Survey survey, BackupList list, Look look) throws IOException {
    list(survey, list, look);
    for (int walks = 0; missedOne && walks < MOST_WALKS_BEFORE_SWAP; walks++) {
      list(survey.repeat(ImmutableSet.of(), look), list, look);
    }
  }

  /** Lists the backups that a survey has found, unless they are listed. */
  public void list(Survey survey, BackupList list, Look look) throws IOException {
    Map<Long, Backup> before = known;
    List<Backup> present = find(survey, look);
    if (!before.values().containsAll(present)) {
      // The library may have moved our live file between its last check and the survey.
      live.refresh(look);
      Multiset<String> listed = list.fingerprintsOf(state);

      present.sort(Comparator.comparingLong(backup -> backup.status.modifiedNanos()));
      for (Backup backup : present) {
        if (!listed.remove(backup.fingerprint)) {
          list.add(state, backup.fingerprint, findNextSegment(backup, look));
        }
      }
    }
  }

  private long findNextSegment(Backup backup, Look look) throws IOException {

    for (CheckedOffset end : moved.keySet()) {
      // A live file only grows, and an archive of it has its length.
      if ((end.inode == backup.status.inode() && end.offset <= backup.length)
          || (int) end.offset == (int) backup.length) {
        return requireNonNull(moved.remove(end));
      }
    }
    // The backup was never our live file. The application began it after the pending bytes, so
    // those go before it.
    order.moveAhead(backup.status.modifiedNanos(), look);
    return numbering.reserve(look);
  }

  private List<Backup> find(Survey survey, Look look) throws IOException {
    Map<Long, Backup> found = new HashMap<>();
    missedOne = false;
    for (SeenFile file : namedLikeBackups(survey)) {
      if (found.size() < MOST_FILES
          && file.status.size() > 0
          // The library is compressing the plain one, and then deletes it.
          && !(isPacked(file) && survey.find(withoutGzip(file.path)) != null)) {
        Backup backup = known.get(file.status.inode());
        if (backup == null || !file.status.isUnchangedSince(backup.status)) {
          backup = file.probeClosed(folder, look) ? read(file) : null;
          missedOne |= backup == null && file.wasClosed();
        }
        if (backup != null) {
          found.put(file.status.inode(), backup);
        }
      }
    }
    known = found;
    List<Backup> texts = new ArrayList<>(found.values());
    texts.removeIf(backup -> backup.fingerprint.isEmpty());
    return texts;
  }

  /**
   * A name like {@code worker-2.log} may as well be another stream's. It passes only if a library
   * has rolled this one, and has left no backup with a surer name.
   */
  private List<SeenFile> namedLikeBackups(Survey survey) {
    List<SeenFile> sure = new ArrayList<>();
    List<SeenFile> likely = new ArrayList<>();
    for (SeenFile file : survey.files()) {
      if (BackupNames.extendsName(file.path.raw(), state.path.raw())) {
        sure.add(file);
      } else if (state.wasRolledByOwner()
          && BackupNames.addsNumbersTo(file.path.raw(), state.path.raw())) {
        likely.add(file);
      }
    }
    sure.removeIf(survey::belongsToAStream);
    likely.removeIf(survey::belongsToAStream);
    return sure.isEmpty() ? likely : sure;
  }

  private static boolean isPacked(SeenFile file) {
    return file.path.raw().endsWith(SegmentName.GZIP);
  }

  private static FilePath withoutGzip(FilePath path) {
    return FilePath.ofRaw(path.raw().substring(0, path.length() - SegmentName.GZIP.length()));
  }

  /** Returns null if the file has changed since the survey. */
  private @Nullable Backup read(SeenFile seen) throws IOException {
    try (OpenFile file = folder.findFile(seen.path)) {
      if (file == null || !file.status().isUnchangedSince(seen.status)) {
        return null;
      }
      OptionalLong length =
          isPacked(seen) ? GzipFormat.lengthInTrailer(file) : OptionalLong.of(seen.status.size());
      byte[] start = new byte[BackupOrder.SAMPLE];
      start =
          isPacked(seen)
              ? GzipFormat.unpackStart(file, start.length)
              : Arrays.copyOf(start, file.read(0, start, start.length));
      return length.isPresent() && FileKind.of(start) == FileKind.TEXT
          ? new Backup(
              seen.status, length.getAsLong(), BackupOrder.fingerprint(start, length.getAsLong()))
          : new Backup(seen.status, 0, "");
    }
  }
}
