package io.logquota.engine.logs;

import com.google.common.math.LongMath;
import io.logquota.engine.format.GzipFormat;
import io.logquota.linux.OpenFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.zip.CRC32;
import java.util.zip.Deflater;
import org.jspecify.annotations.Nullable;

/** Compresses one file into another, on a thread of its own. Thread-safe. */
final class GzipJob implements Runnable {
  /** On logs, higher levels take twice the time and gain a few percent. */
  private static final int LEVEL = 3;

  private final OpenFile source;
  private final OpenFile target;
  private final AtomicBoolean taken = new AtomicBoolean();
  private volatile long written;
  private volatile long most;
  private volatile boolean complete;
  private volatile boolean over;
  private volatile @Nullable IOException failure;

  /** Takes over both descriptors. */
  GzipJob(OpenFile source, OpenFile target) {
    this.source = source;
    this.target = target;
  }

  /** The job gives up rather than write more than this many further bytes. */
  void allow(long bytes) {
    most = LongMath.saturatedAdd(written, bytes);
  }

  long written() {
    return written;
  }

  boolean isOver() {
    return over;
  }

  /** Whether a job that is over wrote the whole file, and that is on the disk. */
  boolean isComplete() throws IOException {
    IOException failed = failure;
    if (failed != null) {
      throw failed;
    }
    return complete;
  }

  /** Returns at once. A job that has started stops within one chunk. */
  void cancel() {
    most = -1;
    run();
  }

  @Override
  public void run() {
    if (!taken.compareAndSet(false, true)) {
      return;
    }
    try (OpenFile in = source;
        OpenFile out = target) {
      if (most >= 0 && compress(in.status().size())) {
        // YARN's diagnostics and the retention go by this time.
        out.setModified(in.status().modifiedNanos());
        // The plain segment is about to be deleted, and a power cut must not take both.
        out.sync();
        complete = true;
      }
    } catch (IOException e) {
      failure = e;
    } finally {
      over = true;
    }
  }

  private boolean compress(long length) throws IOException {
    Deflater deflater = new Deflater(LEVEL, true);
    CRC32 crc = new CRC32();
    byte[] plain = new byte[GzipFormat.CHUNK];
    byte[] packed = new byte[GzipFormat.CHUNK];
    try {
      append(ByteBuffer.wrap(GzipFormat.header(length)));
      for (long at = 0; !deflater.finished(); ) {
        if (written > most || Thread.currentThread().isInterrupted()) {
          return false;
        }
        if (at < length && deflater.needsInput()) {
          int count = source.read(at, plain, (int) Math.min(plain.length, length - at));
          if (count == 0) {
            return false;
          }
          crc.update(plain, 0, count);
          deflater.setInput(plain, 0, count);
          at += count;
        }
        if (at == length) {
          deflater.finish();
        }
        append(ByteBuffer.wrap(packed, 0, deflater.deflate(packed)));
      }
      append(ByteBuffer.wrap(GzipFormat.trailer(crc, length)));
      return true;
    } finally {
      deflater.end();
    }
  }

  private void append(ByteBuffer bytes) throws IOException {
    long at = written;
    long end = at + bytes.remaining();
    target.write(bytes, at);
    written = end;
  }
}
