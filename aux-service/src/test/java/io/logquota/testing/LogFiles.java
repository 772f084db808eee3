package io.logquota.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.digest.DigestSummary;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A container's visible log files, read as the README tells an application's owner to. */
public final class LogFiles {
  public static final String NOTICE = "log-quota.txt";
  public static final String DIGEST = "log-quota-digest.txt";

  private final List<Path> folders;

  public LogFiles(List<Path> folders) {
    this.folders = folders;
  }

  public List<Path> all() throws IOException {
    List<Path> files = new ArrayList<>();
    for (Path folder : folders) {
      if (Files.isDirectory(folder)) {
        try (Stream<Path> listing = Files.list(folder)) {
          listing
              .filter(file -> Files.isRegularFile(file, LinkOption.NOFOLLOW_LINKS))
              .forEach(files::add);
        }
      }
    }
    files.sort(Comparator.comparing(LogFiles::name));
    return files;
  }

  public List<String> names() throws IOException {
    return all().stream().map(LogFiles::name).toList();
  }

  public List<Path> matching(String regex) throws IOException {
    return all().stream().filter(file -> name(file).matches(regex)).toList();
  }

  /** The head and the segments, in number order. */
  public List<Path> segments(String stream) throws IOException {
    return matching(Pattern.quote(stream) + "(\\.part)?\\.\\d{6}(\\.gz)?");
  }

  /** The head, the segments and the live file. */
  public List<Path> stream(String stream) throws IOException {
    List<Path> files = new ArrayList<>(segments(stream));
    files.addAll(matching(Pattern.quote(stream)));
    return files;
  }

  public byte[] bytes(String stream) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    for (Path file : stream(stream)) {
      Files.copy(file, out);
    }
    return out.toByteArray();
  }

  public String text(String stream) throws IOException {
    return new String(bytes(stream), UTF_8);
  }

  /** Empty if there is none. */
  public String notice() throws IOException {
    return text(NOTICE);
  }

  /** Empty if there is none. */
  public String digest() throws IOException {
    return text(DIGEST);
  }

  /** What the digest says of a stream. */
  public DigestSummary digestOf(String stream) throws IOException {
    String digest = digest();
    return DigestSummary.parse(digest).stream()
        .filter(summary -> summary.stream.equals(stream))
        .findFirst()
        .orElseThrow(() -> new AssertionError(stream + " is not in the digest: " + digest));
  }

  /** What the notice says that a stream has lost. */
  public long dropped(String stream) throws IOException {
    return number("(?m)^" + Pattern.quote(stream) + ": dropped (\\d+) bytes");
  }

  /** The names that the notice lists as having lost bytes, in its order. */
  public List<String> namesInNotice() throws IOException {
    return Pattern.compile("(?m)^(.*): dropped \\d+ bytes")
        .matcher(notice())
        .results()
        .map(line -> line.group(1))
        .toList();
  }

  /** The bytes of a stream that are kept, and those that the notice counts as dropped. */
  public long accountedFor(String stream) throws IOException {
    return size(stream(stream)) + dropped(stream);
  }

  public long droppedInAll() throws IOException {
    return number("(?m)^Dropped in all: (\\d+) bytes");
  }

  private long number(String regex) throws IOException {
    Matcher count = Pattern.compile(regex).matcher(notice());
    return count.find() ? Long.parseLong(count.group(1)) : 0;
  }

  public static long size(List<Path> files) throws IOException {
    long size = 0;
    for (Path file : files) {
      size += Files.size(file);
    }
    return size;
  }

  /** Checks that a stream has every one of its numbered lines, once and in order. */
  public void assertWhole(String stream, char tag, long lines) throws IOException {
    assertThat(Lines.ranges(tag, stream(stream))).containsExactly(new Lines.Range(0, lines - 1));
    assertThat(dropped(stream)).isZero();
  }

  /** Checks for the head, then one unbroken run to the last line, and the rest counted. */
  public void assertCapped(String stream, char tag, long lines) throws IOException {
    List<Lines.Range> ranges = Lines.ranges(tag, stream(stream));
    assertThat(ranges).hasSize(2);
    assertThat(Lines.ranges(tag, matching(Pattern.quote(stream) + "(\\.part)?\\.000000")))
        .containsExactly(ranges.get(0));
    assertThat(ranges.get(0).first()).isZero();
    assertThat(ranges.get(1).last()).isEqualTo(lines - 1);
    assertThat(Lines.bytes(ranges) + dropped(stream))
        .as("kept plus dropped")
        .isEqualTo(lines * Lines.LENGTH);
  }

  private static String name(Path file) {
    return file.getFileName().toString();
  }

  /**
   * The unbroken ranges that some files hold together, whatever their order. No line is twice in
   * them.
   */
  public static List<Lines.Range> union(char tag, List<Path> files) throws IOException {
    List<Lines.Range> all = new ArrayList<>();
    for (Path file : files) {
      all.addAll(Lines.ranges(List.of(file)).getOrDefault(tag, List.of()));
    }
    all.sort(Comparator.comparingLong(Lines.Range::first));
    List<Lines.Range> joined = new ArrayList<>();
    for (Lines.Range range : all) {
      int last = joined.size() - 1;
      long next = last < 0 ? -1 : joined.get(last).last() + 1;
      assertThat(range.first()).as("a line is doubled in %s", all).isGreaterThanOrEqualTo(next);
      if (range.first() == next) {
        joined.set(last, new Lines.Range(joined.get(last).first(), range.last()));
      } else {
        joined.add(range);
      }
    }
    return joined;
  }
}
