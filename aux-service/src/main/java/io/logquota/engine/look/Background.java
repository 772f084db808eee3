package io.logquota.engine.look;

import io.logquota.linux.FilePath;

/** Runs the work that takes too long for a look. Unless overridden, the caller's thread does. */
public interface Background {
  default void compress(Runnable job) {
    job.run();
  }

  default void sync(FilePath logDir, Runnable job) {
    job.run();
  }
}
