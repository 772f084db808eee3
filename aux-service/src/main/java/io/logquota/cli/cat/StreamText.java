package io.logquota.cli.cat;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.common.io.ByteSource;
import io.logquota.cli.failure.Failures;
import io.logquota.linux.FilePath;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.GZIPInputStream;

/** Puts one stream's files together as one text. The same file may be among them several times. */
public final class StreamText {
  static final String NOTICE = "log-quota.txt";

  private final String stream;
  private final Pattern segmentName;
  private final TreeMap<Long, List<ByteSource>> segments = new TreeMap<>();
  private final List<ByteSource> live = new ArrayList<>();
  private final BackupFiles backups;
  private final List<String> unreadable = new ArrayList<>();
  private long dropped;
  private boolean droppedNewest;
  private boolean atLineStart = true;
  private boolean marked;

  public StreamText(String stream) {
    this.stream = stream;
    // A date, as in app.log.20260131, marks a backup.
    this.segmentName =
        Pattern.compile(
            Pattern.quote(stream) + "(?:\\.part|(?!\\.20\\d{6}))\\.(\\d{6,18})(\\.gz)?");
    this.backups = new BackupFiles(stream);
  }

  boolean wants(String name) {
    return isLive(name)
        || name.equals(NOTICE)
        || segmentName.matcher(name).matches()
        || backups.wants(name);
  }

  boolean isLive(String name) {
    return name.equals(stream) || name.equals(stream + ".live");
  }

  /** Notes why a part of the stream may be missing. {@link #print} reports it. */
  void noteProblem(String problem) {
    unreadable.add(problem);
  }

  public boolean isEmpty() {
    return unreadable.isEmpty() && segments.isEmpty() && live.isEmpty() && !backups.anyIsSure();
  }

  /**
   * Takes a file that is wanted. Copies of the live file come oldest first.
   *
   * @param modified when it was last written, where that is known
   */
  void add(String name, ByteSource content, OptionalLong modified) throws IOException {
    Matcher segment = segmentName.matcher(name);
    if (isLive(name)) {
      live.add(content);
    } else if (name.equals(NOTICE)) {
      readNotice(content.slice(0, 1 << 16).asCharSource(UTF_8).read());
    } else if (!segment.matches()) {
      backups.add(name, content, modified);
    } else if (!content.isEmpty()) {
      // If the engine drops or compresses a segment during the upload, YARN lists it as empty.
      segments
          .computeIfAbsent(Long.parseLong(segment.group(1)), any -> new ArrayList<>())
          .add(segment.group(2) == null ? content : unpacked(content));
    }
  }

  private void readNotice(String text) {
    Matcher section =
        Pattern.compile(
                "(?m)^"
                    + Pattern.quote(FilePath.of(stream).toString())
                    + ": dropped (\\d{1,18}) bytes.*\n((?:  .*\n)*)")
            .matcher(text);
    if (section.find()) {
      dropped = Math.max(dropped, Long.parseLong(section.group(1)));
      droppedNewest |= section.group(2).contains("the newest output");
    }
  }

  static ByteSource unpacked(ByteSource packed) {
    return new ByteSource() {
      @Override
      public InputStream openStream() throws IOException {
        return new GZIPInputStream(packed.openStream(), 1 << 16);
      }
    };
  }

  /**
   * Returns whether every file could be read. With {@code marks}, a line stands in for each gap.
   */
  public boolean print(PrintStream out, boolean marks, Consumer<String> problems)
      throws IOException {
    List<ByteSource> tails = distinctLiveCopies();
    if (segments.containsKey(1L)) {
      // YARN uploaded segment 1 before the engine dropped it. The head, segment 0, repeats its
      // start.
      segments.remove(0L);
    }
    NavigableMap<Long, List<Optional<ByteSource>>> own = backups.arrange(unreadable::add);
    long next = 1;
    for (Map.Entry<Long, List<ByteSource>> segment : segments.entrySet()) {
      long number = segment.getKey();
      // Backups from before the first segment come before its head, too.
      printBackups(own.headMap(number == 0 ? 1 : Math.min(number, next), true), out, marks);
      if (number > next && marks) {
        mark(
            out,
            number == next + 1
                ? "segment " + next + " is missing"
                : "segments " + next + " to " + (number - 1) + " are missing");
      }
      printBackups(own.headMap(number, true), out, marks);
      try {
        copy(segment.getValue().get(0), out);
      } catch (IOException e) {
        unreadable.add("Segment " + number + " cannot be read: " + Failures.describe(e));
        if (marks) {
          mark(out, "segment " + number + " cannot be read");
        }
      }
      next = number + 1;
    }
    if (marks && (segments.isEmpty() ? dropped > 0 && !droppedNewest : segments.lastKey() == 0)) {
      mark(out, "output is missing here");
    }
    printBackups(own, out, marks);
    for (int i = 0; i < tails.size(); i++) {
      if (marks && tails.size() > 1) {
        mark(
            out,
            "copy "
                + (i + 1)
                + " of "
                + tails.size()
                + " of the live file; an earlier one may belong before or between the segments");
      }
      copy(tails.get(i), out);
    }
    if (marks && dropped > 0 && (droppedNewest || !marked)) {
      mark(out, "output is missing here or further up");
    }
    unreadable.forEach(problems);
    return unreadable.isEmpty();
  }

  /** Prints backups and takes them out of the map. A run of missing ones gets one mark. */
  private void printBackups(
      Map<Long, List<Optional<ByteSource>>> due, PrintStream out, boolean marks)
      throws IOException {
    boolean inGap = false;
    for (Optional<ByteSource> backup : Iterables.concat(due.values())) {
      if (backup.isPresent()) {
        copy(backup.get(), out);
      } else if (marks && !inGap) {
        mark(out, "a backup of the application's own is missing");
      }
      inGap = !backup.isPresent();
    }
    due.clear();
  }

  /** Leaves out a copy that is only the start of a later copy or of a segment. */
  private List<ByteSource> distinctLiveCopies() throws IOException {
    List<ByteSource> distinct = new ArrayList<>();
    for (int i = 0; i < live.size(); i++) {
      ByteSource copy = live.get(i);
      // The last copy is the stream's end, however much it looks like something earlier.
      boolean repeated = copy.isEmpty();
      for (ByteSource other :
          i == live.size() - 1
              ? ImmutableList.<ByteSource>of()
              : Iterables.concat(
                  live.subList(i + 1, live.size()), Iterables.concat(segments.values()))) {
        repeated = repeated || other.slice(0, copy.size()).contentEquals(copy);
      }
      if (!repeated) {
        distinct.add(copy);
      }
    }
    return distinct;
  }

  private void mark(PrintStream out, String what) {
    String total = dropped > 0 ? "; " + dropped + " bytes were dropped in all, see " + NOTICE : "";
    byte[] line =
        ((atLineStart ? "" : "\n") + "[log-quota: " + what + total + "]\n").getBytes(UTF_8);
    out.write(line, 0, line.length);
    atLineStart = true;
    marked = true;
  }

  private void copy(ByteSource source, PrintStream out) throws IOException {
    byte[] buffer = new byte[1 << 16];
    try (InputStream in = source.openStream()) {
      // An error means that the reader, such as head, has seen enough.
      for (int count = in.read(buffer); count > 0 && !out.checkError(); count = in.read(buffer)) {
        out.write(buffer, 0, count);
        atLineStart = buffer[count - 1] == '\n';
      }
    }
  }
}
