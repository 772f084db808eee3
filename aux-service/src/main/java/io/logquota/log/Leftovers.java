package io.logquota.log;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import io.logquota.plan.Finding;
import io.logquota.plan.Freeing;
import io.logquota.plan.Look;
import io.logquota.scan.FolderLimits;
import io.logquota.scan.SpoolName;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Removes files whose bytes have been counted as dropped, or are in another file. Only {@link
 * StreamFiles} and {@link FileDrop} hand it any.
 *
 * <p>Some reader may still have such a file open, as a stalled log shipper does. Deleting it would
 * then free nothing and hide its space. So it stays in the spool folder, where the meter counts it
 * and the next engine finds it, until it is closed or its readers' time is up.
 */
public final class Leftovers {
  /** No event tells that a reader has closed a file. */
  private static final long RECHECK = MILLISECONDS.toNanos(500);

  private final SpoolFolder folder;

  /** The space of each, as of the last sweep. */
  private final Map<FilePath, Long> byName = new HashMap<>();

  private long sweptAt;
  private boolean anyNew;

  Leftovers(SpoolFolder folder) {
    this.folder = folder;
  }

  /**
   * Removes a file from the spool folder, or keeps it for its readers.
   *
   * @param own the caller's descriptor of it, which has to be the engine's only one; with none, the
   *     next sweep asks about readers
   */
  void remove(FilePath name, @Nullable OpenFile own, Look look) throws IOException {
    if (own == null || hasReader(own)) {
      removeLater(folder.hidden(), name, look);
    } else {
      folder.hidden().remove(name);
    }
  }

  private boolean hasReader(OpenFile file) throws IOException {
    return folder.abilities().leases && file.isOpenElsewhere();
  }

  /**
   * Moves a file into the spool folder, where the next {@link #sweep} asks about its readers. If
   * there is no room for that, the file is deleted.
   */
  void removeLater(Directory parent, FilePath name, Look look) throws IOException {
    FileStatus status = parent.statusOf(name);
    try {
      if (status != null
          && status.isPrivateFileOf(folder.visible.kernel.user())
          && byName.size() < FolderLimits.MOST_LEFTOVERS) {
        FilePath kept = SpoolName.leftover(status.inode(), look.epochMillis);
        parent.replace(name, folder.hidden(), kept);
        add(kept);
        look.add(Finding.WORK_LEFT);
        return;
      }
    } catch (SystemCallException e) {
      if (!e.isDiskFull()) {
        throw e;
      }
    }
    parent.remove(name);
  }

  /** Takes on a name in the spool folder, if it is a leftover's. */
  void add(FilePath name) {
    if (SpoolName.removedMillis(name).isPresent() && byName.size() < FolderLimits.MOST_LEFTOVERS) {
      byName.putIfAbsent(name, 0L);
      anyNew = true;
    }
  }

  public boolean isEmpty() {
    return byName.isEmpty();
  }

  /** Their space, as of the last sweep. */
  public long space() {
    return isEmpty() ? 0 : byName.values().stream().mapToLong(Long::longValue).sum();
  }

  /**
   * Deletes those that have been closed, and empties those whose readers' time is up. Returns
   * whether it has emptied any.
   *
   * @param pressed whether the space is needed now, whatever the grace
   */
  public boolean sweep(boolean pressed, Look look) throws IOException {
    boolean emptied = false;
    if (anyNew || pressed || look.phase.hasEnded() || look.now - sweptAt >= RECHECK) {
      for (FilePath name : new ArrayList<>(byName.keySet())) {
        emptied |= sweep(name, pressed, look);
      }
      sweptAt = look.now;
      anyNew = false;
    }
    look.dueWithin(isEmpty() ? Long.MAX_VALUE : RECHECK);
    return emptied;
  }

  private boolean sweep(FilePath name, boolean pressed, Look look) throws IOException {
    Directory hidden = folder.hidden();
    Freeing.Fate fate = Freeing.Fate.UNLINK;
    try (OpenFile file = hidden.findFile(name)) {
      if (file != null && hasReader(file)) {
        byName.put(name, file.status().allocated());
        // The difference is negative if the clock has been set back.
        long since =
            MILLISECONDS.toNanos(
                Math.abs(look.epochMillis - SpoolName.removedMillis(name).orElse(0)));
        fate = Freeing.leftover(look.limits.clearance(), name.raw(), since, pressed, look.phase);
      }
      if (file != null && fate == Freeing.Fate.EMPTY) {
        try (OpenFile writable = file.reopen(Access.WRITE)) {
          writable.truncate(0);
        }
      }
    }
    if (fate != Freeing.Fate.KEEP) {
      FileStatus status = hidden.statusOf(name);
      if (status != null && status.isRegular()) {
        hidden.remove(name);
      }
      byName.remove(name);
    }
    return fate == Freeing.Fate.EMPTY;
  }
}
