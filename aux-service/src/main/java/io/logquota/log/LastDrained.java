package io.logquota.log;

import io.logquota.linux.OpenFile;
import java.io.IOException;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.util.zip.CRC32;
import org.jspecify.annotations.Nullable;

/**
 * The last bytes that were drained from a spool, as they were then.
 *
 * <p>{@code echo note >>/dev/stdout} appends to the spool through a second descriptor. The first
 * descriptor's offset stays where it was, so its next write goes over the note, which may have been
 * drained by then. Comparing the spool with these bytes shows what that write was.
 */
final class LastDrained {
  static final int LONGEST = 16 * 1024;

  private static final ThreadLocal<ByteBuffer> FOUND =
      ThreadLocal.withInitial(() -> ByteBuffer.allocateDirect(LONGEST));

  private final OpenFile file;
  private final byte[] bytes;
  private int length;
  private long end;

  /** Where the latest addition began. A write over it most likely begins there too. */
  private long lastStart;

  LastDrained(OpenFile file, int most) {
    this.bytes = new byte[most];
    this.file = file;
  }

  long start() {
    return end - length;
  }

  long end() {
    return end;
  }

  /** Takes the bytes before an offset from the file. */
  void load(long offset) throws IOException {
    int wanted = (int) Math.min(bytes.length, offset);
    length = 0;
    length = file.read(offset - wanted, bytes, wanted) < wanted ? 0 : wanted;
    end = offset;
    lastStart = 0;
  }

  /** Adds the first bytes of a buffer, which were drained from this offset. */
  void add(long from, ByteBuffer drained, int count) {
    if (from < end && from + count <= end) {
      return; // They were written over older ones, and findChange has them already.
    }
    int added = Math.min(bytes.length, count);
    int kept = from == end ? Math.min(length, bytes.length - added) : 0;
    System.arraycopy(bytes, length - kept, bytes, 0, kept);
    ByteBuffer source = drained.duplicate();
    ((Buffer) source).limit(count).position(count - added);
    source.get(bytes, kept, added);
    length = kept + added;
    end = from + count;
    lastStart = from;
  }

  /**
   * Whether the file still has these bytes, from an offset on. They are compared by their
   * checksums, which the JVM works out several times as fast as a helper's compiler compares.
   */
  boolean isIntactFrom(long floor) throws IOException {
    int skipped = (int) Math.min(length, Math.max(0, floor - start()));
    ByteBuffer found = FOUND.get();
    ((Buffer) found).clear().limit(length - skipped);
    if (file.read(found, start() + skipped) < length - skipped) {
      return false;
    }
    CRC32 now = new CRC32();
    now.update(found);
    CRC32 then = new CRC32();
    then.update(bytes, skipped, length - skipped);
    return now.getValue() == then.getValue();
  }

  /**
   * Where the file now differs from these bytes, or null if it does not. Bytes before {@code floor}
   * or past the file's end are not compared. The file's bytes are the ones to compare with next.
   */
  @Nullable Span findChange(int serial, long floor) throws IOException {
    int skipped = (int) Math.min(length, Math.max(0, floor - start()));
    byte[] now = new byte[length - skipped];
    int count = now.length == 0 ? 0 : file.read(start() + skipped, now, now.length);
    int first = 0;
    while (first < count && now[first] == bytes[skipped + first]) {
      first++;
    }
    int last = count;
    while (last > first && now[last - 1] == bytes[skipped + last - 1]) {
      last--;
    }
    System.arraycopy(now, 0, bytes, skipped, count);
    long base = start() + skipped;
    return first == count ? null : new Span(serial, base + first, base + last);
  }

  /**
   * The write that made a change. Its first and last bytes may equal the ones that they replaced,
   * so it is taken to start where the line or the last addition did, and to include a line feed
   * that follows.
   */
  Span writeOf(Span change, long floor) {
    long least = Math.max(Math.max(floor, start()), lastStart <= change.from ? lastStart : 0);
    long from = change.from;
    while (from > least && at(from - 1) != '\n') {
      from--;
    }
    boolean endsLine = at(change.to - 1) != '\n' && change.to < end && at(change.to) == '\n';
    lastStart = change.to + (endsLine ? 1 : 0);
    return new Span(change.serial, from, lastStart);
  }

  /** Whether a line ends between an offset and the last byte. */
  boolean hasLineEndAfter(long offset) {
    for (long at = Math.max(start(), offset - 1); at < end - 1; at++) {
      if (at(at) == '\n') {
        return true;
      }
    }
    return false;
  }

  private byte at(long offset) {
    return bytes[(int) (offset - start())];
  }
}
