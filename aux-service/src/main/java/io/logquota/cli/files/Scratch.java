package io.logquota.cli.files;

import com.google.common.io.ByteStreams;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import java.io.EOFException;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.InputStream;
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

  /** The folder takes no more bytes. The source of those bytes is not at fault. */
  public static final class FullException extends IOException {
    private static final long serialVersionUID = 1;

    private FullException(Path folder, IOException cause) {
      super(
          "Cannot keep the logs in "
              + folder
              + ": "
              + Failures.describe(cause)
              + ". Name a folder with more room in YARN_OPTS, as -Djava.io.tmpdir.",
          cause);
    }
  }

  public Scratch(Progress progress, Consumer<String> errors) throws IOException {
    this(Paths.get(System.getProperty("java.io.tmpdir")), progress, errors);
  }

  public Scratch(Path parent, Progress progress, Consumer<String> errors) throws IOException {
    this.folder = Files.createTempDirectory(parent, "yarn-log-quota");
    this.progress = progress;
    this.errors = errors;
    Runtime.getRuntime().addShutdownHook(cleaner);
  }

  /** Copies a part of a file from {@code in}, which stands at the start of that part. */
  public Copy copy(LogFile file, long part, InputStream in) throws IOException {
    long count = Math.min(Math.abs(part), file.size);
    Path path = newFile();
    try (OutputStream out = receive(path)) {
      if (ByteStreams.copy(ByteStreams.limit(in, count), out) < count) {
        throw new EOFException();
      }
    } catch (IOException e) {
      remove(path);
      throw e;
    }
    return asCopy(file, file.startOf(part), path);
  }

  /** Takes a file from {@link #newFile} that holds a log's bytes from an offset on. */
  public Copy asCopy(LogFile file, long from, Path path) {
    return new Copy(file, from, MoreFiles.asByteSource(path), () -> remove(path));
  }

  public synchronized Path newFile() throws IOException {
    try {
      return Files.createTempFile(folder, "copy", null);
    } catch (IOException e) {
      throw new FullException(folder, e);
    }
  }

  /** Opens a file for fetched bytes, which count as progress. */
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
          throw new FullException(folder, e);
        }
        progress.fetched(counts ? count : 0);
      }
    };
  }

  /** Takes a file from {@link #newFile}. */
  public synchronized void remove(Path file) throws IOException {
    Files.deleteIfExists(file);
  }

  private synchronized void removeAll() {
    try {
      if (Files.exists(folder)) {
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
