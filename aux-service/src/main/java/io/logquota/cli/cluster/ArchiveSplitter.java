package io.logquota.cli.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multimaps;
import com.google.common.collect.Multiset;
import com.google.common.collect.Multisets;
import com.google.common.io.ByteStreams;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.Failures;
import io.logquota.cli.files.LogFile;
import io.logquota.cli.files.Scratch;
import io.logquota.hadoop.Feature;
import io.logquota.hadoop.Requires;
import io.logquota.linux.FilePath;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.apache.hadoop.yarn.logaggregation.ContainerLogsRequest;
import org.apache.hadoop.yarn.logaggregation.filecontroller.LogAggregationFileController;
import org.jspecify.annotations.Nullable;

/**
 * Takes files out of YARN's aggregated logs, in either format. It serves one request.
 *
 * <p>Hadoop's readers only print, with a header before each file. This takes that apart again, and
 * keeps the wanted files in a scratch folder, because they come in no useful order. The readers
 * also swallow most exceptions, even those that this {@code OutputStream} throws, so this class
 * records faults itself.
 */
@Requires(Feature.FILE_CONTROLLERS)
final class ArchiveSplitter extends OutputStream {
  private static final int LONGEST_HEADER_LINE = 4096;

  private final Predicate<String> wanted;
  private final Scratch scratch;
  private final ByteArrayOutputStream line = new ByteArrayOutputStream();
  private final Uploads uploads = new Uploads();
  private final Multiset<String> begun = HashMultiset.create();
  private final Set<String> archives = new TreeSet<>();
  private @Nullable IOException fault;
  private String container = "";
  private String name = "";
  private String time = "";
  private String length = "";
  private long left;
  private OutputStream content = ByteStreams.nullOutputStream();

  ArchiveSplitter(Predicate<String> wanted, Scratch scratch) {
    this.wanted = wanted;
    this.scratch = scratch;
  }

  /**
   * Runs the reader.
   *
   * @param listed the files that have to come, as far as an index tells
   */
  Uploads takeFrom(
      LogAggregationFileController reader, ContainerLogsRequest request, Multiset<String> listed)
      throws IOException {
    try {
      reader.readAggregatedLogs(request, this);
      flush();
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      fault =
          fault != null
              ? fault
              : new IOException("The aggregated logs cannot be read: " + Failures.describe(e), e);
    } finally {
      content.close();
    }
    if (fault != null) {
      for (Copy copy : uploads.copies.values()) {
        copy.close();
      }
      throw fault;
    }
    Multisets.difference(listed, begun).elementSet().forEach(this::noteDamage);
    Comparator<Copy> byTime = Comparator.comparingLong(copy -> copy.file.modified);
    for (List<Copy> copies : Multimaps.asMap(uploads.copies).values()) {
      copies.sort(byTime.thenComparingLong(copy -> copy.file.size));
    }
    return uploads;
  }

  Set<String> archivesRead() {
    return archives;
  }

  /** The readers flush after each file, so one that is not complete by then has ended early. */
  @Override
  public void flush() {
    if (left > 0) {
      left = 0;
      noteDamage(name);
      List<Copy> copies = uploads.copies.get(container);
      if (wanted.test(name) && !copies.isEmpty()) {
        copies.remove(copies.size() - 1);
      }
    }
  }

  private void noteDamage(String file) {
    if (wanted.test(file)) {
      uploads.problems.add("The aggregated copy of " + FilePath.of(file) + " is damaged");
    }
  }

  @Override
  public void write(int value) throws IOException {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int offset, int count) throws IOException {
    if (fault == null) {
      try {
        split(bytes, offset, count);
      } catch (IOException e) {
        fault = e;
      }
    }
    if (fault != null) {
      throw fault;
    }
  }

  private void split(byte[] bytes, int offset, int count) throws IOException {
    for (int at = offset; at < offset + count; ) {
      if (left > 0) {
        int taken = (int) Math.min(left, offset + count - at);
        content.write(bytes, at, taken);
        left -= taken;
        at += taken;
      } else if (bytes[at++] == '\n') {
        header(new String(line.toByteArray(), UTF_8));
        line.reset();
      } else if (line.size() < LONGEST_HEADER_LINE) {
        line.write(bytes[at - 1]);
      }
    }
  }

  private void header(String field) throws IOException {
    String value = field.substring(field.indexOf(':') + 1);
    if (field.startsWith("Container: ") && value.contains(" on ")) {
      container = value.substring(0, value.indexOf(" on ")).trim();
      archives.add(value.substring(value.indexOf(" on ") + " on ".length()));
    } else if (field.startsWith("LogType:")) {
      name = value;
    } else if (field.startsWith("LogLastModifiedTime:")) {
      time = value;
    } else if (field.matches("LogLength:\\d{1,18}")) {
      length = value;
    } else if (field.equals("LogContents:")) {
      content.close();
      content = ByteStreams.nullOutputStream();
      LogFile file = new LogFile(name, length, time);
      left = file.size;
      begun.add(name);
      if (wanted.test(name)) {
        Path path = scratch.newFile();
        uploads.copies.put(container, scratch.asCopy(file, 0, path));
        content = scratch.receive(path);
      }
    }
  }
}
