package io.logquota.engine.folder;

import io.logquota.engine.format.FileKind;
import io.logquota.engine.format.FolderLimits;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import io.logquota.policy.ByteSizes;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Remembers what a folder's files are from one walk to the next, so that each is read once. */
public final class KindCache {
  /** A smaller file is not worth reading: it counts, whatever it is. */
  public static final long SMALLEST = 64 * ByteSizes.KIB;

  private static final int MOST = 4 * FolderLimits.MOST_FILES;

  private Map<FilePath, Known> known = new HashMap<>();
  private Map<FilePath, Known> earlier = new HashMap<>();

  /** Opens a file for reading, or returns null if it is gone. */
  public interface Opener {
    @Nullable OpenFile open() throws IOException;
  }

  private static final class Known {
    final FileStatus status;
    final Optional<FileKind> kind;

    Known(FileStatus status, Optional<FileKind> kind) {
      this.status = status;
      this.kind = kind;
    }
  }

  /** Forgets the files that nobody has asked about since the last call. */
  public void beginWalk() {
    earlier = known;
    known = new HashMap<>();
  }

  /** Reads a file's kind, unless that is known. Empty if this process may not read it. */
  public Optional<FileKind> read(FilePath path, FileStatus status, Opener opener)
      throws IOException {
    Known file = known.containsKey(path) ? known.get(path) : earlier.get(path);
    if (file == null
        || file.status.inode() != status.inode()
        || file.status.size() > status.size()) {
      try (OpenFile opened = opener.open()) {
        if (opened == null) {
          return Optional.empty();
        }
        file = new Known(status, Optional.of(FileKind.of(opened)));
      } catch (SystemCallException e) {
        if (!e.is(Errno.EACCES, Errno.EAGAIN)) {
          throw e;
        }
        file = new Known(status, Optional.empty());
      }
    }
    if (known.size() < MOST) {
      known.put(path, new Known(status, file.kind));
    }
    return file.kind;
  }
}
