package io.logquota.cli.files;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import io.logquota.cli.failure.Failures;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.nio.file.StandardOpenOption;
import java.util.function.Consumer;

/** A command's private folder, which goes when it is closed or the JVM ends. Thread-safe. */
public final class Scratch implements AutoCloseable {
  private final Path folder;
  private final Progress progress;
  private final Consumer<String> errors;
  private final Thread cleaner = new Thread(this::removeAll);
  private boolean removed;

  public Scratch(Progress progress, Consumer<String> errors) throws IOException {
    this(Paths.get(System.getProperty("java.io.tmpdir")), progress, errors);
  }

  public Scratch(Path parent, Progress progress, Consumer<String> errors) throws IOException {
    this.folder = Files.createTempDirectory(parent, "yarn-log-quota");
    this.progress = progress;
    this.errors = errors;
    Runtime.getRuntime().addShutdownHook(cleaner);
  }

  public Path folder() {
    return folder;
  }

  public synchronized Path newFile() throws IOException {
    try {
      return Files.createTempFile(folder, "copy", null);
    } catch (IOException e) {
      throw explained(e);
    }
  }

  /** Opens a new file for bytes that come from the cluster, which count as progress. */
  public OutputStream receive(Path file) throws IOException {
    return open(file, true);
  }

  public OutputStream append(Path file) throws IOException {
    return open(file, false);
  }

  private OutputStream open(Path file, boolean counts) throws IOException {
    return new FilterOutputStream(Files.newOutputStream(file, StandardOpenOption.APPEND)) {
      @Override
      public void write(byte[] bytes, int offset, int count) throws IOException {
        try {
          out.write(bytes, offset, count);
        } catch (IOException e) {
          throw explained(e);
        }
        progress.fetched(counts ? count : 0);
      }
    };
  }

  private IOException explained(IOException cause) {
    return new IOException(
        "Cannot keep the logs in "
            + folder
            + ": "
            + Failures.describe(cause)
            + ". Name a folder with more room in YARN_OPTS, as -Djava.io.tmpdir.",
        cause);
  }

  /** Takes a file from {@link #newFile}. */
  public synchronized void remove(Path file) throws IOException {
    Files.deleteIfExists(file);
  }

  private synchronized void removeAll() {
    try {
      if (!removed) {
        removed = true;
        MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
      }
    } catch (IOException e) {
      errors.accept("Cannot remove " + folder + ": " + Failures.describe(e));
    }
  }

  @Override
  public void close() {
    removeAll();
    try {
      Runtime.getRuntime().removeShutdownHook(cleaner);
    } catch (IllegalStateException e) {
      // The user has interrupted the command, and the JVM is ending.
    }
  }
}
