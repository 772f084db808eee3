package io.logquota.engine.folder;

import io.logquota.engine.discard.Discard;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StateFormat;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The file in the spool folder that keeps one stream's state. */
public final class StatePage implements StateFile.Storage {
  private final ContainerFolder folder;
  private final FilePath name;
  private @Nullable OpenFile kept;

  public StatePage(ContainerFolder folder, int id) {
    this.folder = folder;
    this.name = SpoolName.state(id);
  }

  public static StreamState read(Directory spoolFolder, int id, int owner)
      throws IOException, StateFormat.UnreadableException {
    try (OpenFile file = spoolFolder.findFileOf(owner, SpoolName.state(id))) {
      if (file == null) {
        throw new StateFormat.UnreadableException("it is missing or is not a plain file");
      }
      return read(file, id);
    }
  }

  static StreamState read(OpenFile file, int id)
      throws IOException, StateFormat.UnreadableException {
    byte[] bytes = new byte[StateFormat.LONGEST];
    return StateFormat.decode(id, Arrays.copyOf(bytes, file.read(0, bytes, bytes.length)));
  }

  @Override
  public void write(byte[] bytes, int permissions) throws IOException {
    if (kept != null) {
      kept.write(ByteBuffer.wrap(bytes), 0);
      return;
    }
    Directory spoolFolder = folder.makeSpoolFolder();
    try (OpenFile existing = spoolFolder.findFile(name)) {
      if (existing == null) {
        try (OpenFile file = folder.createScratch(permissions)) {
          file.write(ByteBuffer.wrap(bytes), 0);
        }
        Discard.replaceOwnFile(spoolFolder, SpoolName.SCRATCH, name);
      } else {
        try (OpenFile file = existing.reopen(Access.WRITE)) {
          file.write(ByteBuffer.wrap(bytes), 0);
        }
      }
    }
  }

  @Override
  @SuppressWarnings("try") // The resource is there to be closed.
  public void keepOpen(boolean keep) throws IOException {
    try (OpenFile earlier = kept) {
      kept = null;
    }
    try (OpenFile existing = keep ? folder.makeSpoolFolder().findFile(name) : null) {
      kept = existing == null ? null : existing.reopen(Access.WRITE);
    }
  }
}
