package io.logquota.stream;

import io.logquota.linux.OpenFile;
import io.logquota.policy.ByteSizes;
import java.io.IOException;

/**
 * The lines with which a new live file starts, so that diagnostics and the log page never show an
 * empty one in place of a stream's end. A shipper gets them twice, so they are few.
 */
final class LastLines {
  /** What YARN's diagnostics and its log page show by default. */
  private static final long MOST = 4 * ByteSizes.KIB;

  private LastLines() {}

  /**
   * Where they start, in a file of this size. The last line is always among them.
   *
   * @param settled the bytes before this offset are older than one poll of a shipper
   */
  static long start(OpenFile file, long size, long settled, Look look) throws IOException {
    long from = Math.max(settled, size - Math.min(MOST, look.limits.rollSize() / 4));
    return look.cuts.cutAtOrBefore(file::read, Math.max(0, Math.min(from, size - 1)), size);
  }
}
