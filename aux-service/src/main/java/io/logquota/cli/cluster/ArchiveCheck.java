package io.logquota.cli.cluster;

import com.google.common.base.Throwables;
import com.google.common.io.ByteStreams;
import io.logquota.cli.files.Failures;
import io.logquota.hadoop.Differences;
import io.logquota.hadoop.Feature;
import io.logquota.hadoop.Requires;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.PushbackInputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.RemoteIterator;
import org.apache.hadoop.yarn.logaggregation.AggregatedLogFormat;
import org.apache.hadoop.yarn.logaggregation.ContainerLogsRequest;
import org.apache.hadoop.yarn.logaggregation.LogAggregationUtils;
import org.apache.hadoop.yarn.logaggregation.filecontroller.LogAggregationFileController;
import org.apache.hadoop.yarn.logaggregation.filecontroller.ifile.LogAggregationIndexedFileController;
import org.apache.hadoop.yarn.logaggregation.filecontroller.tfile.LogAggregationTFileController;

/** Finds the damage in a container's aggregated logs that Hadoop's readers pass over in silence. */
@Requires(Feature.FILE_CONTROLLERS)
final class ArchiveCheck {
  /**
   * An archive is named for its node's host and port, and with rolling aggregation for a time too.
   */
  private static final Pattern TIME = Pattern.compile("_\\d{6,}\\z");

  private static final Pattern ARCHIVE = Pattern.compile(".*_\\d+");

  private final Configuration site;
  private final LogAggregationFileController reader;
  private final ContainerLogsRequest request;

  ArchiveCheck(
      Configuration site, LogAggregationFileController reader, ContainerLogsRequest request) {
    this.site = site;
    this.reader = reader;
    this.request = request;
  }

  /**
   * Checks every archive of each node from which Hadoop's reader read one. If it read none in the
   * indexed format, a damaged index may be why, so the archives of all nodes are checked. Returns a
   * line for each fault.
   */
  List<String> findDamage(Set<String> archivesRead) throws IOException {
    Set<String> nodes = archivesRead.stream().map(ArchiveCheck::nodeOf).collect(Collectors.toSet());
    Map<String, FileStatus> archives = archives();
    List<String> faults = new ArrayList<>();
    archives.forEach(
        (name, archive) -> {
          try {
            // A NodeManager keeps a checksum file beside an archive while it appends to it.
            if ((nodes.contains(nodeOf(name))
                    || (nodes.isEmpty()
                        && reader instanceof LogAggregationIndexedFileController
                        && ARCHIVE.matcher(name).matches()))
                && !archives.containsKey(
                    name + LogAggregationIndexedFileController.CHECK_SUM_FILE_SUFFIX)) {
              check(archive.getPath());
            }
          } catch (IOException | RuntimeException | OutOfMemoryError e) {
            faults.add(damaged(archive.getPath().toString(), e));
          }
        });
    return faults;
  }

  static String damaged(String archive, Throwable why) {
    return "The archive "
        + archive
        + " is damaged: "
        + Failures.describe(Throwables.getRootCause(why));
  }

  /** The files in the application's folder, by name. */
  Map<String, FileStatus> archives() throws IOException {
    Map<String, FileStatus> archives = new TreeMap<>();
    RemoteIterator<FileStatus> all =
        LogAggregationUtils.getRemoteNodeFileDir(
            site,
            request.getAppId(),
            request.getAppOwner(),
            reader.getRemoteRootLogDir(),
            reader.getRemoteRootLogDirSuffix());
    // Hadoop 3.3 gives null for a folder that has gone.
    while (all != null && all.hasNext()) {
      FileStatus archive = all.next();
      archives.put(archive.getPath().getName(), archive);
    }
    return archives;
  }

  static String nodeOf(String archive) {
    return TIME.matcher(archive).replaceFirst("");
  }

  private void check(Path archive) throws IOException {
    if (reader instanceof LogAggregationIndexedFileController) {
      Differences.readIndex(reader, archive, request.getAppId());
    } else if (reader instanceof LogAggregationTFileController) {
      checkTFile(archive);
    }
  }

  /** Hadoop's reader takes the end of the data for the end of the container, wherever it comes. */
  private void checkTFile(Path archive) throws IOException {
    AggregatedLogFormat.LogReader entries = new AggregatedLogFormat.LogReader(site, archive);
    try {
      AggregatedLogFormat.LogKey key = new AggregatedLogFormat.LogKey();
      for (DataInputStream value = entries.next(key); value != null; value = entries.next(key)) {
        if (key.toString().equals(request.getContainerId())) {
          PushbackInputStream files = new PushbackInputStream(value);
          DataInputStream in = new DataInputStream(files);
          for (int first = files.read(); first >= 0; first = files.read()) {
            files.unread(first);
            in.readUTF();
            ByteStreams.skipFully(in, Long.parseLong(in.readUTF()));
          }
          return;
        }
      }
    } finally {
      entries.close();
    }
  }
}
