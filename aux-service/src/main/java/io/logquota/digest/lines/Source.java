package io.logquota.digest.lines;

import java.io.IOException;
import java.nio.ByteBuffer;

/** The bytes that a scanner reads. One scanner only ever moves forward in them. */
public interface Source {
  /**
   * Fills a buffer from its start up to its limit, and returns how many bytes that took. Fewer mean
   * that there are no more.
   */
  int read(ByteBuffer into, long position) throws IOException;
}
