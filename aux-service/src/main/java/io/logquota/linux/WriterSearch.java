package io.logquota.linux;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Stands in for leases on one file: looks for its writers among the descriptors in {@code /proc}.
 */
final class WriterSearch {
  /** A writer's path may be an earlier name of the file, at most this many folders up. */
  private static final int FOLDERS_UP = 3;

  private static final int MOST_ROUNDS = 8;

  /** The descriptor that was last found to write the file. It spares a search while it lasts. */
  private @Nullable Path witness;

  /**
   * Another user's processes are hidden, so finding no writer proves something only if one was
   * found before.
   *
   * @param own this process's link to the file
   */
  Writers writersOf(Path own) {
    if (witness != null && writes(witness, own)) {
      return Writers.SOME;
    }
    Path near = Processes.targetOf(own);
    for (int up = 0; up < FOLDERS_UP && near != null && near.getParent() != null; up++) {
      near = near.getParent();
    }
    Set<Path> searched = new HashSet<>();
    // A writer may fork and end during a round, so the processes that are new get another.
    for (int round = 0; round < MOST_ROUNDS && near != null; round++) {
      List<Path> processes = Processes.processes();
      processes.removeIf(process -> !searched.add(process));
      if (processes.isEmpty()) {
        return witness == null ? Writers.UNKNOWN : Writers.NONE;
      }
      for (Path process : processes) {
        for (Path link : Processes.list(process.resolve("fd"))) {
          // The path comes first, because a stat of another file may hang with that file's disk.
          Path target = Processes.targetOf(link);
          if (target != null && target.startsWith(near) && writes(link, own)) {
            witness = link;
            return Writers.SOME;
          }
        }
      }
    }
    return Writers.UNKNOWN;
  }

  /** The link's own permissions tell how the file was opened. */
  private static boolean writes(Path link, Path own) {
    try {
      return Files.getPosixFilePermissions(link, LinkOption.NOFOLLOW_LINKS)
              .contains(PosixFilePermission.OWNER_WRITE)
          && Processes.isSame(link, own);
    } catch (IOException e) {
      return false;
    }
  }
}
