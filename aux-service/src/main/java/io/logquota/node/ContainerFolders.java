package io.logquota.node;

import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.linux.SystemCallException;
import io.logquota.stream.ContainerRef;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds containers by their log folders. */
public final class ContainerFolders {
  /** Not {@code <id>_DEL_<time>}, which YARN is about to delete. */
  private static final Pattern APPLICATION = Pattern.compile("application_\\d{1,18}_\\d{1,9}");

  private static final Pattern CONTAINER =
      Pattern.compile("container(?:_e\\d{1,7})?(_\\d{1,18}_\\d{1,9})_\\d{1,9}_\\d{1,12}");

  /** A tenant can make folders of any name in their application's. */
  private static final int MOST_PER_APPLICATION = 20_000;

  private ContainerFolders() {}

  /** Returns every container that has a folder in a log-dir. */
  public static List<ContainerRef> scan(Kernel kernel, FilePath logDir) throws IOException {
    List<ContainerRef> found = new ArrayList<>();
    try (Directory top = Directory.open(kernel, logDir)) {
      top.list(
          name -> {
            if (APPLICATION.matcher(name.raw()).matches()) {
              scanApplication(top, name, found);
            }
          });
    }
    return found;
  }

  private static void scanApplication(Directory top, FilePath name, List<ContainerRef> found)
      throws IOException {
    int most = found.size() + MOST_PER_APPLICATION;
    try (Directory application = top.find(name)) {
      if (application != null) {
        application.list(
            container -> {
              Matcher id = CONTAINER.matcher(container.raw());
              if (found.size() < most
                  && id.matches()
                  && name.raw().equals("application" + id.group(1))) {
                found.add(new ContainerRef(name.raw(), container.raw()));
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

  /** The account that owns an application's log folder; empty if that is gone. */
  public static String ownerOf(FilePath logDir, String application) {
    try {
      return Files.getOwner(Paths.get(logDir.text(), application), LinkOption.NOFOLLOW_LINKS)
          .getName();
    } catch (IOException e) {
      return "";
    }
  }
}
