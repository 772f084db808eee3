package io.logquota.cli.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.io.ByteSource;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.util.zip.GZIPInputStream;

/**
 * A container's file, or a part of it, in the scratch folder. Closing it frees the space.
 *
 * <p>A part is asked for as a NodeManager takes it, by one number: so many bytes from the file's
 * start, or if negative from its end.
 */
public final class Copy implements Closeable {
  /** The part that is all of a file. */
  public static final long WHOLE = Long.MAX_VALUE;

  /** The whole file, as it was when it was copied. */
  public final LogFile file;

  /** Where in that the copy starts. */
  public final long from;

  public final ByteSource bytes;

  private final Closeable space;

  Copy(LogFile file, long from, ByteSource bytes, Closeable space) {
    this.file = file;
    this.from = from;
    this.bytes = bytes;
    this.space = space;
  }

  /** A view of a whole copy. Closing the view frees nothing. */
  public Copy view(long part) {
    long start = file.startOf(part);
    return new Copy(file, start, bytes.slice(start, Math.abs(part)), () -> {});
  }

  /** The bytes of a whole segment or backup, unpacked if it is compressed. */
  public ByteSource content() {
    if (!file.isPacked()) {
      return bytes;
    }
    return new ByteSource() {
      @Override
      public InputStream openStream() throws IOException {
        InputStream in = bytes.openStream();
        try {
          return new GZIPInputStream(in, 1 << 16);
        } catch (IOException e) {
          in.close();
          throw e;
        }
      }
    };
  }

  public String text(long mostBytes) throws IOException {
    return bytes.slice(0, mostBytes).asCharSource(UTF_8).read();
  }

  @Override
  public void close() throws IOException {
    space.close();
  }
}
