package io.logquota.cli.cat;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.io.ByteSource;
import io.logquota.cli.files.Progress;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintStream;
import java.util.HashSet;
import java.util.Set;
import java.util.function.Consumer;

/** Where a stream is printed: its bytes, a mark for each gap, and what went wrong. */
public final class Output {
  private final PrintStream out;
  private final boolean marks;
  private final Progress progress;
  private final Consumer<String> errors;
  private final Set<String> problems = new HashSet<>();
  private Losses losses = new Losses();
  private boolean atLineStart = true;
  private boolean atMark;
  private boolean marked;
  private long printed;

  public Output(PrintStream out, boolean marks, Progress progress, Consumer<String> errors) {
    this.out = out;
    this.marks = marks;
    this.progress = progress;
    this.errors = errors;
  }

  /** Makes the marks name these figures. */
  void countIn(Losses counted) {
    losses = counted;
  }

  /** See {@link Progress#expect}. */
  void expect(long bytes) {
    progress.expect(bytes);
  }

  /** Whether the reader, such as {@code head}, has seen enough, or the disk is full. */
  boolean isClosed() {
    return out.checkError();
  }

  void copy(ByteSource source) throws IOException {
    byte[] buffer = new byte[1 << 16];
    try (InputStream in = source.openStream()) {
      for (int count = in.read(buffer); count > 0 && !isClosed(); count = in.read(buffer)) {
        out.write(buffer, 0, count);
        progress.wrote(count);
        printed += count;
        atLineStart = buffer[count - 1] == '\n';
        atMark = false;
      }
    }
    out.flush();
  }

  void mark(String what) {
    if (marks) {
      String total =
          losses.bytes() > 0
              ? "; " + losses.bytes() + " bytes were dropped in all, see " + losses.noticeName()
              : "";
      byte[] line =
          ((atLineStart ? "" : "\n") + "[log-quota: " + what + total + "]\n").getBytes(UTF_8);
      out.write(line, 0, line.length);
      out.flush();
      atLineStart = true;
    }
    atMark = true;
    marked = true;
  }

  /** Whether a mark is the last thing that was printed. */
  boolean isAtMark() {
    return atMark;
  }

  /** How many of the stream's bytes were printed. */
  long printed() {
    return printed;
  }

  boolean hasMark() {
    return marked;
  }

  /** Tells the user something that leaves the text whole. */
  void remark(String line) {
    errors.accept(line);
  }

  /** Tells the user, once, why a part of the stream may be missing. */
  void problem(String line) {
    if (problems.add(line)) {
      errors.accept(line);
    }
  }

  public boolean hasProblems() {
    return !problems.isEmpty();
  }
}
