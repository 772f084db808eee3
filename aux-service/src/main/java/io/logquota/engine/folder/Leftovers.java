package io.logquota.engine.folder;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.logquota.engine.discard.Discard;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Freeing;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Removed files that some reader still has open, as a stalled log shipper does.
 *
 * <p>Deleting such a file would free nothing and hide its space. So it stays in the spool folder,
 * where the meter counts it and the next engine finds it, until it is closed or its readers' time
 * is up. Its bytes have been counted as dropped, or are in another file.
 */
public final class Leftovers {

  /** No event tells that a reader has closed a file. */
  private static final long RECHECK = MILLISECONDS.toNanos(500);

  public static final int MOST = 1024;

  /** The inode, and when the file was removed. No two files ever get the same name. */
  private static final Pattern NAME = Pattern.compile("leftover\\.\\d{1,20}\\.(\\d{1,15})");

  private static final class Leftover {
    final long removedMillis;
    long allocated;

    Leftover(long removedMillis) {
      this.removedMillis = removedMillis;
    }
  }

  private final ContainerFolder folder;
  private final Map<FilePath, Leftover> byName = new HashMap<>();
  private long sweptAt;
  private boolean anyNew;

  public Leftovers(ContainerFolder folder) {
    this.folder = folder;
  }

  public static boolean isName(FilePath name) {
    return NAME.matcher(name.raw()).matches();
  }

  /**
   * Removes a file from the spool folder, or keeps it for its readers.
   *
   * @param own the caller's descriptor of it, which has to be the engine's only one; with none, the
   *     next sweep asks about readers
   */
  public void remove(FilePath name, @Nullable OpenFile own, Look look) throws IOException {
    if (own == null || own.isOpenElsewhere()) {
      keep(folder.makeSpoolFolder(), name, look);
    } else {
      Discard.settledFile(folder.makeSpoolFolder(), name);
    }
  }

  /**
   * Moves a file into the spool folder, where the next {@link #sweep} asks about its readers. If
   * there is no room for that, the file is deleted.
   */
  void keep(Directory parent, FilePath name, Look look) throws IOException {
    FileStatus status = parent.statusOf(name);
    try {
      if (status != null && status.isPrivateFileOf(folder.kernel.user()) && byName.size() < MOST) {
        FilePath kept =
            FilePath.of(
                "leftover." + Long.toUnsignedString(status.inode()) + "." + look.epochMillis);
        Discard.setAside(parent, name, folder.makeSpoolFolder(), kept);
        add(kept);
        folder.findings().add(Finding.WORK_LEFT);
        return;
      }
    } catch (SystemCallException e) {
      if (!e.isDiskFull()) {
        throw e;
      }
    }
    Discard.settledFile(parent, name);
  }

  private void add(FilePath name) {
    Matcher form = NAME.matcher(name.raw());
    if (form.matches() && byName.size() < MOST) {
      byName.put(name, new Leftover(Long.parseLong(form.group(1))));
      anyNew = true;
    }
  }

  public void recover() throws IOException {
    byName.clear();
    Directory hidden = folder.lockSpoolFolder();
    if (hidden != null) {
      hidden.list(this::add);
    }
  }

  public boolean isEmpty() {
    return byName.isEmpty();
  }

  /** Their space, as of the last sweep. */
  public long allocated() {
    return byName.values().stream().mapToLong(file -> file.allocated).sum();
  }

  /**
   * Deletes those that have been closed, and empties those whose readers' time is up. Returns the
   * space of the latter.
   *
   * @param pressed whether the space is needed now, whatever the grace
   */
  public long sweep(Look look, boolean pressed) throws IOException {
    long takenBack = 0;
    if (!byName.isEmpty()
        && (anyNew || pressed || look.phase.hasEnded() || look.now - sweptAt >= RECHECK)) {
      for (FilePath name : new ArrayList<>(byName.keySet())) {
        takenBack += sweep(name, look, pressed);
      }
      sweptAt = look.now;
      anyNew = false;
    }
    if (!byName.isEmpty()) {
      folder.findings().dueWithin(RECHECK);
    }
    return takenBack;
  }

  private long sweep(FilePath name, Look look, boolean pressed) throws IOException {
    Leftover leftover = requireNonNull(byName.get(name));

    Directory hidden = folder.makeSpoolFolder();
    long takenBack = 0;
    try (OpenFile file = hidden.findFile(name)) {
      if (file != null && file.isOpenElsewhere()) {
        leftover.allocated = file.status().allocated();
        // The difference is negative if the clock has been set back.
        long since = MILLISECONDS.toNanos(Math.abs(look.epochMillis - leftover.removedMillis));
        Freeing.Fate fate =
            Freeing.leftover(look.limits.clearance(), name.raw(), since, pressed, look.phase);
        if (fate == Freeing.Fate.EMPTY) {
          Discard.emptyLeftover(file);
          takenBack = leftover.allocated;
        } else if (fate == Freeing.Fate.KEEP) {
          return 0;
        }
      }
      FileStatus status = hidden.statusOf(name);
      if (status != null && status.isRegular()) {
        Discard.settledFile(hidden, name);
      }
    }
    byName.remove(name);
    return takenBack;
  }
}
