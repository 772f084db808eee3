package io.logquota.stream;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.collect.Iterables;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.policy.Bytes;
import java.io.IOException;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * The file under a stream's visible name. Others may rename, delete, truncate, replace or append to
 * it at any time, so it is opened and checked before every use.
 */
final class LiveFile {
  /** Time for an application that is rolling its own file, or adding one line, to finish. */
  private static final long GRACE = MILLISECONDS.toNanos(100);

  private final ContainerFolder folder;
  private final StreamState state;
  private final Spools spools;
  private final Swap swap;
  private final YoungFile young;
  private OptionalLong obstructedSince = OptionalLong.empty();

  LiveFile(ContainerFolder folder, StreamState state, Spools spools, Swap swap, YoungFile young) {
    this.folder = folder;
    this.state = state;
    this.spools = spools;
    this.swap = swap;
    this.young = young;
  }

  /** Brings the state up to date with what others have done to the file. */
  void refresh(Look look) throws IOException {
    OpenFile file = openIfOurs(look);
    if (file != null) {
      file.close();
    }
    young.age(look);
  }

  /**
   * Opens a live file that ends where the state says and that nobody else writes, and first puts
   * one in place if need be. Returns null if that has to wait.
   */
  @Nullable OpenFile claim(Look look) throws IOException {
    OpenFile file = openIfOursAlone(look);
    if (file == null && mayReplace(look)) {
      swap.spool(look);
      file = openIfOursAlone(look);
    }
    if (file == null) {
      look.batching = true;
    } else {
      obstructedSince = OptionalLong.empty();
    }
    return file;
  }

  /** Whether the claimed file still has the live name. */
  boolean isInPlace() throws IOException {
    FileStatus status = folder.statusOf(state.livePath());
    return status != null && state.live != null && status.inode() == state.live.inode;
  }

  /** See {@link YoungFile#comesBack}. */
  boolean comesBack(Look look) throws IOException {
    return young.comesBack(look);
  }

  private boolean mayReplace(Look look) throws IOException {
    FileStatus status = folder.statusOf(state.livePath());
    if (status != null && !folder.mayChange(status)) {
      if (state.diverted) {
        throw new IOException("a live file's name is taken by something that is not a log");
      }
      state.diverted = true;
      state.live = null;
      return mayReplace(look);
    }
    if (status == null) {
      return look.phase != Phase.ABANDONED && graceIsOver(look);
    }
    return spools.hasRoom() && (state.live == null || graceIsOver(look));
  }

  private boolean graceIsOver(Look look) {
    if (!obstructedSince.isPresent()) {
      obstructedSince = OptionalLong.of(look.now);
    }
    return !look.mayWait() || look.now - obstructedSince.getAsLong() >= GRACE;
  }

  private @Nullable OpenFile openIfOursAlone(Look look) throws IOException {
    return OpenFile.keepIf(openIfOurs(look), file -> file.writers().areGone(true));
  }

  private @Nullable OpenFile openIfOurs(Look look) throws IOException {
    Mark end = state.live;
    if (end == null) {
      return null;
    }
    OpenFile ours =
        OpenFile.keepIf(
            folder.findFile(state.livePath()),
            file -> {
              FileStatus status = file.status();
              if (status.inode() != end.inode) {
                return false;
              }
              if (!end.holds(file)) {
                state.dropped.add(Dropped.Reason.TRUNCATED, end.offset, look.epochMillis);
                return false;
              }
              if (status.size() > end.offset) {
                state.live = end.at(file, status.size());
              }
              return true;
            });
    if (ours == null) {
      young.retire(look);
      state.live = null;
    }
    return ours;
  }

  /**
   * Finds the bytes that were copied after the state was last saved, by comparing the end of the
   * live file with the spool that was being drained. Anything else there is someone else's.
   */
  void recover() throws IOException {
    Mark end = state.live;
    Spool spool = Iterables.find(spools, each -> each.cursor.serial == state.draining, null);
    Run pending = spool == null ? null : spool.pending();
    if (end == null || spool == null || pending == null) {
      return;
    }
    try (OpenFile file = folder.findFile(state.livePath())) {
      if (file == null || file.status().inode() != end.inode || !end.holds(file)) {
        return;
      }
      Bytes added = (position, into, length) -> file.read(end.offset + position, into, length);
      Bytes source =
          (position, into, length) -> spool.file.read(pending.from + position, into, length);
      long grown = file.status().size() - end.offset;
      long copied = added.commonPrefix(source, Math.min(grown, pending.length()));
      if (copied < Math.min(grown, pending.length())) {
        // Another writer's line may begin as the spool's next one does.
        copied = added.afterLast(0, copied, value -> value == '\n');
      }
      if (copied > 0) {
        Mark newEnd = end.at(file, end.offset + copied);
        Mark drained = spool.cursor.mark.at(spool.file, pending.from + copied);
        state.live = newEnd;
        spool.cursor.mark = drained;
        spool.findPending();
      }
    }
  }
}
