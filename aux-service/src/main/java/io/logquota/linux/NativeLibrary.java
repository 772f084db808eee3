package io.logquota.linux;

import io.logquota.libc.Architecture;
import io.logquota.libc.JnaLoader;
import io.logquota.libc.Libc;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Loads JNA, which unpacks a shared library and so needs a folder that allows execution. */
public final class NativeLibrary {
  private static final String JNA_FOLDER = "jna.tmpdir";

  private static @Nullable Libc libc;

  private NativeLibrary() {}

  /**
   * Returns the real system calls. After a failure, this method may be called again.
   *
   * @param spareFolders tried in order if {@code jna.tmpdir} and the temp folder are {@code noexec}
   *     or not writable
   */
  public static synchronized Kernel load(List<String> spareFolders) throws IOException {
    Architecture architecture = Architecture.current();
    if (libc == null) {
      libc = JnaLoader.load(folderForJna(spareFolders));
    }
    return new NativeKernel(architecture, libc);
  }

  private static String folderForJna(List<String> spareFolders) throws IOException {
    String configured = System.getProperty(JNA_FOLDER);
    List<String> folders = new ArrayList<>();
    if (configured != null) {
      folders.add(configured);
    }
    folders.add(System.getProperty("java.io.tmpdir"));
    folders.addAll(spareFolders);
    Optional<String> folder = folders.stream().filter(NativeLibrary::allowsExecution).findFirst();
    if (!folder.isPresent()) {
      throw new IOException(
          "JNA must unpack a library, and each of "
              + folders
              + " is mounted noexec or is not writable; name a folder that allows it with -D"
              + JNA_FOLDER
              + " in YARN_NODEMANAGER_OPTS");
    }
    return folder.get();
  }

  private static boolean allowsExecution(String folder) {
    try {
      Path probe = Files.createTempFile(Paths.get(folder), ".log-quota-exec", null);
      try {
        // The byte shows that the disk is not full. access(X_OK) fails on a noexec mount.
        Files.write(probe, new byte[1]);
        Files.setPosixFilePermissions(probe, PosixFilePermissions.fromString("rwx------"));
        return Files.isExecutable(probe);
      } finally {
        Files.delete(probe);
      }
    } catch (IOException | InvalidPathException e) {
      return false;
    }
  }
}
