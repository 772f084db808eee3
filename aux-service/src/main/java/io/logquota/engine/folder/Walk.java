package io.logquota.engine.folder;

import io.logquota.engine.format.FolderLimits;
import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.SystemCallException;
import java.io.IOException;

/**
 * The one walk of a container's folder, for the engine and the meter alike. It follows no link,
 * enters no other file system, keeps to the {@link FolderLimits}, and changes nothing.
 */
public final class Walk {
  /** Told of what the walk comes upon. Paths are within the container's folder. */
  public interface Visitor {
    /** A folder that takes space, whether or not it can be opened. */
    void folder(FileStatus status);

    /** That folder, before it is listed. */
    void opened(Directory folder, FileStatus status);

    /** A name in that folder. What had it may be gone by now. */
    void listed();

    /** Anything in a folder, out of reach or not. */
    void entry(Directory parent, FilePath path, FileStatus status) throws IOException;

    /** An entry that is beyond the limits. */
    void tooDeep(FileStatus status);

    /** A folder that this process may not read. */
    void locked();
  }

  private final Visitor visitor;

  public Walk(Visitor visitor) {
    this.visitor = visitor;
  }

  /** Walks a container's folder that is open. */
  public void through(Directory root) throws IOException {
    FileStatus status = root.status();
    visitor.folder(status);
    list(root, status, FilePath.EMPTY, 0);
  }

  /** Walks the container's folder of this name and status. */
  public void into(Directory application, FilePath name, FileStatus status) throws IOException {
    enter(application, name, status, FilePath.EMPTY, 0);
  }

  private void enter(Directory parent, FilePath name, FileStatus status, FilePath path, int depth)
      throws IOException {
    visitor.folder(status);
    try (Directory folder = parent.find(name)) {
      if (folder != null) {
        list(folder, status, path, depth);
      }
    } catch (SystemCallException e) {
      // A folder that is locked or has just been deleted must not hide the other files.
      if (e.is(Errno.EACCES)) {
        visitor.locked();
      } else if (!e.is(Errno.ENOENT)) {
        throw e;
      }
    }
  }

  private void list(Directory folder, FileStatus own, FilePath path, int depth) throws IOException {
    visitor.opened(folder, own);
    folder.list(
        name -> {
          visitor.listed();
          FileStatus status = folder.statusOf(name);
          if (status == null) {
            return;
          }
          FilePath child = path.resolve(name);
          visitor.entry(folder, child, status);
          if (status.isDirectory() && status.device() != own.device()) {
            return;
          }
          if (child.length() > FolderLimits.LONGEST_PATH
              || (status.isDirectory() && depth == FolderLimits.DEEPEST)) {
            visitor.tooDeep(status);
          } else if (status.isDirectory()) {
            enter(folder, name, status, child, depth + 1);
          }
        });
  }
}
