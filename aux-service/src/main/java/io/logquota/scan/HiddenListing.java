package io.logquota.scan;

import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.SystemCallException;
import io.logquota.plan.Look;
import java.io.IOException;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a container's spool folder occupies, going by the names there. Sizes are allocated bytes.
 */
public final class HiddenListing implements AutoCloseable {
  private final ContainerFolder folder;
  private final boolean measuresSpools;
  private final Map<FilePath, FileStatus> spools = new HashMap<>();
  private final Map<FilePath, FileStatus> packing = new HashMap<>();
  private final Map<FilePath, FileStatus> leftovers = new HashMap<>();
  private @Nullable Directory hidden;
  private @Nullable FileStatus listedAs;
  private long overhead;
  private long entries;
  private boolean hasOutput;
  private boolean locked;

  /** An engine measures the spools through its own descriptors, and needs no figure for them. */
  HiddenListing(ContainerFolder folder, boolean measuresSpools) {
    this.folder = folder;
    this.measuresSpools = measuresSpools;
  }

  /**
   * Lists the folder if its names have changed, and else looks at the files that can grow.
   *
   * @param seeks whether to look for the folder anew
   */
  void scan(Listing visible, boolean seeks, Look look) throws IOException {
    try {
      if (seeks) {
        close();
        locked = false;
        hidden = folder.findSpoolFolder();
      }
      FileStatus status = hidden == null ? null : hidden.status();
      if (hidden != null
          && status != null
          && (listedAs == null || !status.isUnchangedSince(listedAs))) {
        list(hidden, status, visible, look);
      } else if (hidden != null) {
        refresh(hidden, packing, look);
        refresh(hidden, spools, look);
      }
    } catch (SystemCallException e) {
      close();
      locked = e.is(Errno.EACCES);
      if (!e.is(Errno.ENOENT, Errno.EACCES)) {
        throw e;
      }
    }
  }

  private void list(Directory parent, FileStatus status, Listing visible, Look look)
      throws IOException {
    Map<FilePath, FileStatus> earlier = new HashMap<>(spools);
    clear();
    overhead = Blocks.SIZE + Math.max(Blocks.SIZE, status.allocated());
    listedAs = ContainerFolder.isSettled(status, look) ? status : null;
    Set<Long> counted = new HashSet<>();
    visible.files().forEach(file -> counted.add(file.status().inode()));
    parent.list(
        name -> {
          entries++;
          FileStatus file = parent.statusOf(name);
          if (file != null && file.isFileOf(folder.status().owner())) {
            // A swap may have moved the file here since the visible ones were listed.
            boolean isNew =
                counted.size() > 2 * FolderLimits.MOST_FILES || counted.add(file.inode());
            listedAs = isNew ? listedAs : null;
            add(name, file, isNew);
            look.grew(file.growthSince(earlier.getOrDefault(name, file)));
          }
        });
  }

  private void add(FilePath name, FileStatus file, boolean counts) {
    SpoolName.Kind kind = SpoolName.parse(name).map(parsed -> parsed.kind).orElse(null);
    hasOutput |= name.equals(SpoolName.PACKING) || (kind != null && kind != SpoolName.Kind.STATE);
    if (!counts) {
      return;
    }
    if (SpoolName.removedMillis(name).isPresent()
        && leftovers.size() < FolderLimits.MOST_LEFTOVERS) {
      leftovers.put(name, file);
    } else if (name.equals(SpoolName.PACKING)) {
      packing.put(name, file);
    } else if (kind == null || kind == SpoolName.Kind.STATE) {
      overhead += file.allocated();
    } else if (measuresSpools && spools.size() < FolderLimits.MOST_FILES) {
      spools.put(name, file);
    }
  }

  private void refresh(Directory parent, Map<FilePath, FileStatus> files, Look look)
      throws IOException {
    for (Map.Entry<FilePath, FileStatus> file : files.entrySet()) {
      FileStatus now = parent.statusOf(file.getKey());
      if (now != null) {
        look.grew(measuresSpools ? now.growthSince(file.getValue()) : 0);
        file.setValue(now);
      }
    }
  }

  /** Whether an engine has ever changed the logs. */
  public boolean exists() {
    return hidden != null;
  }

  /** Whether the folder is there, and this process may not read it. */
  public boolean isLocked() {
    return locked;
  }

  /** Whether it holds output that only an engine can make visible. */
  public boolean hasOutput() {
    return hasOutput;
  }

  public long entries() {
    return entries;
  }

  /** The two hidden folders themselves, the states and the digest's. */
  public long overhead() {
    return overhead;
  }

  /** Spools, and the other files that hold output. */
  public long spools() {
    return sum(spools);
  }

  /** A gzip file that is being made. */
  public long packing() {
    return sum(packing);
  }

  /** The removed files that some reader had open, by their names. */
  public Map<FilePath, FileStatus> leftovers() {
    return Collections.unmodifiableMap(leftovers);
  }

  public long inLeftovers() {
    return sum(leftovers);
  }

  private static long sum(Map<FilePath, FileStatus> files) {
    long sum = 0;
    for (FileStatus file : files.values()) {
      sum += file.allocated();
    }
    return sum;
  }

  private void clear() {
    spools.clear();
    packing.clear();
    leftovers.clear();
    overhead = 0;
    entries = 0;
    hasOutput = false;
    listedAs = null;
  }

  @Override
  public void close() throws SystemCallException {
    clear();
    Directory closing = hidden;
    hidden = null;
    if (closing != null) {
      closing.close();
    }
  }
}
