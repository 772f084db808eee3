package io.logquota.log;

import com.google.common.math.LongMath;
import io.logquota.linux.OpenFile;
import io.logquota.scan.GzipFormat;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.zip.GZIPOutputStream;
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
    byte[] header = GzipFormat.header(length);
    // Our header is longer than the stream's own, and is written over that at the end.
    written = (long) header.length - GzipFormat.PLAIN_HEADER;
    byte[] chunk = new byte[GzipFormat.CHUNK];
    try (OutputStream gzip = new Packer()) {
      for (long at = 0; at < length; at += chunk.length) {
        int count = (int) Math.min(chunk.length, length - at);
        if (written > most
            || Thread.currentThread().isInterrupted()
            || source.read(at, chunk, count) < count) {
          return false;
        }
        gzip.write(chunk, 0, count);
      }
    }
    target.write(ByteBuffer.wrap(header), 0);
    return true;
  }

  private final class Packer extends GZIPOutputStream {
    Packer() throws IOException {
      super(new Appender(), GzipFormat.CHUNK);
      def.setLevel(LEVEL);
    }
  }

  private final class Appender extends OutputStream {
    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      long at = written;
      target.write(ByteBuffer.wrap(bytes, offset, length), at);
      written = at + length;
    }
  }
}
