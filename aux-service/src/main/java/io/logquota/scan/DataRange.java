package io.logquota.scan;

import io.logquota.linux.OpenFile;
import io.logquota.policy.ByteSizes;
import io.logquota.policy.Bytes;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Bytes that a writer really wrote, with no hole among them: {@code [from, to)}. Immutable. */
public final class DataRange {
  /** A hole is made of whole blocks or pages; the largest of these is a huge page. */
  private static final long LONGEST_PADDING = 2 * ByteSizes.MIB;

  public final long from;
  public final long to;

  public DataRange(long from, long to) {
    this.from = from;
    this.to = to;
  }

  /**
   * The first range at or after an offset, or null if there is none before {@code size}.
   *
   * <p>The kernel pads the blocks at both ends of a hole with NULs that nobody wrote, so NULs that
   * touch a hole belong to it. All others are data.
   *
   * @param afterGap whether the offset itself is known to lie in a gap
   */
  public static @Nullable DataRange find(OpenFile file, long offset, long size, boolean afterGap)
      throws IOException {
    Bytes bytes = file::read;
    for (long at = offset; at < size; ) {
      long from = file.nextData(at, size);
      long hole = Math.max(file.nextHole(from, size), Math.min(size, from + 1));
      long to = hole;
      if (afterGap || from > offset) {
        from = bytes.first(from, Math.min(to, from + LONGEST_PADDING), value -> value != 0);
      }
      if (hole < size) {
        to = bytes.afterLast(Math.max(from, to - LONGEST_PADDING), to, value -> value != 0);
      }
      if (from < to) {
        return new DataRange(from, to);
      }
      at = hole;
    }
    return null;
  }

  public long length() {
    return to - from;
  }
}
