package io.logquota.cli.cat;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import com.google.common.collect.Multisets;
import com.google.common.io.ByteStreams;
import com.google.common.io.MoreFiles;
import io.logquota.cli.failure.Failures;
import io.logquota.hadoop.Feature;
import io.logquota.hadoop.Requires;
import io.logquota.linux.FilePath;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeSet;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.ApplicationId;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.apache.hadoop.yarn.logaggregation.ContainerLogsRequest;
import org.apache.hadoop.yarn.logaggregation.filecontroller.LogAggregationFileController;
import org.apache.hadoop.yarn.logaggregation.filecontroller.LogAggregationFileControllerFactory;
import org.jspecify.annotations.Nullable;

/**
 * Reads a stream's files from YARN's aggregated logs, in either format.
 *
 * <p>Hadoop's readers only print, with a header before each file. This takes that apart again, and
 * keeps the wanted files in a scratch folder, because they come in no useful order. The readers
 * also swallow most exceptions, even those that this {@code OutputStream} throws, so this class
 * records faults itself.
 */
@Requires(Feature.FILE_CONTROLLERS)
public final class AggregatedLogs extends OutputStream {
  private static final int LONGEST_HEADER_LINE = 4096;

  private final StreamText text;
  private final Path scratch;
  private final ByteArrayOutputStream line = new ByteArrayOutputStream();
  private final List<Upload> uploads = new ArrayList<>();
  private final Multiset<String> begun = HashMultiset.create();
  private final Set<String> archives = new TreeSet<>();
  private @Nullable IOException scratchFault;
  private String name = "";
  private long time;
  private long length;
  private long left;
  private OutputStream content = ByteStreams.nullOutputStream();

  private static final class Upload {
    final String name;
    final long time;
    final Path file;

    Upload(String name, long time, Path file) {
      this.name = name;
      this.time = time;
      this.file = file;
    }
  }

  private AggregatedLogs(StreamText text, Path scratch) {
    this.text = text;
    this.scratch = scratch;
  }

  /**
   * Adds a container's files to {@code text}, which reads them from {@code scratch} when it prints.
   */
  public static void read(
      Configuration site, ContainerId container, String owner, StreamText text, Path scratch)
      throws IOException {
    ApplicationId application = container.getApplicationAttemptId().getApplicationId();
    ContainerLogsRequest request = new ContainerLogsRequest();
    request.setAppId(application);
    request.setAppOwner(owner);
    request.setContainerId(container.toString());
    request.setBytes(Long.MAX_VALUE);
    LogAggregationFileController reader;
    try {
      reader =
          new LogAggregationFileControllerFactory(site)
              .getFileControllerForRead(application, owner);
    } catch (IOException e) {
      throw new IOException(
          "No aggregated logs of "
              + application
              + " can be read for the user "
              + owner
              + ". If another user ran it, give --owner. "
              + Failures.describe(e),
          e);
    }
    ArchiveCheck check = new ArchiveCheck(site, reader, request);
    Multiset<String> listed = check.listedFiles();
    try (AggregatedLogs split = new AggregatedLogs(text, scratch)) {
      split.takeFrom(reader, request);
      for (String missing : Multisets.difference(listed, split.begun).elementSet()) {
        split.noteDamage(missing);
      }
      check.findDamage(split.archives).forEach(text::noteProblem);
      split.uploads.sort(
          Comparator.<Upload>comparingLong(upload -> upload.time)
              .thenComparingLong(upload -> upload.file.toFile().length()));
      for (Upload upload : split.uploads) {
        text.add(upload.name, MoreFiles.asByteSource(upload.file), OptionalLong.empty());
      }
    }
  }

  private void takeFrom(LogAggregationFileController reader, ContainerLogsRequest request)
      throws IOException {
    try {
      reader.readAggregatedLogs(request, this);
      flush();
    } catch (IOException | RuntimeException e) {
      throw scratchFault != null
          ? scratchFault
          : new IOException("The aggregated logs cannot be read: " + Failures.describe(e), e);
    } finally {
      content.close();
    }
    if (scratchFault != null) {
      throw scratchFault;
    }
  }

  /** The readers flush after each file, so one that is not complete by then has ended early. */
  @Override
  public void flush() {
    if (left > 0) {
      left = 0;
      noteDamage(name);
      if (text.wants(name) && !uploads.isEmpty()) {
        uploads.remove(uploads.size() - 1);
      }
    }
  }

  private void noteDamage(String file) {
    if (text.wants(file)) {
      text.noteProblem("The aggregated copy of " + FilePath.of(file) + " is damaged");
    }
  }

  @Override
  public void write(int value) throws IOException {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int offset, int count) throws IOException {
    if (scratchFault == null) {
      try {
        split(bytes, offset, count);
      } catch (IOException e) {
        scratchFault =
            new IOException(
                "Cannot keep the logs in "
                    + scratch
                    + ": "
                    + Failures.describe(e)
                    + ". Name a folder with more room in YARN_OPTS, as -Djava.io.tmpdir.",
                e);
      }
    }
    if (scratchFault != null) {
      throw scratchFault;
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
    if (field.startsWith("Container: ") && field.contains(" on ")) {
      archives.add(field.substring(field.indexOf(" on ") + " on ".length()));
    } else if (field.startsWith("LogType:")) {
      name = value;
    } else if (field.startsWith("LogLastModifiedTime:")) {
      time = parseTime(value);
    } else if (field.matches("LogLength:\\d{1,18}")) {
      length = Long.parseLong(value);
    } else if (field.equals("LogContents:")) {
      content.close();
      content = ByteStreams.nullOutputStream();
      left = length;
      begun.add(name);
      if (text.wants(name)) {
        Path file = Files.createTempFile(scratch, "upload", null);
        uploads.add(new Upload(name, time, file));
        content = Files.newOutputStream(file);
      }
    }
  }

  private static long parseTime(String value) {
    try {
      return ZonedDateTime.parse(value, DateTimeFormatter.ofPattern("EEE MMM dd HH:mm:ss Z yyyy"))
          .toEpochSecond();
    } catch (DateTimeParseException e) {
      return 0;
    }
  }
}
