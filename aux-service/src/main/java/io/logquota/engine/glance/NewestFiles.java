package io.logquota.engine.glance;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import io.logquota.engine.look.Alarm;
import io.logquota.engine.look.Findings;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import java.io.IOException;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.PriorityQueue;
import org.jspecify.annotations.Nullable;

/**
 * What a reading of one folder keeps for a {@link MeterGlance}: the newest files, and the spools.
 */
public final class NewestFiles implements AutoCloseable {
  private static final int MOST_FILES = 16;

  public final Alarm alarm = new Alarm(Alarm.Need.LOOK);

  private final PriorityQueue<Map.Entry<FilePath, FileStatus>> newest =
      new PriorityQueue<>(Comparator.comparingLong(file -> file.getValue().modifiedNanos()));

  private final Map<FilePath, FileStatus> spools = new HashMap<>();
  private boolean hasAll;
  private @Nullable Directory folder;
  private @Nullable FileStatus listedAs;
  private @Nullable Directory spoolFolder;
  private @Nullable FileStatus spoolsListedAs;

  /** Call this before each reading. */
  public void begin() throws IOException {
    closeFolders();
    newest.clear();
    spools.clear();
    hasAll = true;
  }

  /** Takes a file that counts, and its folder with the status that it had before the listing. */
  public void addFile(Directory parent, FileStatus parentStatus, FilePath name, FileStatus status)
      throws IOException {
    folder = folder == null ? parent.find(FilePath.EMPTY) : folder;
    listedAs = parentStatus;
    newest.add(Maps.immutableEntry(name, status));
    if (newest.size() > MOST_FILES) {
      newest.remove();
      hasAll = false;
    }
  }

  public void addSpool(Directory parent, FileStatus parentStatus, FilePath name, FileStatus status)
      throws IOException {
    spoolFolder = spoolFolder == null ? parent.find(FilePath.EMPTY) : spoolFolder;
    spoolsListedAs = parentStatus;
    if (spools.size() <= MOST_FILES) {
      spools.put(name, status);
    }
  }

  public boolean allowsGlances() {
    return folder != null && spools.size() <= MOST_FILES;
  }

  /** When the newest file was written. */
  public long newestNanos() {
    return newest.stream().mapToLong(file -> file.getValue().modifiedNanos()).max().orElse(0);
  }

  /** From now on, a write to one of these files calls for no look. */
  KnownFiles takeFiles(Findings findings) {
    Map<FilePath, FileStatus> files = new HashMap<>();
    newest.forEach(file -> files.put(file.getKey(), file.getValue()));
    alarm.expect(Maps.toMap(files.keySet(), name -> Alarm.Need.BATCH));
    return new KnownFiles(
        requireNonNull(folder), requireNonNull(listedAs), files, hasAll, alarm, findings);
  }

  /** Null if there is no spool. Their folder has no watch. */
  @Nullable KnownFiles takeSpools(Findings findings) {
    return spoolFolder == null
        ? null
        : new KnownFiles(
            spoolFolder,
            requireNonNull(spoolsListedAs),
            spools,
            true,
            new Alarm(Alarm.Need.LOOK),
            findings);
  }

  @SuppressWarnings("try") // The resources are there to be closed.
  private void closeFolders() throws IOException {
    try (Directory second = folder;
        Directory first = spoolFolder) {
      folder = null;
      spoolFolder = null;
    }
  }

  /** Each event calls for a look again. */
  @Override
  public void close() throws IOException {
    alarm.expectNothing();
    closeFolders();
  }
}
