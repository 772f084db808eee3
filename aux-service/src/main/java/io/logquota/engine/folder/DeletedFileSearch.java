package io.logquota.engine.folder;

import static io.logquota.linux.OpenFile.DELETED;

import com.google.common.base.Splitter;
import io.logquota.engine.format.ContainerId;
import io.logquota.engine.format.FolderLimits;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.look.DeletedFile;
import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Function;

/**
 * Searches this user's processes for deleted log files. It finds those that no descriptor of ours
 * leads to: files deleted before their first sight, or while the engine was down.
 */
public final class DeletedFileSearch {
  private static final FilePath PROC = FilePath.of("/proc");
  private static final FilePath DESCRIPTORS = FilePath.of("fd");

  private static final int OWNER_WRITES = 0200;

  private final Kernel kernel;
  private final LogDirs logDirs;
  private final BiConsumer<ContainerId, DeletedFile> found;

  public DeletedFileSearch(LogDirs logDirs, BiConsumer<ContainerId, DeletedFile> found) {
    this.kernel = logDirs.kernel;
    this.logDirs = logDirs;
    this.found = found;
  }

  public void run() throws IOException {
    Map<String, FilePath> byRealPath = new HashMap<>();
    for (FilePath logDir : logDirs.all) {
      if (!logDirs.stalls.hangs(logDir, false)) {
        logDirs
            .stalls
            .visit(logDir, this, false, () -> realPath(logDir))
            .ifPresent(real -> byRealPath.put(real.raw() + "/", logDir));
      }
    }
    try (Directory proc = Directory.open(kernel, PROC)) {
      FilePath self = proc.readLink(FilePath.of("self"));
      proc.list(
          process -> {
            if (Character.isDigit(process.raw().charAt(0)) && !process.equals(self)) {
              search(proc, process, byRealPath);
            }
          });
    }
  }

  private Optional<FilePath> realPath(FilePath logDir) {
    try (Directory directory = Directory.open(kernel, logDir)) {
      return Optional.of(directory.realPath());
    } catch (SystemCallException e) {
      return Optional.empty(); // The looks report a log-dir's faults.
    }
  }

  private void search(Directory proc, FilePath process, Map<String, FilePath> byRealPath)
      throws IOException {
    try {
      FileStatus status = proc.statusOf(process);
      if (status == null || status.owner() != kernel.user()) {
        return;
      }
      FilePath path = process.resolve(DESCRIPTORS);
      try (Directory descriptors = proc.find(path)) {
        if (descriptors != null) {
          descriptors.list(
              number -> inspect(descriptors, PROC.resolve(path.resolve(number)), byRealPath));
        }
      }
    } catch (SystemCallException e) {
      if (!e.is(Errno.ENOENT, Errno.ESRCH, Errno.EACCES, Errno.EPERM)) {
        throw e;
      }
    }
  }

  private void inspect(Directory descriptors, FilePath descriptor, Map<String, FilePath> byRealPath)
      throws IOException {
    FilePath target;
    try {
      target = descriptors.readLink(descriptor.name());
    } catch (SystemCallException e) {
      return; // Closed meanwhile, or its path is too long to be one that we follow.
    }
    String raw = target.raw();
    for (Map.Entry<String, FilePath> logDir : byRealPath.entrySet()) {
      if (raw.endsWith(DELETED) && raw.startsWith(logDir.getKey())) {
        // The link's own permissions tell how the file was opened.
        FileStatus link = descriptors.statusOf(descriptor.name());
        String inside = raw.substring(logDir.getKey().length(), raw.length() - DELETED.length());
        List<String> parts = Splitter.on('/').limit(3).splitToList(inside);
        if (link != null && (link.permissions() & OWNER_WRITES) != 0 && parts.size() == 3) {
          report(parts, path -> new DeletedFile(logDir.getValue(), path, descriptor, target));
        }
      }
    }
  }

  /** Takes an application, a container and a path; or an application and a spool's two parts. */
  private void report(List<String> parts, Function<FilePath, DeletedFile> file) {
    String container = parts.get(1);
    Optional<FilePath> path = Optional.of(FilePath.ofRaw(parts.get(2)));
    if (container.equals(ContainerFolder.HIDDEN.raw())) {
      container = path.get().parent().raw();
      path = SpoolName.parse(path.get().name()).flatMap(SpoolName::stream);
    }
    ContainerId id = new ContainerId(parts.get(0), container);
    path.filter(FolderLimits::couldList).ifPresent(named -> found.accept(id, file.apply(named)));
  }
}
