package io.logquota.linux.proc;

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
public final class WriterSearch {
  /** How a search ended. */
  public enum Result {
    FOUND,
    /** An earlier search found a writer, and this one found none. */
    GONE,
    /** No search has ever found a writer, or this one could not be finished. */
    INCONCLUSIVE
  }

  /**
   * A writer may have opened the file by an earlier name, so the search covers all paths below the
   * folder this many levels up.
   */
  private static final int FOLDERS_UP = 3;

  private static final int MOST_ROUNDS = 8;

  private final ProcFiles proc;

  /** The descriptor that was last found to write the file. It spares a search while it lasts. */
  private @Nullable Path witness;

  public WriterSearch(ProcFiles proc) {
    this.proc = proc;
  }

  /**
   * Another user's processes are hidden, so finding no writer proves something only if one was
   * found before.
   *
   * @param own this process's link to the file
   */
  public Result findWriter(Path own) {
    if (witness != null && writes(witness, own)) {
      return Result.FOUND;
    }
    Path near = proc.targetOf(own);
    for (int up = 0; up < FOLDERS_UP && near != null && near.getParent() != null; up++) {
      near = near.getParent();
    }
    Set<Path> searched = new HashSet<>();
    // A writer may fork and end during a round, so the processes that are new get another.
    for (int round = 0; round < MOST_ROUNDS && near != null; round++) {
      List<Path> processes = proc.processes();
      processes.removeIf(process -> !searched.add(process));
      if (processes.isEmpty()) {
        return witness == null ? Result.INCONCLUSIVE : Result.GONE;
      }
      for (Path process : processes) {
        for (Path link : proc.list(process.resolve("fd"))) {
          // The path is checked first, because a stat of an unrelated file hangs if its disk does.
          Path target = proc.targetOf(link);
          if (target != null && target.startsWith(near) && writes(link, own)) {
            witness = link;
            return Result.FOUND;
          }
        }
      }
    }
    return Result.INCONCLUSIVE;
  }

  /** The link's own permissions tell how the file was opened. */
  private static boolean writes(Path link, Path own) {
    try {
      return Files.getPosixFilePermissions(link, LinkOption.NOFOLLOW_LINKS)
              .contains(PosixFilePermission.OWNER_WRITE)
          && ProcFiles.isSame(link, own);
    } catch (IOException e) {
      return false;
    }
  }
}
