package io.logquota.cli.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.io.ByteSource;
import com.google.common.io.MoreFiles;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.zip.GZIPInputStream;

/** A container's file, or a part of it, in the scratch folder. Closing it frees the space. */
public final class Copy implements AutoCloseable {
  /** The whole file, as it was when it was copied. */
  public final LogFile file;

  /** Where in that the copy starts. */
  public final long from;

  private final Scratch scratch;
  private final Path path;

  public Copy(LogFile file, long from, Scratch scratch, Path path) {
    this.file = file;
    this.from = from;
    this.scratch = scratch;
    this.path = path;
  }

  public ByteSource bytes() {
    return MoreFiles.asByteSource(path);
  }

  /** The bytes of a whole segment or backup, unpacked if it is compressed. */
  public ByteSource content() {
    return file.isPacked() ? unpacked(bytes()) : bytes();
  }

  public String text(long mostBytes) throws IOException {
    return bytes().slice(0, mostBytes).asCharSource(UTF_8).read();
  }

  public static ByteSource unpacked(ByteSource packed) {
    return new ByteSource() {
      @Override
      public InputStream openStream() throws IOException {
        InputStream in = packed.openStream();
        try {
          return new GZIPInputStream(in, 1 << 16);
        } catch (IOException e) {
          in.close();
          throw e;
        }
      }
    };
  }

  @Override
  public void close() throws IOException {
    scratch.remove(path);
  }
}
