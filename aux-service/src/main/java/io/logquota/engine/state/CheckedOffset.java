package io.logquota.engine.state;

import io.logquota.linux.OpenFile;
import java.io.IOException;
import java.util.zip.CRC32;

/**
 * An offset in an inode, with a checksum of the bytes just before it. Immutable.
 *
 * <p>The size alone cannot show a truncation: a writer may grow the file again between two looks.
 */
public final class CheckedOffset {
  /** The checksum covers this many bytes, which a spool therefore keeps. */
  public static final int CHECKED_BYTES = 1024;

  public final long inode;
  public final long offset;
  public final int checksum;

  public CheckedOffset(long inode, long offset, int checksum) {
    this.inode = inode;
    this.offset = offset;
    this.checksum = checksum;
  }

  public static CheckedOffset startOf(long inode) {
    return new CheckedOffset(inode, 0, 0);
  }

  /** The end of a file that holds just these bytes. */
  public static CheckedOffset after(long inode, byte[] content) {
    return after(inode, content.length, content, content.length);
  }

  /** The end of a file of this size, whose last bytes are those before an index of an array. */
  public static CheckedOffset after(long inode, long size, byte[] last, int end) {
    int length = (int) Math.min(CHECKED_BYTES, size);
    return new CheckedOffset(inode, size, checksum(last, end - length, length));
  }

  /** Another offset in the same file. */
  public CheckedOffset at(OpenFile file, long newOffset) throws IOException {
    return new CheckedOffset(inode, newOffset, checksum(file, newOffset));
  }

  /** Whether the file still has the bytes that it had before this offset. */
  public boolean holds(OpenFile file) throws IOException {
    return offset == 0 || (checksum >= 0 && checksum == checksum(file, offset));
  }

  /** Negative if the file ends before the offset. */
  private static int checksum(OpenFile file, long offset) throws IOException {
    byte[] bytes = new byte[(int) Math.min(CHECKED_BYTES, offset)];
    if (file.read(offset - bytes.length, bytes, bytes.length) < bytes.length) {
      return -1;
    }
    return checksum(bytes, 0, bytes.length);
  }

  private static int checksum(byte[] bytes, int from, int length) {
    CRC32 crc = new CRC32();
    crc.update(bytes, from, length);
    return (int) (crc.getValue() & Integer.MAX_VALUE);
  }
}
