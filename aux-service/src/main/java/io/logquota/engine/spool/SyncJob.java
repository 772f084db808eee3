package io.logquota.engine.spool;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.base.Throwables;
import com.google.common.collect.ImmutableSet;
import com.google.common.util.concurrent.Uninterruptibles;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import java.io.IOException;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeoutException;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Brings some of a stream's files to the disk, on another thread than the look's. It opens all that
 * it needs by itself, so a job that never runs holds nothing. Thread-safe.
 */
final class SyncJob {
  private interface Work {
    void runIn(Directory application) throws IOException;
  }

  private final FutureTask<Boolean> task;

  private SyncJob(ContainerFolder folder, Work work) {
    task =
        new FutureTask<>(
            () -> {
              try (Directory application =
                  ContainerFolder.findApplication(
                      folder.kernel, folder.logDir, folder.container.application)) {
                if (application != null) {
                  work.runIn(application);
                }
              }
              return true;
            });
    folder.syncer.execute(task);
  }

  /**
   * Starts to sync files, and their visible names. They are found by their inodes, because a
   * library may have renamed a live file.
   */
  static SyncJob ofFiles(ContainerFolder folder, StreamState state, Set<Long> which) {
    Set<Long> inodes = ImmutableSet.copyOf(which);
    boolean any = inodes.contains(UnsyncedCopies.ANY_INODE);
    FilePath family = SeenFile.familyOf(state.path.name());
    String start = SegmentName.base(state.path).name().raw();
    Predicate<FilePath> related =
        name -> any && (name.raw().startsWith(start) || SeenFile.familyOf(name).equals(family));
    FilePath next = SpoolName.next(state.id);
    FilePath parent = state.path.parent();
    return new SyncJob(
        folder,
        application -> {
          try (Directory root = application.find(FilePath.of(folder.container.container));
              Directory visible = root == null ? null : root.find(parent);
              Directory hidden = findSpoolFolder(application, folder)) {
            if (visible != null) {
              syncAll(visible, inodes, related, folder.kernel.user());
              visible.sync();
            }
            if (hidden != null) {
              syncAll(hidden, inodes, name -> any && name.equals(next), folder.kernel.user());
            }
          }
        });
  }

  /** Starts to sync the saved state, and the names in the spool folder. */
  static SyncJob ofState(ContainerFolder folder, StreamState state) {
    FilePath name = SpoolName.state(state.id);
    return new SyncJob(
        folder,
        application -> {
          try (Directory hidden = findSpoolFolder(application, folder)) {
            if (hidden != null) {
              sync(hidden, name, folder.kernel.user());
              hidden.sync();
            }
          }
        });
  }

  private static @Nullable Directory findSpoolFolder(Directory application, ContainerFolder folder)
      throws IOException {
    return application.find(
        ContainerFolder.HIDDEN.resolve(FilePath.of(folder.container.container)));
  }

  private static void syncAll(
      Directory folder, Set<Long> inodes, Predicate<FilePath> others, int user) throws IOException {
    folder.list(
        name -> {
          FileStatus status = folder.statusOf(name);
          if (status != null && (inodes.contains(status.inode()) || others.test(name))) {
            sync(folder, name, user);
          }
        });
  }

  private static void sync(Directory folder, FilePath name, int user) throws IOException {
    try (OpenFile pinned = folder.pin(name)) {
      // A guarded segment has two links. Nothing is changed, so any number will do.
      FileStatus status = pinned == null ? null : pinned.status();
      if (pinned != null && status != null && status.isRegular() && status.owner() == user) {
        try (OpenFile file = pinned.reopen(Access.READ)) {
          file.sync();
        }
      }
    }
  }

  boolean isOver() {
    return task.isDone();
  }

  /** Waits for its end, and throws what it threw. If it has not begun, it runs on this thread. */
  void finish() throws IOException {
    task.run();
    awaitFor(Long.MAX_VALUE);
  }

  /** Like {@link #finish}, but leaves it to its own thread, and returns after so long at most. */
  void awaitFor(long nanos) throws IOException {
    try {
      Uninterruptibles.getUninterruptibly(task, nanos, NANOSECONDS);
    } catch (TimeoutException e) {
      // It goes on.
    } catch (ExecutionException e) {
      Throwable cause = e.getCause() == null ? e : e.getCause();
      Throwables.throwIfUnchecked(cause);
      throw cause instanceof IOException ? (IOException) cause : new IOException(cause);
    }
  }
}
