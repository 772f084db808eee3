package io.logquota.linux;

import com.google.common.collect.Lists;
import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads the folders and links of {@code /proc}, any of which may vanish meanwhile. Immutable. */
final class ProcFiles {
  private static final Path PROC = Paths.get("/proc");

  private final Runnable onCall;

  /**
   * Nothing is read yet.
   *
   * @param onCall runs for each listing and each link, so that a long search is not taken for a
   *     thread that hangs
   */
  ProcFiles(Runnable onCall) {
    this.onCall = onCall;
  }

  /** The folder of each process. */
  List<Path> processes() {
    List<Path> all = list(PROC);
    all.removeIf(entry -> !Character.isDigit(String.valueOf(entry.getFileName()).charAt(0)));
    return all;
  }

  /** Lists a folder of a process. Empty if the process has ended, or is another user's. */
  List<Path> list(Path folder) {
    onCall.run();
    try (DirectoryStream<Path> entries = Files.newDirectoryStream(folder)) {
      return Lists.newArrayList(entries);
    } catch (IOException | DirectoryIteratorException e) {
      return new ArrayList<>();
    }
  }

  /** The path of a descriptor's file, or null if the descriptor has been closed. */
  @Nullable Path targetOf(Path link) {
    onCall.run();
    try {
      return Files.readSymbolicLink(link);
    } catch (IOException e) {
      return null;
    }
  }

  /** Whether two links lead to one file. False if either descriptor has been closed. */
  static boolean isSame(Path link, Path other) {
    try {
      return Files.isSameFile(link, other);
    } catch (IOException e) {
      return false;
    }
  }
}
