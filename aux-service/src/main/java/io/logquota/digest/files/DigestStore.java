package io.logquota.digest.files;

import com.google.common.io.ByteArrayDataOutput;
import com.google.common.io.ByteStreams;
import io.logquota.digest.DigestText;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.OpenFile;
import io.logquota.log.SpoolFolder;
import io.logquota.log.StreamState;
import io.logquota.scan.SpoolName;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.zip.CRC32;

/**
 * Keeps a {@link DigestState} in the spool folder, under each of two names in turn. The new file is
 * written whole before the old one is removed. It is not renamed over that, because ext4 would then
 * start writing it to the disk while a drop waits.
 *
 * <p>A file has a checksum of all the rest, a format version, a serial, and the state.
 */
final class DigestStore {
  private static final int VERSION = 1;
  private static final int HEADER = Integer.BYTES + Integer.BYTES + Long.BYTES;

  /** Beside its errors, a state has the unfinished one of each stream, twice. */
  private static final long LARGEST = 2L * DigestText.LARGEST;

  private final SpoolFolder folder;
  private long serial;
  private long size;
  private boolean foundDamage;

  DigestStore(SpoolFolder folder) {
    this.folder = folder;
  }

  /** The length of the file. */
  long size() {
    return size;
  }

  /** Whether {@link #load} has met a file that it could not use. */
  boolean foundDamage() {
    return foundDamage;
  }

  /** Returns the newer of the states that are whole, and removes any other file. */
  Optional<DigestState> load() throws IOException {
    Directory hidden = folder.findHidden();
    Optional<DigestState> newest = Optional.empty();
    for (int slot = 0; hidden != null && slot < 2; slot++) {
      byte[] bytes = read(hidden, SpoolName.digest(slot));
      Optional<DigestState> state = decode(bytes, slot);
      foundDamage |= bytes.length > 0 && !state.isPresent();
      if (state.isPresent() && (!newest.isPresent() || serialOf(bytes) > serial)) {
        newest = state;
        serial = serialOf(bytes);
        size = bytes.length;
      }
    }
    if (hidden != null) {
      remove(serial + 1);
      if (!newest.isPresent()) {
        remove(serial);
      }
    }
    return newest;
  }

  private byte[] read(Directory hidden, FilePath name) throws IOException {
    try (OpenFile file = hidden.findFileOf(folder.visible.kernel.user(), name)) {
      return file == null ? new byte[0] : file.readStart(LARGEST);
    }
  }

  private static Optional<DigestState> decode(byte[] bytes, int slot) {
    if (bytes.length < HEADER
        || ByteBuffer.wrap(bytes).getInt(0) != checksum(bytes)
        || ByteBuffer.wrap(bytes).getInt(Integer.BYTES) != VERSION
        || (serialOf(bytes) & 1) != slot) {
      return Optional.empty();
    }
    try {
      return Optional.of(
          DigestState.read(
              new DataInputStream(new ByteArrayInputStream(bytes, HEADER, bytes.length - HEADER))));
    } catch (IOException e) {
      return Optional.empty();
    }
  }

  private static long serialOf(byte[] bytes) {
    return ByteBuffer.wrap(bytes).getLong(2 * Integer.BYTES);
  }

  private static int checksum(byte[] bytes) {
    CRC32 crc = new CRC32();
    crc.update(bytes, Integer.BYTES, bytes.length - Integer.BYTES);
    return (int) crc.getValue();
  }

  void save(DigestState state) throws IOException {
    ByteArrayDataOutput out = ByteStreams.newDataOutput((int) size + HEADER);
    out.writeInt(0);
    out.writeInt(VERSION);
    out.writeLong(serial + 1);
    state.write(out);
    byte[] bytes = out.toByteArray();
    ByteBuffer.wrap(bytes).putInt(0, checksum(bytes));
    Directory hidden = folder.hidden();
    remove(serial + 1);
    try (OpenFile file =
        hidden.create(
            SpoolName.digest(serial + 1), state.permissions | StreamState.OWNER_READS_AND_WRITES)) {
      file.write(ByteBuffer.wrap(bytes), 0);
    } catch (IOException e) {
      remove(serial + 1); // On a full disk, it would hold on to the last blocks.
      throw e;
    }
    serial++;
    size = bytes.length;
    remove(serial - 1);
  }

  void clear() throws IOException {
    Directory hidden = folder.findHidden();
    for (int slot = 0; hidden != null && slot < 2; slot++) {
      remove(slot);
    }
    size = 0;
  }

  private void remove(long slot) throws IOException {
    folder.removeOwn(SpoolName.digest(slot));
  }
}
