package io.logquota.testing;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel;
import io.logquota.linux.NativeLibrary;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;

/** Measures allocated blocks below some folders, hidden and deleted-but-open files included. */
public final class DiskUse implements AutoCloseable {
  public static final Kernel KERNEL = loadKernel();

  private static final long SAMPLE_MILLIS = 10;
  private static final long SAMPLES_PER_SEARCH = 40;

  private final ScheduledExecutorService sampler = Executors.newSingleThreadScheduledExecutor();
  private final AtomicLong peak = new AtomicLong();
  private final AtomicLong latest = new AtomicLong();
  private final Future<?> sampling;

  /** Descriptors of deleted files. Finding them costs far more than a sample, so it is rarer. */
  private List<Path> deleted = List.of();

  private long samples;

  /** Samples until closed. */
  public DiskUse(List<Path> folders) {
    sampling =
        sampler.scheduleWithFixedDelay(
            () -> {
              deleted = samples++ % SAMPLES_PER_SEARCH == 0 ? deletedAnywhere(folders) : deleted;
              latest.set(sum(folders, deleted));
              peak.accumulateAndGet(latest.get(), Math::max);
            },
            0,
            SAMPLE_MILLIS,
            MILLISECONDS);
  }

  public long peak() {
    if (sampling.isDone() && !sampling.isCancelled()) {
      throw new AssertionError("sampling has failed");
    }
    return peak.get();
  }

  public long latest() {
    return latest.get();
  }

  @Override
  public void close() {
    sampler.shutdown();
  }

  public static long of(List<Path> folders) {
    return sum(folders, deletedAnywhere(folders));
  }

  /** Quicker, where only this process can hold a deleted file. */
  public static long inThisProcess(List<Path> folders) {
    return sum(folders, deletedIn(Proc.self(), folders).toList());
  }

  private static long sum(List<Path> folders, List<Path> descriptors) {
    Map<Long, Long> byInode = named(folders);
    descriptors.forEach(link -> addOpen(link, byInode));
    return byInode.values().stream().mapToLong(Long::longValue).sum();
  }

  private static Map<Long, Long> named(List<Path> folders) {
    Map<Long, Long> byInode = new HashMap<>();
    for (Path folder : folders) {
      try (Directory directory = Directory.open(KERNEL, FilePath.of(folder.toString()))) {
        walk(directory, byInode);
      } catch (IOException e) {
        requireGone(e);
      }
    }
    return byInode;
  }

  private static void walk(Directory directory, Map<Long, Long> byInode) throws IOException {
    directory.list(
        name -> {
          FileStatus status = directory.statusOf(name);
          if (status != null) {
            byInode.put(status.inode(), status.footprint());
            try (Directory child = status.isDirectory() ? directory.find(name) : null) {
              if (child != null) {
                walk(child, byInode);
              }
            } catch (IOException e) {
              requireGone(e);
            }
          }
        });
  }

  private static List<Path> deletedAnywhere(List<Path> folders) {
    return ProcessHandle.allProcesses()
        .flatMap(process -> deletedIn(process.pid(), folders))
        .toList();
  }

  private static Stream<Path> deletedIn(long pid, List<Path> folders) {
    return Proc.descriptors(pid).entrySet().stream()
        .filter(link -> link.getValue().endsWith(" (deleted)"))
        .filter(
            link -> folders.stream().anyMatch(folder -> link.getValue().startsWith(folder + "/")))
        .map(Map.Entry::getKey);
  }

  private static void addOpen(Path link, Map<Long, Long> byInode) {
    try {
      FilePath path = FilePath.of(link.toString());
      int handle = KERNEL.open(Kernel.NO_DIRECTORY, path, Kernel.Access.INSPECT_TARGET);
      FileStatus status = KERNEL.status(handle, FilePath.EMPTY);
      KERNEL.close(handle);
      if (status.isDeleted()) {
        byInode.put(status.inode(), status.footprint());
      }
    } catch (IOException e) {
      requireGone(e);
    }
  }

  private static void requireGone(IOException e) {
    if (!(e instanceof SystemCallException call
        && call.is(Errno.ENOENT, Errno.ESRCH, Errno.EACCES))) {
      throw new UncheckedIOException(e);
    }
  }

  private static Kernel loadKernel() {
    try {
      return NativeLibrary.load(List.of());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
