package io.logquota.stream;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.linux.Writers;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Holds a stream's live file for as long as it is empty, and a little longer.
 *
 * <p>When log4j2 rolls a file and finds it empty, it deletes it. What was copied there meanwhile
 * would be lost, so the deleted file becomes a spool. Holding it also keeps its inode number from
 * going to the application's next file: an empty file has no checksum to tell the two apart.
 */
final class YoungFile implements AutoCloseable {
  /** Time for an application to get from finding a file empty to deleting it. */
  private static final long YOUTH = MILLISECONDS.toNanos(100);

  private final StreamState state;
  private final Spools spools;
  private @Nullable OpenFile file;
  private long inode;
  private long emptyAt;

  YoungFile(StreamState state, Spools spools) {
    this.state = state;
    this.spools = spools;
  }

  /** Call this just before a new file takes the place of the last one in the state. */
  void replaceWith(OpenFile fresh, FileStatus status, Look look) throws IOException {
    retire(look);
    if (status.size() == 0) {
      inode = status.inode();
      emptyAt = look.now;
      file = fresh.reopen(Access.READ);
    }
  }

  /** Call this once in each look, after the live file has been found in its place. */
  void age(Look look) throws IOException {
    if (state.live != null && state.live.offset == 0) {
      emptyAt = look.now;
    } else if (state.live == null || look.now - emptyAt >= YOUTH) {
      close();
    }
  }

  /** Whether looks must go on, so that a later deletion is not taken for a mistaken one. */
  boolean isAging() {
    return file != null && state.live != null && state.live.offset > 0;
  }

  /** Whether the file was deleted under the live name, and so will be drained again. */
  boolean comesBack(Look look) throws IOException {
    return file != null
        && state.live != null
        && state.live.inode == inode
        && look.phase != Phase.ABANDONED
        && file.wasDeletedAs(state.livePath().name())
        // One that has a writer is HeldFiles' case.
        && file.writers() == Writers.NONE
        && spools.hasRoom()
        && !spools.holds(inode);
  }

  /** Call this when the file has lost the live name, before the state forgets it. */
  void retire(Look look) throws IOException {
    OpenFile deleted = file;
    if (deleted != null && comesBack(look)) {
      file = null;
      spools.addNameless(deleted, 0, look);
    }
    close();
  }

  @Override
  public void close() throws IOException {
    OpenFile closing = file;
    file = null;
    if (closing != null) {
      closing.close();
    }
  }
}
