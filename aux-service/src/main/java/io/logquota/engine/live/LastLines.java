package io.logquota.engine.live;

import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Rolling;
import io.logquota.linux.OpenFile;
import java.io.IOException;

/**
 * The lines with which a new live file starts, so that diagnostics and the log page never show an
 * empty one in place of a stream's end. A shipper gets them twice, so they are few.
 */
public final class LastLines {

  private LastLines() {}

  /**
   * Where they start, in a file of this size. The last line is always among them.
   *
   * @param settled the bytes before this offset are older than one poll of a shipper
   */
  public static long start(OpenFile file, long size, long settled, Look look) throws IOException {
    return look.cuts.cutAtOrBefore(
        file::read, Rolling.lastLinesFrom(size, settled, look.limits), size);
  }
}
