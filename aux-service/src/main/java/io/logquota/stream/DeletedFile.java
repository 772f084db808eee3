package io.logquota.stream;

import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** A deleted log file that some process has open for writing. Immutable. */
final class DeletedFile {
  final FilePath logDir;

  /** The path that it had, within its container's folder. */
  final FilePath path;

  private final FilePath descriptor;
  private final FilePath target;

  /**
   * Describes what was read under {@code /proc}.
   *
   * @param target what the link {@code descriptor} said
   */
  DeletedFile(FilePath logDir, FilePath path, FilePath descriptor, FilePath target) {
    this.logDir = logDir;
    this.path = path;
    this.descriptor = descriptor;
    this.target = target;
  }

  /** Opens the file, or returns null if the descriptor has been closed or reused since. */
  @Nullable OpenFile open(Kernel kernel) throws IOException {
    try {
      return OpenFile.keepIf(
          OpenFile.findThroughProc(kernel, descriptor),
          file -> file.status().isDeleted() && file.realPath().equals(target));
    } catch (SystemCallException e) {
      if (e.is(Errno.EACCES, Errno.ESRCH)) {
        return null;
      }
      throw e;
    }
  }
}
