package io.logquota.scan;

import io.logquota.linux.FilePath;

/**
 * How much of a container's folder the engine takes in. A tenant must not be able to exhaust its
 * memory.
 */
public final class FolderLimits {
  /** The most files that are listed one by one, beside segments. The rest only count. */
  public static final int MOST_FILES = 4096;

  /** The most folders that are open at once on the way to a file. */
  public static final int DEEPEST = 16;

  /** A stream's path has to fit its state, which is one page. */
  public static final int LONGEST_PATH = 1024;

  /** The most removed files that are kept for their readers. */
  public static final int MOST_LEFTOVERS = 1024;

  /** The most files that the notice names. */
  public static final int MOST_NAMED = 20;

  private FolderLimits() {}

  /** Whether a walk of the folder could come upon a file at this path. */
  public static boolean couldList(FilePath path) {
    return !path.isEmpty()
        && path.staysInside()
        && path.length() <= LONGEST_PATH
        && path.components().size() <= DEEPEST + 1;
  }
}
