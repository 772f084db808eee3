package io.logquota.stream;

import static io.logquota.policy.ByteSizes.MIB;

import com.google.common.io.Closer;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.SystemCallException;
import io.logquota.log.StreamIndex;
import io.logquota.plan.Finding;
import io.logquota.plan.Look;
import io.logquota.scan.ContainerFolder;
import io.logquota.scan.Ownership;
import io.logquota.scan.Pins;
import io.logquota.scan.Scanner;
import io.logquota.scan.SegmentName;
import io.logquota.scan.Watcher;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** One container's folders as the meter sees them. One thread at a time measures. */
final class MeteredFolders implements AutoCloseable {
  /** What the state files say, read anew for each walk. */
  private static final class StoredStreams implements Ownership {
    private final ContainerFolder folder;
    private @Nullable StreamIndex index;

    StoredStreams(ContainerFolder folder) {
      this.folder = folder;
    }

    @Override
    public void beforeWalk() {
      index = null;
    }

    private StreamIndex load() throws IOException {
      index = index != null ? index : StreamIndex.read(folder);
      return index;
    }

    @Override
    public @Nullable FilePath streamOf(SegmentName segment) throws IOException {
      return load().streamOf(segment);
    }

    @Override
    public boolean isLiveFile(FilePath path) throws IOException {
      return load().isLiveFile(path);
    }

    @Override
    public boolean hasInode(long inode) throws IOException {
      return load().hasInode(inode);
    }
  }

  final ContainerRef container;
  final LogDirs logDirs;
  final List<Scanner> scanners;
  private final Predicate<FilePath> hangs;
  private final Map<Scanner, StoredStreams> used = new HashMap<>();

  MeteredFolders(
      ContainerRef container, LogDirs logDirs, Watcher watcher, Predicate<FilePath> hangs) {
    this.container = container;
    this.logDirs = logDirs;
    this.scanners = logDirs.scanners(container, watcher, false);
    this.hangs = hangs;
  }

  /** Scans some of the folders, and takes the others as their scouts have found them. */
  Usage measure(List<Scanner> occupied, int mostPins, Look look) throws IOException {
    UsageSums sums = new UsageSums();
    for (Scanner scanner : scanners) {
      FilePath logDir = scanner.folder.logDir;
      if (occupied.contains(scanner) && scan(scanner, mostPins, sums, look)) {
        sums.add(scanner, look.limits);
      } else if (scanner.presence() == Scanner.Presence.UNREACHED || hangs.test(logDir)) {
        sums.unreached.add(logDir);
      } else if (scanner.emptySpace() > 0 || scanner.presence() == Scanner.Presence.EMPTY) {
        sums.addEmpty(scanner);
      }
    }
    return new Usage(sums.finish(look.limits), 0);
  }

  /** Returns whether the folder has a listing, which after a fault may be a part. */
  private boolean scan(Scanner scanner, int mostPins, UsageSums sums, Look look)
      throws IOException {
    StoredStreams streams = used.computeIfAbsent(scanner, any -> new StoredStreams(scanner.folder));
    if (!logDirs.open(scanner)) {
      return false;
    }
    try {
      scanner.scan(streams, mostPins, look);
      // Only their owner can ask whether deleted files have a writer, so they count while they are
      // small or grow.
      for (Pins.Pin pin : scanner.pins.deleted()) {
        if (!pin.grows() && pin.status().allocated() > MIB) {
          // Its writer may only be pausing. That of a backup has moved on.
          sums.incomplete |= pin.file.wasDeletedAs(pin.origin.name());
          scanner.pins.release(pin.status().inode());
        }
      }
      return sums.incomplete || !scanner.leaveIfEmpty();
    } catch (SystemCallException e) {
      // A folder that has just been deleted has nothing to measure, and one that is locked is an
      // engine's job.
      sums.incomplete |= e.is(Errno.EACCES);
      look.add(Finding.DEFERRED);
      if (!e.is(Errno.ENOENT, Errno.EACCES)) {
        logDirs.faults.passOver(scanner.folder.logDir, e);
        sums.unreached.add(scanner.folder.logDir);
      }
      return true;
    }
  }

  @Override
  public void close() throws IOException {
    try (Closer closer = Closer.create()) {
      used.keySet().forEach(scanner -> closer.register(scanner::close));
    }
  }
}
