package io.logquota.digest.files;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableList;
import io.logquota.digest.lines.Source;
import io.logquota.linux.FileInput;
import io.logquota.linux.FilePath;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipInputStream;
import org.jspecify.annotations.Nullable;

/**
 * The text of a closed file: plain, in gzip, or in a zip archive. It holds no descriptor of its
 * own, since that would pass for a reader's when the file is dropped.
 */
final class Content implements Source, AutoCloseable {
  private static final int CHUNK = 64 * 1024;

  /** Stands for the end of a text whose length is not known. */
  private static final long ENDLESS = Long.MAX_VALUE / 2;

  /** Logging libraries can write these too. */
  private static final ImmutableList<String> CANNOT_UNPACK =
      ImmutableList.of(".bz2", ".xz", ".zst", ".lz4", ".deflate", ".snappy");

  private enum Packing {
    NONE,
    GZIP,
    ZIP
  }

  private final Packing packing;
  private final long size;
  private final FileInput packed;
  private OpenFile file;
  private @Nullable InputStream text;
  private byte[] buffer = new byte[0];

  private long given;
  private boolean hasEnded;
  private boolean isDamaged;

  private Content(OpenFile file, Packing packing) throws IOException {
    this.file = file;
    this.packed = new FileInput(file);
    this.packing = packing;
    this.size = file.status().size();
  }

  /** Empty if the file is packed in some other way. */
  static Optional<Content> of(FilePath path, OpenFile file) throws IOException {
    byte[] magic = new byte[2];
    Packing packing = Packing.NONE;
    if (isNamedPacked(path) && file.read(0, magic, magic.length) == magic.length) {
      packing = magic[0] == 0x1f && magic[1] == (byte) 0x8b ? Packing.GZIP : packing;
      packing = magic[0] == 'P' && magic[1] == 'K' ? Packing.ZIP : packing;
    }
    return CANNOT_UNPACK.stream().anyMatch(path.raw()::endsWith)
        ? Optional.empty()
        : Optional.of(new Content(file, packing));
  }

  static boolean isNamedPacked(FilePath path) {
    return path.raw().endsWith(".gz") || path.raw().endsWith(".zip");
  }

  /** Goes on through another descriptor of the same file. */
  void resumeWith(OpenFile opened) {
    file = opened;
    packed.resumeWith(opened);
  }

  /** Whether it can be read anywhere, and not only in order. */
  boolean seeks() {
    return packing == Packing.NONE;
  }

  long end() {
    return seeks() ? size : ENDLESS;
  }

  /**
   * The most of a loss that can have been read so far. Some archives do not tell their length, and
   * then the loss is their packed size.
   */
  long mostReadOf(long lost) {
    return seeks() || hasEnded
        ? lost
        : Math.min(lost - 1, (long) ((double) packed.position() / size * lost));
  }

  @Override
  public int read(ByteBuffer into, long position) throws IOException {
    if (seeks()) {
      return file.read(into, position);
    }
    try {
      if (text == null && !isDamaged) {
        text = unpack();
        buffer = new byte[CHUNK];
      }
      while (given < position && !hasEnded && !isDamaged) {
        inflate(position - given);
      }
      while (into.hasRemaining() && !hasEnded && !isDamaged) {
        into.put(buffer, 0, inflate(into.remaining()));
      }
    } catch (SystemCallException e) {
      throw e;
    } catch (IOException | IllegalArgumentException e) {
      isDamaged = true; // What could be read of it counts.
    }
    return into.position();
  }

  private int inflate(long most) throws IOException {
    int count = requireNonNull(text).read(buffer, 0, (int) Math.min(buffer.length, most));
    hasEnded =
        count < 0 && (packing == Packing.GZIP || ((ZipInputStream) text).getNextEntry() == null);
    given += Math.max(0, count);
    return Math.max(0, count);
  }

  private InputStream unpack() throws IOException {
    if (packing == Packing.GZIP) {
      return new GZIPInputStream(packed, CHUNK);
    }
    ZipInputStream zip = new ZipInputStream(new BufferedInputStream(packed, CHUNK));
    text = zip;
    zip.getNextEntry();
    return zip;
  }

  /** Frees the memory for unpacking, which is outside the heap. */
  @Override
  public void close() throws IOException {
    if (text != null) {
      text.close();
    }
  }
}
