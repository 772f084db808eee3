package io.logquota.scan;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import io.logquota.plan.Look;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * A container's folder on one log-dir: {@code <log-dir>/<application>/<container>}. YARN makes and
 * deletes it. Only {@link #findApplication} may be called from another thread than the look's.
 */
public final class ContainerFolder implements AutoCloseable {
  /**
   * The folder beside the containers' that has a spool folder for each. YARN does not look there.
   */
  public static final FilePath HIDDEN = FilePath.of(".log-quota");

  public final Kernel kernel;
  public final FilePath logDir;
  public final FilePath name;
  public final FilePath path;
  private final FilePath application;
  private @Nullable Directory root;
  private @Nullable FileStatus status;

  public ContainerFolder(Kernel kernel, FilePath logDir, String application, String container) {
    this.kernel = kernel;
    this.logDir = logDir;
    this.application = FilePath.of(application);
    this.name = FilePath.of(container);
    this.path = logDir.resolve(this.application).resolve(name);
  }

  /** Opens the application's folder, or returns null if it is missing. */
  public @Nullable Directory findApplication() throws SystemCallException {
    try (Directory top = Directory.open(kernel, logDir)) {
      return top.find(application);
    }
  }

  /** Opens the container's spool folder, or returns null if it has none. */
  public @Nullable Directory findSpoolFolder() throws SystemCallException {
    try (Directory parent = findApplication()) {
      return parent == null ? null : parent.find(HIDDEN.resolve(name));
    }
  }

  /**
   * Opens the folder, or checks that its path still leads to the open one. Returns false if it does
   * not exist.
   */
  boolean open() throws SystemCallException {
    if (root != null && checkInPlace()) {
      return true;
    }
    try (Directory parent = findApplication()) {
      close();
      root = parent == null ? null : parent.find(name);
    }
    status = root == null ? null : root.status();
    return root != null;
  }

  private boolean checkInPlace() {
    try {
      FileStatus earlier = status;
      status = kernel.status(Kernel.NO_DIRECTORY, path);
      return earlier != null
          && earlier.inode() == status.inode()
          && earlier.device() == status.device();
    } catch (SystemCallException e) {
      return false; // Opening it anew meets the same fault, and names it.
    }
  }

  public Directory root() {
    return requireNonNull(root);
  }

  /** Its status as of {@link #open}. */
  public FileStatus status() {
    return requireNonNull(status);
  }

  /** The status of a path within the folder, or null if it does not exist. */
  public @Nullable FileStatus statusOf(FilePath file) throws IOException {
    if (file.parent().isEmpty()) {
      return root().statusOf(file);
    }
    try (Directory parent = root().find(file.parent())) {
      return parent == null ? null : parent.statusOf(file.name());
    }
  }

  /** A descriptor for {@code stat} alone, of whatever has a path; null if nothing has. */
  public @Nullable OpenFile pin(FilePath file) throws IOException {
    if (file.parent().isEmpty()) {
      return root().pin(file);
    }
    try (Directory parent = root().find(file.parent())) {
      return parent == null ? null : parent.pin(file.name());
    }
  }

  /** Visits the paths of all that lies in the same folder as a file. */
  public void listBeside(FilePath file, Directory.Visitor visitor) throws IOException {
    try (Directory parent = root().find(file.parent())) {
      if (parent != null) {
        parent.list(each -> visitor.visit(file.parent().resolve(each)));
      }
    }
  }

  @Override
  public void close() throws SystemCallException {
    Directory closing = root;
    root = null;
    if (closing != null) {
      closing.close();
    }
  }

  /**
   * Whether a new name would change a folder's time. Within one tick of the file system's clock it
   * may not, and that tick is two seconds where times have no fractions.
   */
  static boolean isSettled(FileStatus folder, Look look) {
    long time = folder.modifiedNanos();
    long tick = time % SECONDS.toNanos(1) == 0 ? SECONDS.toNanos(2) : MILLISECONDS.toNanos(20);
    return Math.abs(MILLISECONDS.toNanos(look.epochMillis) - time) > tick;
  }
}
