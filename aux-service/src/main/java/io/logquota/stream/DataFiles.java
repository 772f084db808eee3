package io.logquota.stream;

import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.linux.Processes;
import io.logquota.scan.FileKind;
import io.logquota.scan.SeenFile;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Tells one folder's data files from its streams.
 *
 * <p>Text is a stream, unless it is mapped. Other files are never rolled inside the quota, and are
 * cut like a stream over it. But a mapped file or a database is not cut while it is open: its
 * writer would find holes where it had put bytes. A standard output or error is neither.
 */
final class DataFiles {
  /** For each inode that is written in place, the size up to which that is known. */
  private final Map<Long, Long> inPlace = new HashMap<>();

  void forgetAllBut(Set<Long> inodes) {
    inPlace.keySet().retainAll(inodes);
  }

  boolean isEmpty() {
    return inPlace.isEmpty();
  }

  /** Whether an earlier examination has found the file to be written in place. */
  boolean isKnownInPlace(FileStatus status) {
    return status.size() <= inPlace.getOrDefault(status.inode(), -1L);
  }

  /** Examines a file that the application has made. Returns whether it may be rolled. */
  boolean examineForRoll(OpenFile file, Processes processes) throws IOException {
    return FileKind.of(file) == FileKind.TEXT && !examine(file, false, processes);
  }

  /**
   * Examines an open file that the application has made. Returns whether it may be cut.
   *
   * @param seen null if it has been deleted
   */
  boolean examineForCut(OpenFile file, @Nullable SeenFile seen, Processes processes)
      throws IOException {
    // A log that is truncated under its writer lacks its start too, but has had one.
    boolean hadAStart =
        file.nextData(0, 1) > 0
            && seen != null
            && (seen.beganAs(FileKind.BINARY) || seen.beganAs(FileKind.TEXT));
    return !examine(file, FileKind.of(file) == FileKind.DATABASE && !hadAStart, processes);
  }

  private boolean examine(OpenFile file, boolean isDatabase, Processes processes)
      throws IOException {
    FileStatus status = file.status();
    long size = status.size();
    if (!isKnownInPlace(status) && !processes.isStandardStream(file)) {
      if (isDatabase || processes.isMapped(file)) {
        inPlace.put(status.inode(), Long.MAX_VALUE);
      } else if (size > 0 && file.nextHole(size - 1, size) < size) {
        // Whoever maps a file first makes it longer than its data, and may be between two mappings.
        inPlace.put(status.inode(), size);
      }
    }
    return isKnownInPlace(status);
  }
}
