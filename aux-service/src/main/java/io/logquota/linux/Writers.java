package io.logquota.linux;

/** Whether any process has a file open for writing. */
public enum Writers {
  NONE,
  SOME,
  /** The file system grants no leases. */
  UNKNOWN;

  /** Whether nobody writes the file, with {@code guess} standing in where nobody can tell. */
  public boolean areGone(boolean guess) {
    return this == NONE || (this == UNKNOWN && guess);
  }
}
