package io.logquota.node.yarn;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import com.google.common.io.ByteStreams;
import io.logquota.config.Launch;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.stream.ContainerRef;
import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * What the NodeManager's local-dirs tell of containers, for when the NodeManager cannot be asked.
 * Only folders that the NodeManager owns are read.
 */
public final class LocalDirs {
  private static final String EXPORT = "export " + Launch.VARIABLE + "=\"";

  /** A tenant decides how long the script is, and it is read into the NodeManager's heap. */
  private static final int LONGEST_SCRIPT = 4 * 1024 * 1024;

  private final List<String> dirs;

  public LocalDirs(List<String> dirs) {
    this.dirs = dirs;
  }

  /** The launch script, which exists from a container's launch until it has been cleaned up. */
  public Optional<File> scriptOf(ContainerRef container) {
    return dirs.stream()
        .map(
            dir ->
                Paths.get(
                        dir,
                        "nmPrivate",
                        container.application(),
                        container.container(),
                        "launch_container.sh")
                    .toFile())
        .filter(File::isFile)
        .findFirst();
  }

  /** The value that a launch script gives to the container's variable. */
  public static Optional<String> askedIn(File script) {
    try (InputStream in = new FileInputStream(script)) {
      String text =
          new String(ByteStreams.toByteArray(ByteStreams.limit(in, LONGEST_SCRIPT)), UTF_8);
      return Splitter.on('\n')
          .splitToStream(text)
          .filter(line -> line.startsWith(EXPORT) && line.length() > EXPORT.length())
          .map(line -> line.substring(EXPORT.length(), line.length() - 1))
          .findFirst();
    } catch (IOException e) {
      return Optional.empty(); // The container has just ended.
    }
  }

  /** The user under whose cache an application has its folder. */
  public Optional<String> userOf(Kernel kernel, String application) {
    List<String> users = new ArrayList<>();
    for (String dir : dirs) {
      try (Directory cache = Directory.open(kernel, FilePath.of(dir + "/usercache"))) {
        cache.list(
            user -> {
              if (has(cache, user.resolve(FilePath.of("appcache/" + application)))) {
                users.add(user.text());
              }
            });
      } catch (IOException e) {
        // A bad disk; the application has a folder on every good one.
      }
    }
    // A tenant can make a folder of any name in their own cache, so two matches prove nothing.
    return users.stream().distinct().count() == 1 ? Optional.of(users.get(0)) : Optional.empty();
  }

  private static boolean has(Directory cache, FilePath path) {
    try (Directory found = cache.find(path)) {
      return found != null;
    } catch (IOException e) {
      return false;
    }
  }
}
