package io.logquota.cli.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.logquota.cli.files.Copy;
import io.logquota.cli.files.LogFile;
import io.logquota.cli.files.Scratch;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A NodeManager's answer with a log. The bytes stand between a header and a footer, and any
 * aggregated copies of the file follow those. Only the header's length tells where they end.
 */
final class Excerpt {
  private static final int LONGEST_HEADER = 8192;

  private final String node;
  private final InputStream in;

  Excerpt(String node, InputStream body) {
    this.node = node;
    this.in = new BufferedInputStream(body);
  }

  /**
   * Copies the bytes.
   *
   * @param size what was asked for: so many bytes from the start, or if negative from the end
   */
  Copy copy(String name, long size, Scratch scratch) throws IOException {
    LogFile file = header(name);
    long count = Math.min(Math.abs(size), file.size);
    Path path = scratch.newFile();
    Copy copy = new Copy(file, size < 0 ? file.size - count : 0, scratch, path);
    try (OutputStream out = scratch.receive(path)) {
      byte[] buffer = new byte[1 << 16];
      for (long left = count; left > 0; ) {
        int taken = read(buffer, (int) Math.min(left, buffer.length));
        out.write(buffer, 0, taken);
        left -= taken;
      }
    } catch (IOException e) {
      copy.close();
      throw e;
    }
    return copy;
  }

  private LogFile header(String name) throws NodeException {
    Pattern form =
        Pattern.compile(
            "Container: [^\n]*\nLogAggregationType: LOCAL\n=*\nLogType:"
                + Pattern.quote(name)
                + "\nLogLastModifiedTime:([^\n]*)\nLogLength:(\\d{1,18})\nLogContents:\n");
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    byte[] next = new byte[1];
    while (bytes.size() < LONGEST_HEADER) {
      bytes.write(next, 0, read(next, 1));
      if (next[0] == '\n') {
        String text = new String(bytes.toByteArray(), UTF_8);
        Matcher header = form.matcher(text);
        if (header.matches()) {
          return new LogFile(name, Long.parseLong(header.group(2)), header.group(1));
        }
        // Hadoop 2.10 gives an empty file no header.
        if (text.startsWith("End of LogType:")) {
          return new LogFile(name, 0, "");
        }
        if (!header.hitEnd()) {
          break;
        }
      }
    }
    throw new NodeException(node, "its answer is not the log that was asked for");
  }

  private int read(byte[] buffer, int most) throws NodeException {
    try {
      int count = in.read(buffer, 0, most);
      if (count < 0) {
        throw new EOFException("its answer ends too early");
      }
      return count;
    } catch (IOException e) {
      throw new NodeException(node, e);
    }
  }
}
