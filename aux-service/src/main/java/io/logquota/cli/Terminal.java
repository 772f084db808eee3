package io.logquota.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.CharMatcher;
import com.google.common.base.Strings;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.gson.GsonBuilder;
import io.logquota.linux.FilePath;
import java.io.OutputStreamWriter;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Where a command prints. Control characters are replaced, except in what goes to {@link #raw} and
 * {@link #writer}.
 */
final class Terminal {
  private final PrintStream out;
  private final PrintStream err;
  private final boolean showsStatus;
  private int statusLength;

  Terminal(PrintStream out, PrintStream err, boolean showsStatus) {
    this.out = out;
    this.err = err;
    this.showsStatus = showsStatus;
  }

  void line(String text) {
    print(out, text);
  }

  synchronized void error(String text) {
    flush();
    status("");
    print(err, text);
  }

  /**
   * Shows a short line of ASCII in place of the last, if anyone watches. An empty one clears it.
   */
  synchronized void status(String text) {
    if (showsStatus && statusLength + text.length() > 0) {
      err.print("\r" + Strings.padEnd(text, statusLength, ' ') + (text.isEmpty() ? "\r" : ""));
      err.flush();
      statusLength = text.length();
    }
  }

  private static void print(PrintStream stream, String text) {
    byte[] bytes = (FilePath.visible(text) + "\n").getBytes(UTF_8);
    stream.write(bytes, 0, bytes.length);
  }

  /** Prints rows in columns. */
  void table(List<String> titles, List<List<String>> body) {
    Iterable<List<String>> rows = Iterables.concat(ImmutableList.of(titles), body);
    Map<Integer, Integer> widths = new HashMap<>();
    for (List<String> row : rows) {
      for (int i = 0; i < row.size(); i++) {
        widths.merge(i, Math.min(48, row.get(i).length()), Math::max);
      }
    }
    for (List<String> row : rows) {
      StringBuilder text = new StringBuilder();
      for (int i = 0; i < row.size(); i++) {
        text.append(Strings.padEnd(row.get(i), widths.getOrDefault(i, 0), ' ')).append("  ");
      }
      line(CharMatcher.is(' ').trimTrailingFrom(text));
    }
  }

  /** Prints maps, lists, texts and numbers as one line of ASCII. */
  void json(Object value) {
    StringBuilder text = new StringBuilder();
    for (char each : new GsonBuilder().disableHtmlEscaping().create().toJson(value).toCharArray()) {
      // JSON has other characters only within its strings.
      text.append(each < 0x7f ? String.valueOf(each) : String.format("\\u%04X", (int) each));
    }
    line(text.toString());
  }

  /** For the bytes of a log, which pass unchanged. */
  PrintStream raw() {
    return out;
  }

  PrintWriter writer() {
    return new PrintWriter(new OutputStreamWriter(out, UTF_8), true);
  }

  void flush() {
    out.flush();
  }
}
