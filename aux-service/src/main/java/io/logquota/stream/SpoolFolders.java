package io.logquota.stream;

import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicBoolean;

/** Removes an application's spool folders once they have served. */
final class SpoolFolders {
  private SpoolFolders() {}

  /** Removes the folders that hold no spool and that no engine has locked. */
  static void removeFinished(Kernel kernel, FilePath logDir, String applicationId)
      throws IOException {
    try (Directory application = ContainerFolder.findApplication(kernel, logDir, applicationId);
        Directory hidden = application == null ? null : application.find(ContainerFolder.HIDDEN)) {
      if (application != null && hidden != null) {
        hidden.list(container -> removeIfFinished(hidden, container));
        application.removeIfEmpty(ContainerFolder.HIDDEN);
      }
    }
  }

  private static void removeIfFinished(Directory hidden, FilePath container) throws IOException {
    try (Directory folder = hidden.find(container)) {
      if (folder == null || !folder.tryLock()) {
        return;
      }
      AtomicBoolean inUse = new AtomicBoolean();
      folder.list(name -> inUse.compareAndSet(false, holdsOutput(name)));
      if (!inUse.get()) {
        folder.list(
            name -> {
              FileStatus status = folder.statusOf(name);
              if (status != null && !status.isDirectory()) {
                folder.remove(name);
              }
            });
        hidden.removeIfEmpty(container);
      }
    }
  }

  private static boolean holdsOutput(FilePath name) {
    return SpoolName.parse(name).filter(file -> file.kind != SpoolName.Kind.STATE).isPresent();
  }
}
