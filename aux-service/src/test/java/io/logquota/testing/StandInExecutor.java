package io.logquota.testing;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;

/** A script that stands in for {@code container-executor}. It refuses the user {@code banned}. */
public final class StandInExecutor {
  private StandInExecutor() {}

  public static Path install(Path folder) throws IOException {
    Path script = folder.resolve("stand-in-executor");
    try (InputStream in = StandInExecutor.class.getResourceAsStream("stand-in-executor")) {
      Files.copy(in, script);
    }
    return Files.setPosixFilePermissions(script, PosixFilePermissions.fromString("rwxr-xr-x"));
  }

  /** Each call so far, as {@code <run as> <user> <command>}. */
  public static List<String> calls(Path script) throws IOException {
    Path calls = Path.of(script + ".calls");
    return Files.exists(calls) ? Files.readAllLines(calls) : List.of();
  }
}
