package io.logquota.stream;

import static io.logquota.policy.ByteSizes.MIB;
import static java.util.Objects.requireNonNull;

import io.logquota.engine.folder.LogDirs;
import io.logquota.engine.format.ContainerId;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.glance.EmptyFolder;
import io.logquota.engine.glance.NewestFiles;
import io.logquota.engine.look.Alarm;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Pacing;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Inotify.Interest;
import io.logquota.linux.OpenFile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What the meter remembers of a running container's folder on one log-dir. */
final class MeteredFolder extends UsageReader.Observer {

  private static final int MOST_PINNED = 8;

  private static final class Pin {
    final OpenFile file;
    final FilePath firstName;
    long size;

    Pin(OpenFile file, FilePath firstName) {
      this.file = file;
      this.firstName = firstName;
    }
  }

  /** The first files seen, so that one that is deleted while it is open can still be measured. */
  private final Map<Long, Pin> pinned = new HashMap<>();

  private final Set<Long> seen = new HashSet<>();

  final NewestFiles top = new NewestFiles();

  /** The container's folder while it is being read. */
  private @Nullable Directory root;

  private @Nullable FileStatus listedAs;

  private final LogDirs logDirs;
  private final FilePath logDir;
  private final ContainerId container;
  private @Nullable EmptyFolder empty;
  private @Nullable Look look;
  private @Nullable Findings findings;
  private boolean pins;
  private boolean hasEntries;
  private int folders;
  private long fingerprint;

  MeteredFolder(LogDirs logDirs, FilePath logDir, ContainerId container) {
    this.logDirs = logDirs;
    this.logDir = logDir;
    this.container = container;
  }

  /** Call this before each reading. */
  void prepare(Look current, Findings next, boolean mayPin) {
    findings = next;
    pins = mayPin;
    look = current;
  }

  @Override
  OptionalLong probeEmpty() {
    return empty == null
        ? OptionalLong.empty()
        : empty.probeSpace(logDirs.kernel, requireNonNull(look));
  }

  @Override
  void foundEmpty(FileStatus status) {
    empty = hasEntries ? null : new EmptyFolder(logDir, container, status, top.alarm);
  }

  /** Changes with any file's name, size or time. */
  long fingerprint() {
    return fingerprint;
  }

  boolean sawAllPinned() {
    return seen.containsAll(pinned.keySet());
  }

  @Override
  boolean expectsLogs() {
    return hasEntries;
  }

  @Override
  void begin() throws IOException {
    top.begin();
    empty = null;
    folders = 0;
    fingerprint = 0;
    seen.clear();
  }

  @Override
  void folder(Directory folder, FileStatus status) {
    root = folders == 0 ? folder : root;
    listedAs = folders == 0 ? status : listedAs;
    if (++folders > Pacing.MOST_WATCHED_FOLDERS) {
      requireNonNull(findings).add(Finding.UNWATCHED);
    } else {
      Alarm rung = folder == root ? top.alarm : new Alarm(Alarm.Need.LOOK);
      requireNonNull(findings).watch(folder, Interest.CONTENTS, rung);
    }
  }

  @Override
  void entry(Directory folder, FilePath name, FileStatus status, boolean counts)
      throws IOException {
    hasEntries = true;
    fingerprint += name.hashCode() + 31 * status.modifiedNanos() + status.size();
    // Once an engine has the container, files that are named like segments are left to that.
    if (folder == root && counts && (pins || !SegmentName.parse(name).isPresent())) {
      top.addFile(folder, requireNonNull(listedAs), name, status);
    }
    long inode = status.inode();
    if (pins && counts && !pinned.containsKey(inode) && pinned.size() < MOST_PINNED) {
      OpenFile file = OpenFile.keepIf(folder.pin(name), found -> found.status().inode() == inode);
      if (file != null) {
        pinned.put(inode, new Pin(file, name));
      }
    }
    Pin pin = pinned.get(inode);
    if (pin != null) {
      seen.add(inode);
      pin.size = status.size();
    }
  }

  @Override
  void spool(Directory folder, FileStatus folderStatus, FilePath name, FileStatus status)
      throws IOException {
    top.addSpool(folder, folderStatus, name, status);
  }

  /**
   * Counts the pinned files that have lost their names. Only their owner can ask whether they have
   * a writer, so they are kept while they are small or grow.
   */
  @Override
  void end(Usage usage) throws IOException {
    for (Map.Entry<Long, Pin> entry : new ArrayList<>(pinned.entrySet())) {
      long inode = entry.getKey();
      Pin pin = entry.getValue();
      FileStatus status = seen.contains(inode) ? null : pin.file.status();
      if (status == null) {
        continue;
      }
      boolean grows = status.size() > pin.size;
      if (status.isDeleted() && (grows || status.allocated() <= MIB)) {
        pin.size = status.size();
        fingerprint += status.modifiedNanos();
        usage.allocated += status.allocated();
        usage.largestSize = Math.max(usage.largestSize, status.size());
      } else {
        // Its writer may only be pausing. That of a backup has moved on.
        usage.incomplete |= pin.file.wasDeletedAs(pin.firstName);
        pinned.remove(inode);
        pin.file.close();
      }
    }
  }

  void unpinAll() throws IOException {
    for (long inode : new ArrayList<>(pinned.keySet())) {
      requireNonNull(pinned.remove(inode)).file.close();
    }
  }
}
