package io.logquota.log;

import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.scan.SpoolName;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The file in the spool folder that keeps one stream's state.
 *
 * <p>The process may die after any system call. Each operation therefore goes in the order below,
 * in which {@code *} marks a save. Beside each step stands what happens if the process died when it
 * had taken the steps above, and not yet this one. {@link Recovery} runs after a start and after
 * any error. A file that is "removed" may first stay in the spool folder for its readers.
 *
 * <pre>
 *            step                       after a death just before this step
 *
 * SWAP and   make an empty hidden file
 * ROLL     * note the intent            that file is taken for an empty spool, and removed
 *            give it its first lines    it has the inode that the intent names, and is removed
 *            exchange the two files     likewise. A hard link of a half-done exchange is undone
 *            roll: name the old file    the hidden inode is the old one, and becomes a spool
 *          * end the intent             likewise. A segment's number is not used again
 *
 * DRAIN    * note the spool
 *            append to the live file
 *          * move the cursor            the live file's end is compared with the spool
 *
 * BACKFILL * reserve numbers
 *            append to a hidden file
 *          * shorten the spans          it is cut back, and the bytes are copied again
 *            name it, or a whole spool
 *          * forget it                  it is found gone, and its segment is there
 *
 * FREE     * save
 *            sync, if need be           (this step is for power cuts: see Durability)
 *            punch                      the same range is punched later
 *
 * RELEASE    remove a drained spool
 *          * forget it                  its cursor has no spool, and is forgotten
 *
 * DROP FILE  name the head
 *          * save                       the head matches the file, and is not made again
 *            rename to a drop name
 *          * count                      the name has the loss, and a serial that is uncounted
 *            remove                     the state has passed that serial, so it is only removed
 *
 * SKIP     * save
 *            name the head
 *            SWAP, if bytes are visible the head matches the stream, and is not made again
 *          * move offsets and count     the two are one write, so nothing is skipped
 *            remove the hidden file     the state gives it the length 0, so it is removed
 *
 * COMPRESS   write and sync a gzip file
 *          * note its inode             that file is removed
 *            name it                    that file is removed
 *            remove the plain segment   the gzip file has the saved inode, so this is done then
 *          * forget the inode           nothing is left to remove
 * </pre>
 *
 * <p>Two drops destroy first and save afterwards, so a crash between the two leaves them out of the
 * state: one on a full disk, where no save may succeed before, and the truncation of a spool that
 * cannot be punched.
 */
final class StateFile implements AutoCloseable {
  private final SpoolFolder folder;
  private final StreamState state;
  private byte[] saved = new byte[0];
  private @Nullable OpenFile out;

  StateFile(SpoolFolder folder, StreamState state) {
    this.folder = folder;
    this.state = state;
  }

  /** Replaces the stored state, whole or not at all. A power cut can undo that until a sync. */
  void save() throws IOException {
    byte[] bytes = StateFormat.encode(state);
    if (Arrays.equals(bytes, saved)) {
      return;
    }
    FilePath name = SpoolName.state(state.id);
    if (out == null) {
      try (OpenFile existing = folder.hidden().findFile(name)) {
        out = existing == null ? null : existing.reopen(Access.WRITE);
      }
    }
    if (out != null) {
      out.write(ByteBuffer.wrap(bytes), 0);
    } else {
      try (OpenFile file = folder.createScratch(state.permissions)) {
        file.write(ByteBuffer.wrap(bytes), 0);
      }
      folder.hidden().replace(SpoolName.SCRATCH, folder.hidden(), name);
    }
    saved = bytes;
  }

  /** Makes the next save open the file and write it, for someone may have deleted it. */
  @Override
  @SuppressWarnings("try") // The resource is there to be closed.
  public void close() throws IOException {
    try (OpenFile closing = out) {
      out = null;
      saved = new byte[0];
    }
  }
}
