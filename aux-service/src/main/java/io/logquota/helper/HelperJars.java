package io.logquota.helper;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableList;
import com.google.gson.Gson;
import java.io.File;
import java.io.IOException;
import java.net.URISyntaxException;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The class path of helpers: this jar. In unit tests, where Guava and Gson are not yet bundled,
 * their jars too. Immutable.
 *
 * <p>The jars are read once and each helper gets a copy, so an upgrade or YARN's cache cannot take
 * them from it.
 */
final class HelperJars {
  /** The content is absent for a folder of classes, and for a jar that could not be read. */
  private final Map<Path, Optional<byte[]>> contents = new LinkedHashMap<>();

  HelperJars() {
    Stream.of(HelperMain.class, ImmutableList.class, Gson.class)
        .map(HelperJars::locationOf)
        .forEach(jar -> contents.computeIfAbsent(jar, HelperJars::read));
  }

  private static Path locationOf(Class<?> type) {
    URL location = type.getProtectionDomain().getCodeSource().getLocation();
    try {
      return new File(location.toURI()).toPath().toAbsolutePath();
    } catch (URISyntaxException | IllegalArgumentException e) {
      return Paths.get(location.getPath());
    }
  }

  private static Optional<byte[]> read(Path jar) {
    try {
      return Optional.of(Files.readAllBytes(jar));
    } catch (IOException e) {
      return Optional.empty();
    }
  }

  /**
   * Copies the jars into a folder, and returns the class path. Where a copy cannot be written, as
   * on a full disk, the class path names the original.
   */
  String copyTo(Path folder) {
    List<String> path = new ArrayList<>();
    contents.forEach(
        (jar, content) ->
            path.add(
                content
                    .flatMap(
                        bytes -> write(folder.resolve(requireNonNull(jar.getFileName())), bytes))
                    .orElse(jar)
                    .toString()));
    return String.join(":", path);
  }

  private static Optional<Path> write(Path copy, byte[] content) {
    try {
      return Optional.of(
          Files.setPosixFilePermissions(
              Files.write(copy, content), PosixFilePermissions.fromString("rw-r--r--")));
    } catch (IOException e) {
      copy.toFile().delete();
      return Optional.empty();
    }
  }
}
