package io.logquota.node;

import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.linux.SystemCallException;
import io.logquota.stream.ContainerRef;
import java.io.IOException;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.apache.hadoop.yarn.api.records.ContainerId;

/** Maps YARN's containers to their log folders, and back. */
final class ContainerFolders {
  /** Not {@code <id>_DEL_<time>}, which YARN is about to delete. */
  private static final Pattern APPLICATION = Pattern.compile("application_\\d+_\\d+");

  private static final Pattern CONTAINER = Pattern.compile("container(_e\\d+)?(_\\d+){4}");

  private ContainerFolders() {}

  static ContainerRef of(ContainerId id) {
    return new ContainerRef(
        id.getApplicationAttemptId().getApplicationId().toString(), id.toString());
  }

  /** Reports every container that has a folder in a log-dir. */
  static void scan(Kernel kernel, FilePath logDir, Consumer<ContainerRef> found)
      throws IOException {
    try (Directory top = Directory.open(kernel, logDir)) {
      top.list(
          name -> {
            if (APPLICATION.matcher(name.raw()).matches()) {
              scanApplication(top, name, found);
            }
          });
    }
  }

  private static void scanApplication(Directory top, FilePath name, Consumer<ContainerRef> found)
      throws IOException {
    try (Directory application = top.find(name)) {
      if (application != null) {
        application.list(
            container -> {
              if (CONTAINER.matcher(container.raw()).matches()) {
                found.accept(new ContainerRef(name.raw(), container.raw()));
              }
            });
      }
    } catch (SystemCallException e) {
      // Deleted meanwhile, or left by another user under an earlier executor.
      if (!e.is(Errno.ENOENT, Errno.EACCES)) {
        throw e;
      }
    }
  }
}
