package io.logquota.linux;

import io.logquota.linux.Kernel.Access;
import io.logquota.linux.Kernel.Rename;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An open directory. Names are resolved against it, and no link is followed. */
public final class Directory extends Descriptor {
  private static final FilePath SELF = FilePath.of(".");

  /** Receives the names in a directory. */
  public interface Visitor {
    void visit(FilePath name) throws IOException;
  }

  private boolean locked;

  private Directory(Kernel kernel, int number) {
    super(kernel, number);
  }

  /** Opens a path that the admin configured, which may lead through links. */
  public static Directory open(Kernel kernel, FilePath path) throws SystemCallException {
    return new Directory(kernel, kernel.open(Kernel.NO_DIRECTORY, path, Access.TRUSTED_DIRECTORY));
  }

  /**
   * Opens the directory at a relative path, or returns null if anything else or nothing is there.
   */
  public @Nullable Directory find(FilePath path) throws SystemCallException {
    if (path.parent().isEmpty()) {
      try {
        FilePath name = path.isEmpty() ? SELF : path;
        return new Directory(kernel, kernel.open(number(), name, Access.DIRECTORY));
      } catch (SystemCallException e) {
        if (e.is(Errno.ENOENT, Errno.ENOTDIR, Errno.ELOOP)) {
          return null;
        }
        throw e;
      }
    }
    try (Directory parent = find(path.parent())) {
      return parent == null ? null : parent.find(path.name());
    }
  }

  /** Opens the directory at a relative path, and first makes whatever part of it is missing. */
  public Directory make(FilePath path) throws SystemCallException {
    Directory found = find(path);
    if (found != null) {
      return found;
    }
    try (Directory parent = path.parent().isEmpty() ? null : make(path.parent())) {
      int in = parent == null ? number() : parent.number();
      try {
        kernel.makeDirectory(in, path.name());
      } catch (SystemCallException e) {
        if (!e.is(Errno.EEXIST)) {
          throw e;
        }
      }
      return new Directory(kernel, kernel.open(in, path.name(), Access.DIRECTORY));
    }
  }

  /** Visits every name, in bounded memory. An interrupt ends the listing. */
  public void list(Visitor visitor) throws IOException {
    try (Directory cursor = new Directory(kernel, kernel.open(number(), SELF, Access.DIRECTORY))) {
      for (List<FilePath> names = kernel.list(cursor.number());
          names != null;
          names = kernel.list(cursor.number())) {
        if (Thread.currentThread().isInterrupted()) {
          throw new InterruptedIOException("stopped while listing a folder");
        }
        for (FilePath name : names) {
          visitor.visit(name);
        }
      }
    }
  }

  public boolean isEmpty() throws SystemCallException {
    try (Directory cursor = new Directory(kernel, kernel.open(number(), SELF, Access.DIRECTORY))) {
      List<FilePath> names = kernel.list(cursor.number());
      while (names != null && names.isEmpty()) {
        names = kernel.list(cursor.number());
      }
      return names == null;
    }
  }

  /** The status of a name, or null if it does not exist. */
  public @Nullable FileStatus statusOf(FilePath name) throws SystemCallException {
    try {
      return kernel.status(number(), name);
    } catch (SystemCallException e) {
      if (e.is(Errno.ENOENT)) {
        return null;
      }
      throw e;
    }
  }

  public FilePath readLink(FilePath name) throws SystemCallException {
    return kernel.readLink(number(), name);
  }

  /**
   * Opens a file for reading, or returns null unless it is a regular file of this user with no
   * second name. Links, FIFOs and devices are never opened.
   */
  public @Nullable OpenFile findFile(FilePath name) throws SystemCallException {
    return OpenFile.openPrivate(kernel, number(), name, Access.INSPECT);
  }

  /** Like {@link #findFile}, but the file may have other names too. */
  public @Nullable OpenFile findFileOf(int user, FilePath name) throws SystemCallException {
    try (OpenFile pin = pin(name)) {
      return pin != null && pin.status().isFileOf(user) ? pin.reopen(Access.READ) : null;
    }
  }

  /** A descriptor for {@code stat} alone, of whatever has a name; null if nothing has. */
  public @Nullable OpenFile pin(FilePath name) throws SystemCallException {
    return OpenFile.pin(kernel, number(), name, Access.INSPECT);
  }

  public void makeFifo(FilePath name) throws SystemCallException {
    kernel.makeFifo(number(), name);
  }

  /** Opens a named pipe. Fails, without opening it, on anything else or on another user's. */
  public Fifo openFifo(FilePath name, int owner, Access access) throws IOException {
    try (OpenFile handle = pin(name)) {
      if (handle == null || !handle.status().isFifo() || handle.status().owner() != owner) {
        throw new IOException(name + " is missing, or is not a pipe of user " + owner);
      }
      return new Fifo(kernel, kernel.open(Kernel.NO_DIRECTORY, handle.selfPath(), access));
    }
  }

  /** Creates a file and opens it for writing. Fails if the name exists. */
  public OpenFile create(FilePath name, int permissions) throws SystemCallException {
    OpenFile file = new OpenFile(kernel, kernel.open(number(), name, Access.CREATE));
    try {
      kernel.setPermissions(file.number(), permissions);
      return file;
    } catch (SystemCallException e) {
      file.close();
      throw e;
    }
  }

  /** Renames a file, unless the new name exists. Returns whether it did. */
  public boolean move(FilePath name, Directory to, FilePath newName) throws SystemCallException {
    try {
      kernel.rename(number(), name, to.number(), newName, Rename.NO_REPLACE);
      return true;
    } catch (SystemCallException e) {
      if (e.is(Errno.EEXIST)) {
        return false;
      }
      if (!e.isUnsupported()) {
        throw e;
      }
    }
    return moveInTwoSteps(name, to, newName);
  }

  /** Like {@link #move}, but with no {@code renameat2}: it first looks, and then renames. */
  public boolean moveInTwoSteps(FilePath name, Directory to, FilePath newName)
      throws SystemCallException {
    if (to.statusOf(newName) != null) {
      return false;
    }
    replace(name, to, newName);
    return true;
  }

  /** Renames a file over whatever has the new name. */
  public void replace(FilePath name, Directory to, FilePath newName) throws SystemCallException {
    kernel.rename(number(), name, to.number(), newName, Rename.REPLACE);
  }

  /** Swaps two files in one step. Returns false if the kernel or the file system cannot. */
  public boolean exchange(FilePath name, Directory with, FilePath otherName)
      throws SystemCallException {
    try {
      kernel.rename(number(), name, with.number(), otherName, Rename.EXCHANGE);
      return true;
    } catch (SystemCallException e) {
      if (e.isUnsupported()) {
        return false;
      }
      throw e;
    }
  }

  public void link(FilePath name, Directory to, FilePath newName) throws SystemCallException {
    kernel.link(number(), name, to.number(), newName);
  }

  /** Removes a name that is not a directory, if it exists. */
  public void remove(FilePath name) throws SystemCallException {
    try {
      kernel.remove(number(), name, false);
    } catch (SystemCallException e) {
      if (!e.is(Errno.ENOENT)) {
        throw e;
      }
    }
  }

  /** Writes the directory's names to the disk. */
  public void sync() throws SystemCallException {
    kernel.sync(number());
  }

  /** Takes an exclusive lock that lasts until {@link #close}. Returns false if it is taken. */
  public boolean tryLock() throws SystemCallException {
    try {
      kernel.lock(number(), true);
      locked = true;
      return true;
    } catch (SystemCallException e) {
      if (e.is(Errno.EAGAIN)) {
        return false;
      }
      throw e;
    }
  }

  @Override
  public void close() throws SystemCallException {
    try {
      if (locked) {
        // A child between fork and exec shares the descriptor, and would keep the lock alive.
        locked = false;
        kernel.lock(number(), false);
      }
    } finally {
      super.close();
    }
  }
}
