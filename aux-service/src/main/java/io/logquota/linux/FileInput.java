package io.logquota.linux;

import java.io.IOException;
import java.io.InputStream;

/** Reads an open file from its start. Closing the stream leaves the file open. */
public final class FileInput extends InputStream {
  private OpenFile file;
  private long position;

  public FileInput(OpenFile file) {
    this.file = file;
  }

  /** Goes on through another descriptor of the same file. */
  public void resumeWith(OpenFile opened) {
    file = opened;
  }

  public long position() {
    return position;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) == 1 ? one[0] & 0xff : -1;
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    byte[] bytes = offset == 0 ? into : new byte[length];
    int count = file.read(position, bytes, length);
    System.arraycopy(bytes, 0, into, offset, bytes == into ? 0 : count);
    position += count;
    return count == 0 ? -1 : count;
  }

  /** By this, gzip finds the members after a file's first. */
  @Override
  public int available() throws IOException {
    return position < file.status().size() ? 1 : 0;
  }
}
