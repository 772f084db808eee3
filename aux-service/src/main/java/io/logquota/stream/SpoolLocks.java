package io.logquota.stream;

import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.linux.SystemCallException;
import io.logquota.scan.ContainerFolder;
import java.io.IOException;
import java.util.List;

/** Tells whether an engine is at work on a container's spools. */
public final class SpoolLocks {
  private SpoolLocks() {}

  public static boolean areHeld(Kernel kernel, List<FilePath> logDirs, ContainerRef container)
      throws IOException {
    for (FilePath logDir : logDirs) {
      try (Directory spools =
          new ContainerFolder(kernel, logDir, container.application(), container.container())
              .findSpoolFolder()) {
        if (spools != null && !spools.tryLock()) {
          return true;
        }
      } catch (SystemCallException e) {
        if (!e.is(Errno.ENOENT)) {
          throw e;
        }
      }
    }
    return false;
  }
}
