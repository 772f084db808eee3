package io.logquota.log;

import io.logquota.linux.OpenFile;
import java.io.IOException;
import java.util.zip.CRC32;

/**
 * An offset in an inode, with a checksum of the bytes just before it. Immutable.
 *
 * <p>The size alone cannot show a truncation: a writer may grow the file again between two looks.
 */
final class CheckedOffset {
  /** The checksum covers this many bytes, which a spool therefore keeps. */
  static final int CHECKED_BYTES = 1024;

  final long inode;
  final long offset;
  final int checksum;

  CheckedOffset(long inode, long offset, int checksum) {
    this.inode = inode;
    this.offset = offset;
    this.checksum = checksum;
  }

  static CheckedOffset startOf(long inode) {
    return new CheckedOffset(inode, 0, 0);
  }

  /** The end of a file that holds just these bytes. */
  static CheckedOffset after(long inode, byte[] content) {
    int length = Math.min(CHECKED_BYTES, content.length);
    return new CheckedOffset(
        inode, content.length, checksum(content, content.length - length, length));
  }

  /** Another offset in the same file. */
  CheckedOffset at(OpenFile file, long newOffset) throws IOException {
    return new CheckedOffset(inode, newOffset, checksum(file, newOffset));
  }

  /** Whether the file still has the bytes that it had before this offset. */
  boolean holds(OpenFile file) throws IOException {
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
