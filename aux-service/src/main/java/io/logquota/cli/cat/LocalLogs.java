package io.logquota.cli.cat;

import com.google.common.io.ByteSource;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.LogFile;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Reads a stream's files from a container's folder on a node. */
public final class LocalLogs {
  private static final int ATTEMPTS = 20;

  private LocalLogs() {}

  /**
   * Adds a folder's files to {@code text}, and copies the live file to {@code scratch}. The engine
   * may roll between the listing and the opening of the live file, so both are repeated until the
   * listing stays the same or the attempts run out.
   */
  public static void read(Path folder, StreamText text, Path scratch) throws IOException {
    List<Path> files = list(folder, text);
    Map<Path, Path> copies = new HashMap<>();
    for (int attempt = 1; attempt <= ATTEMPTS; attempt++) {
      Map<Path, InputStream> opened = new HashMap<>();
      try {
        for (Path file : files) {
          if (text.names.isLive(name(file))) {
            opened.put(file, Files.newInputStream(file, LinkOption.NOFOLLOW_LINKS));
          }
        }
        List<Path> again = list(folder, text);
        if (again.equals(files) || attempt == ATTEMPTS) {
          for (Map.Entry<Path, InputStream> live : opened.entrySet()) {
            Path copy = Files.createTempFile(scratch, "live", null);
            Files.copy(live.getValue(), copy, StandardCopyOption.REPLACE_EXISTING);
            copies.put(live.getKey(), copy);
          }
          break;
        }
        files = again;
      } finally {
        for (InputStream in : opened.values()) {
          in.close();
        }
      }
    }
    for (Path file : files) {
      text.add(
          new LogFile(name(file), copies.getOrDefault(file, file).toFile().length(), ""),
          contentOf(copies.getOrDefault(file, file)),
          OptionalLong.of(file.toFile().lastModified()));
    }
  }

  /** The engine may gzip and delete a segment between the listing and the printing. */
  private static ByteSource contentOf(Path file) {
    return new ByteSource() {
      @Override
      public InputStream openStream() throws IOException {
        try {
          return Files.newInputStream(file, LinkOption.NOFOLLOW_LINKS);
        } catch (NoSuchFileException e) {
          Path packed = file.resolveSibling(name(file) + ".gz");
          if (!Files.isRegularFile(packed, LinkOption.NOFOLLOW_LINKS)) {
            throw e;
          }
          return Copy.unpacked(contentOf(packed)).openStream();
        }
      }
    };
  }

  private static List<Path> list(Path folder, StreamText text) throws IOException {
    try (Stream<Path> all = Files.list(folder)) {
      return all.filter(
              file ->
                  text.names.matters(name(file))
                      && Files.isRegularFile(file, LinkOption.NOFOLLOW_LINKS))
          .sorted()
          .collect(Collectors.toList());
    }
  }

  private static String name(Path file) {
    return String.valueOf(file.getFileName());
  }
}
