package io.logquota.engine.live;

import io.logquota.digest.lines.Window;
import java.nio.ByteBuffer;

/** The buffer through which each thread copies output. */
final class CopyBuffer {
  private static final ThreadLocal<ByteBuffer> BUFFER =
      ThreadLocal.withInitial(() -> Window.allocateForReading(256 * 1024));

  private CopyBuffer() {}

  static ByteBuffer ofThisThread() {
    return BUFFER.get();
  }
}
