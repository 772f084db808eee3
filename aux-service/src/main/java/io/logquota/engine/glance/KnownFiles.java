package io.logquota.engine.glance;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.engine.look.Alarm;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Inotify.Interest;
import io.logquota.linux.OpenFile;
import io.logquota.policy.Pace;
import java.io.IOException;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The files in a container's folder that may grow between two looks, and the folder's watch. The
 * engine's glances and the meter's use it alike.
 *
 * <p>A watch fires once, so what follows an event goes untold until it is set again. These files
 * are then checked one by one, and the folder's own time tells of new names. A write to any other
 * file is heard only while the watch is set, and calls for a look.
 */
public final class KnownFiles {
  /** A folder is written steadily if two checks in this time have found a change. */
  private static final long STEADY = SECONDS.toNanos(1);

  /**
   * An event may tell of a write that the last check has seen already. So many in a row with no
   * change tell of a deleted file that had a known name.
   */
  private static final int UNEXPLAINED = 3;

  /** The watch is set again after this long, so that a flood into any other file is heard. */
  private static final long LONGEST_UNWATCHED = Pace.IDLE;

  /** The longest tick of a file system's clock. */
  private static final long COARSEST_TIME = SECONDS.toNanos(2);

  /** Told of a file that has been written. */
  public interface Listener {
    /** Returns false if that needs a look. */
    boolean changed(FilePath name, FileStatus before, FileStatus now) throws IOException;
  }

  private final Directory folder;
  private final FileStatus listedAs;
  private final Alarm alarm;
  private final Findings findings;
  private final Map<FilePath, FileStatus> files;
  private final boolean hasAll;
  private long watchedAt;
  private OptionalLong changedAt = OptionalLong.empty();
  private boolean unwatched;
  private int unexplained;
  private OptionalLong mutedAt = OptionalLong.empty();

  /**
   * Takes the folder as a look has found it.
   *
   * @param listedAs its status just before it was listed
   * @param hasAll whether any other file is one that nobody is likely to write
   */
  public KnownFiles(
      Directory folder,
      FileStatus listedAs,
      Map<FilePath, FileStatus> files,
      boolean hasAll,
      Alarm alarm,
      Findings findings) {
    this.folder = folder;
    this.listedAs = listedAs;
    this.files = files;
    this.hasAll = hasAll;
    this.alarm = alarm;
    this.findings = findings;
  }

  /** Asks for an early look if a new name may have left the folder's time as it was. */
  public void checkFolderTime(Look look) {
    if (MILLISECONDS.toNanos(look.epochMillis) - listedAs.modifiedNanos() < COARSEST_TIME) {
      findings.add(Finding.NEW_NAMES);
    }
  }

  public Set<FilePath> names() {
    return files.keySet();
  }

  /** As of the last check; null if it is not one of the files. */
  public @Nullable FileStatus statusOf(FilePath name) {
    return files.get(name);
  }

  /** Whether the last check has left writes unwatched, to be checked for in each batch. */
  public boolean isUnwatched() {
    return unwatched;
  }

  private boolean mayHaveChanged() {
    return unwatched || !alarm.isSet();
  }

  /** How much the files have grown since the last check; empty if they have changed otherwise. */
  public OptionalLong measureGrowth() throws IOException {
    long[] growth = {0};
    Listener adding =
        (name, before, now) -> {
          growth[0] += now.growthSince(before);
          return true;
        };
    return !mayHaveChanged() || compare(adding, false)
        ? OptionalLong.of(growth[0])
        : OptionalLong.empty();
  }

  /** Sets the watch again, unless the files are written steadily. Returns false on a surprise. */
  public boolean check(long now, boolean mayBatch, Listener listener) throws IOException {
    if (!mayHaveChanged()) {
      return true;
    }
    watchedAt = unwatched ? watchedAt : now;
    unexplained += unwatched ? 0 : 1;
    unwatched =
        mayBatch
            && hasAll
            && now - changedAt.orElse(now - STEADY) < STEADY
            && now - watchedAt < LONGEST_UNWATCHED;
    // Even then, a writer that opens a file for one line is heard when it closes that.
    if (!unwatched || !alarm.isSet()) {
      findings.watch(folder, unwatched ? Interest.NAMES : Interest.CONTENTS, alarm);
    }
    return compare(
            (name, before, status) -> {
              changedAt = OptionalLong.of(now);
              unexplained = 0;
              return listener.changed(name, before, status);
            })
        && unexplained < UNEXPLAINED
        && !findings.has(Finding.UNWATCHED);
  }

  /**
   * Tells of each file that has changed, with no regard to the watch. Returns false on a surprise.
   */
  public boolean compare(Listener listener) throws IOException {
    return compare(listener, true);
  }

  private boolean compare(Listener listener, boolean remembers) throws IOException {
    if (!folder.status().isUnchangedSince(listedAs)) {
      return false;
    }
    for (Map.Entry<FilePath, FileStatus> file : files.entrySet()) {
      FileStatus before = file.getValue();
      FileStatus status = folder.statusOf(file.getKey());
      if (status == null || !status.mayHaveGrownFrom(before)) {
        return false;
      }
      if (!status.isUnchangedSince(before) || status.footprint() != before.footprint()) {
        file.setValue(remembers ? status : before);
        if (!listener.changed(file.getKey(), before, status)) {
          return false;
        }
      }
    }
    return true;
  }

  /**
   * Keeps the caller's next write from waking it. Another process's write at that moment goes
   * unheard too, and is found by {@link #checkUnheard}.
   */
  public void beforeOwnWrite(long now) {
    if (!mayHaveChanged()) {
      mutedAt = OptionalLong.of(mutedAt.orElse(now));
      findings.changeWatch(folder, Interest.NAMES, alarm);
    }
  }

  /** Returns the status of the file that was written. */
  public FileStatus afterOwnWrite(FilePath name, OpenFile file) throws IOException {
    if (!mayHaveChanged()) {
      findings.changeWatch(folder, Interest.CONTENTS, alarm);
    }
    FileStatus status = file.status();
    files.put(name, status);
    return status;
  }

  /**
   * Compares the files from time to time, for what was written during the caller's own writes. Such
   * a write has ended, or the next would have been heard. Returns false on a surprise.
   *
   * @param isLast whether no further glance may come
   */
  public boolean checkUnheard(long now, boolean isLast, Listener listener) throws IOException {
    if (!mutedAt.isPresent() || (!isLast && now - mutedAt.getAsLong() < Pace.IDLE)) {
      return true;
    }
    mutedAt = OptionalLong.empty();
    return compare(listener);
  }
}
