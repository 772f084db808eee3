package io.logquota.stream;

import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** A stream's state and the file in the spool folder that keeps it. */
final class StateFile {
  final StreamState state;

  private final ContainerFolder folder;
  private byte[] saved = new byte[0];

  StateFile(ContainerFolder folder, StreamState state) {
    this.folder = folder;
    this.state = state;
  }

  static StreamState read(Directory spoolFolder, int id)
      throws IOException, StateFormat.UnreadableException {
    try (OpenFile file = spoolFolder.findFile(SpoolName.state(id))) {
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

  /** Writes the state, if it has changed. A power cut can undo that until {@link #sync}. */
  void save() throws IOException {
    byte[] bytes = StateFormat.encode(state);
    if (Arrays.equals(bytes, saved)) {
      return;
    }
    Directory spoolFolder = folder.makeSpoolFolder();
    FilePath name = SpoolName.state(state.id);
    try (OpenFile existing = spoolFolder.findFile(name)) {
      if (existing == null) {
        try (OpenFile file = folder.createScratch(state.permissions)) {
          file.write(ByteBuffer.wrap(bytes), 0);
        }
        spoolFolder.replace(SpoolName.SCRATCH, spoolFolder, name);
      } else {
        try (OpenFile file = existing.reopen(Access.WRITE)) {
          file.write(ByteBuffer.wrap(bytes), 0);
        }
      }
    }
    saved = bytes;
  }

  /** Writes the state, and then brings it and the spool folder's names to the disk. */
  void sync() throws IOException {
    save();
    try (OpenFile file = folder.makeSpoolFolder().findFile(SpoolName.state(state.id))) {
      if (file != null) {
        file.sync();
      }
    }
    folder.makeSpoolFolder().sync();
  }

  /** Makes the next {@link #save} write, because the file may be gone. */
  void forgetSaved() {
    saved = new byte[0];
  }
}
