package io.logquota.scan;

import com.google.common.io.ByteStreams;
import io.logquota.linux.FileInput;
import io.logquota.linux.OpenFile;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.OptionalLong;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;

/**
 * The gzip files that the engine writes (RFC 1952). The header has an extra field {@code LQ} with
 * the length of the content, because the trailer has that only modulo 4 GiB.
 */
public final class GzipFormat {
  public static final int CHUNK = 64 * 1024;

  /** Magic, deflate, FEXTRA, no time, no hints, Unix; then 12 extra bytes, 8 of them the length. */
  private static final byte[] START = {
    0x1f, (byte) 0x8b, 8, 4, 0, 0, 0, 0, 0, 3, 12, 0, 'L', 'Q', 8, 0
  };

  private static final int HEADER = START.length + Long.BYTES;

  /** The length of a header with no extra field. */
  public static final int PLAIN_HEADER = 10;

  private GzipFormat() {}

  public static byte[] header(long length) {
    return little(HEADER).put(START).putLong(length).array();
  }

  /** The length of the content; empty if the file is not one of ours. */
  public static OptionalLong contentLength(OpenFile file) throws IOException {
    byte[] header = new byte[HEADER];
    file.read(0, header, HEADER);
    long length = ByteBuffer.wrap(header).order(ByteOrder.LITTLE_ENDIAN).getLong(START.length);
    return length >= 0 && length < 1L << 50 && Arrays.equals(header, header(length))
        ? OptionalLong.of(length)
        : OptionalLong.empty();
  }

  /**
   * The length of the content of anyone's gzip file, going by its trailer. Empty if that cannot be
   * right: the file is cut short, has several members, or holds more than 4 GiB.
   */
  public static OptionalLong lengthInTrailer(OpenFile file) throws IOException {
    long size = file.status().size();
    byte[] magic = new byte[2];
    byte[] trailer = new byte[Integer.BYTES];
    if (size < 18 || file.read(0, magic, 2) < 2 || magic[0] != START[0] || magic[1] != START[1]) {
      return OptionalLong.empty();
    }
    file.read(size - Integer.BYTES, trailer, trailer.length);
    long length =
        Integer.toUnsignedLong(ByteBuffer.wrap(trailer).order(ByteOrder.LITTLE_ENDIAN).getInt());
    // Deflate shrinks nothing below a 1032nd, and adds little.
    return length <= size * 1032 && length >= size - size / 64 - 1024
        ? OptionalLong.of(length)
        : OptionalLong.empty();
  }

  /** The first bytes of the content of anyone's gzip file; none if it is damaged. */
  public static byte[] unpackStart(OpenFile file, int most) throws IOException {
    // Deflate's first block starts with a table, and adds little to what it cannot shrink.
    byte[] packed = new byte[4 * most];
    return unpackStart(Arrays.copyOf(packed, file.read(0, packed, packed.length)), most);
  }

  /**
   * The first bytes of the content, out of the first bytes of anyone's gzip file; none if damaged.
   */
  static byte[] unpackStart(byte[] packed, int most) {
    byte[] plain = new byte[most];
    try (InputStream in = new GZIPInputStream(new ByteArrayInputStream(packed))) {
      return Arrays.copyOf(plain, ByteStreams.read(in, plain, 0, most));
    } catch (IOException e) {
      return new byte[0];
    }
  }

  private static ByteBuffer little(int size) {
    return ByteBuffer.allocate(size).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** Writes the first {@code most} bytes of the content, or as many as are undamaged. */
  public static void unpack(OpenFile file, long most, OpenFile out) throws IOException {
    byte[] plain = new byte[CHUNK];
    try (InputStream in =
        ByteStreams.limit(new GZIPInputStream(new FileInput(file), CHUNK), most)) {
      long done = 0;
      for (int count = in.read(plain); count > 0; count = in.read(plain)) {
        out.write(ByteBuffer.wrap(plain, 0, count), done);
        done += count;
      }
    } catch (ZipException | EOFException e) {
      // A damaged segment must still be dropped, so its head is what could be read.
    }
  }
}
