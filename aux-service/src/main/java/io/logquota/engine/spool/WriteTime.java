package io.logquota.engine.spool;

import io.logquota.linux.FileStatus;
import org.jspecify.annotations.Nullable;

/**
 * When a spool's writer last wrote. A punch sets the file's time too, and by that time the writer's
 * last lines would come after those of its successor.
 */
final class WriteTime {
  /** The file as the last punch left it; null if its writer wrote meanwhile. */
  private @Nullable FileStatus punched;

  private long beforePunch;

  long of(FileStatus status) {
    return punched != null && status.isUnchangedSince(punched)
        ? beforePunch
        : status.modifiedNanos();
  }

  void notePunch(FileStatus before, FileStatus after) {
    beforePunch = of(before);
    punched = after.size() == before.size() ? after : null;
  }
}
