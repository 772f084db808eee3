package io.logquota.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.io.ByteStreams;
import com.google.common.io.MoreFiles;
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
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.ApplicationId;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.apache.hadoop.yarn.logaggregation.ContainerLogsRequest;
import org.apache.hadoop.yarn.logaggregation.filecontroller.LogAggregationFileController;
import org.apache.hadoop.yarn.logaggregation.filecontroller.LogAggregationFileControllerFactory;

/**
 * Reads a stream's files from YARN's aggregated logs, in either format.
 *
 * <p>Hadoop's readers only print, with a header before each file. This takes that apart again, and
 * keeps the wanted files in a scratch folder, because they come in no useful order.
 */
final class AggregatedLogs extends OutputStream {
  private static final int LONGEST_HEADER_LINE = 4096;

  private final StreamText text;
  private final Path scratch;
  private final ByteArrayOutputStream line = new ByteArrayOutputStream();
  private final List<Upload> uploads = new ArrayList<>();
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

  static void read(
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
              + Terminal.describe(e),
          e);
    }
    try (AggregatedLogs split = new AggregatedLogs(text, scratch)) {
      reader.readAggregatedLogs(request, split);
      split.content.close();
      split.uploads.sort(
          Comparator.<Upload>comparingLong(upload -> upload.time)
              .thenComparingLong(upload -> upload.file.toFile().length()));
      for (Upload upload : split.uploads) {
        text.add(upload.name, MoreFiles.asByteSource(upload.file), OptionalLong.empty());
      }
    }
  }

  @Override
  public void write(int value) throws IOException {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int offset, int count) throws IOException {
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
    if (field.startsWith("LogType:")) {
      name = value;
    } else if (field.startsWith("LogLastModifiedTime:")) {
      time = parseTime(value);
    } else if (field.matches("LogLength:\\d{1,18}")) {
      length = Long.parseLong(value);
    } else if (field.equals("LogContents:")) {
      content.close();
      content = ByteStreams.nullOutputStream();
      left = length;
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
