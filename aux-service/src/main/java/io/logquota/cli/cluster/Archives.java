package io.logquota.cli.cluster;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Multiset;
import io.logquota.cli.files.Failures;
import io.logquota.cli.files.LogFile;
import io.logquota.cli.files.Scratch;
import io.logquota.hadoop.Feature;
import io.logquota.hadoop.Requires;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.ApplicationId;
import org.apache.hadoop.yarn.logaggregation.ContainerLogMeta;
import org.apache.hadoop.yarn.logaggregation.ContainerLogsRequest;
import org.apache.hadoop.yarn.logaggregation.LogAggregationUtils;
import org.apache.hadoop.yarn.logaggregation.filecontroller.LogAggregationFileController;
import org.apache.hadoop.yarn.logaggregation.filecontroller.LogAggregationFileControllerFactory;
import org.apache.hadoop.yarn.logaggregation.filecontroller.ifile.LogAggregationIndexedFileController;
import org.jspecify.annotations.Nullable;

/**
 * One application's aggregated logs.
 *
 * <p>Hadoop's readers allocate whatever length an archive states. So an {@link OutOfMemoryError}
 * from one of them means that the archive is damaged, or on Hadoop 2.10 that it is being written.
 */
@Requires(Feature.FILE_CONTROLLERS)
public final class Archives {
  private final Configuration site;
  private final LogAggregationFileControllerFactory formats;
  private final ApplicationId application;
  private final String owner;
  private final Scratch scratch;
  private @Nullable LogAggregationFileController reader;

  /** What has been uploaded of one container. */
  public static final class Entry {
    /** As {@link #nameOf} gives it. */
    public final String node;

    public final List<LogFile> files = new ArrayList<>();

    private Entry(String node) {
      this.node = node;
    }
  }

  /** The application's folder of aggregated logs is missing, empty or closed to the user. */
  private static final class NoArchivesException extends IOException {
    private static final long serialVersionUID = 1;

    NoArchivesException(String message, IOException cause) {
      super(message, cause);
    }
  }

  public Archives(Configuration site, ApplicationId application, String owner, Scratch scratch) {
    this.site = site;
    this.formats = new LogAggregationFileControllerFactory(site);
    this.application = application;
    this.owner = owner;
    this.scratch = scratch;
  }

  /** A node's id as the names of its archives have it. */
  public static String nameOf(String node) {
    return LogAggregationUtils.getNodeString(node);
  }

  /** Whether a failure says only that nothing has been uploaded. Hadoop tells a denial in words. */
  public static boolean isAbsence(IOException failure) {
    return failure instanceof NoArchivesException
        && !Failures.describe(failure).contains("Permission denied");
  }

  private LogAggregationFileController reader() throws IOException {
    try {
      if (reader == null) {
        reader = formats.getFileControllerForRead(application, owner);
      }
      return reader;
    } catch (IOException e) {
      throw new NoArchivesException(
          "No aggregated logs of "
              + application
              + " can be read for the user "
              + owner
              + ". If another user ran it, give --owner. "
              + Failures.describe(e),
          e);
    }
  }

  private ContainerLogsRequest request(@Nullable String node) {
    ContainerLogsRequest request = new ContainerLogsRequest();
    request.setAppId(application);
    request.setAppOwner(owner);
    request.setNodeId(node);
    request.setBytes(Long.MAX_VALUE);
    return request;
  }

  /**
   * A value that changes with each upload, and costs little. Fails if there has been none.
   *
   * @param node the id of the node whose uploads count; empty for all
   */
  public Map<String, String> version(String node) throws IOException {
    Map<String, String> version = new TreeMap<>();
    new ArchiveCheck(site, reader(), request(null))
        .archives()
        .forEach(
            (name, archive) -> {
              if (name.startsWith(nameOf(node))
                  && !name.endsWith(LogAggregationUtils.TMP_FILE_SUFFIX)) {
                version.put(name, archive.getLen() + " at " + archive.getModificationTime());
              }
            });
    return version;
  }

  /**
   * Copies a container's wanted files.
   *
   * @param node the id of its node; empty if that is not known
   */
  public Uploads read(String container, String node, Predicate<String> wanted) throws IOException {
    ContainerLogsRequest request = request(node.isEmpty() ? null : node);
    request.setContainerId(container);
    ArchiveCheck check = new ArchiveCheck(site, reader(), request);
    Multiset<String> listed = HashMultiset.create();
    // A TFile has no index, and Hadoop 2.10 prints nothing for an empty file.
    if (reader() instanceof LogAggregationIndexedFileController) {
      filesOf(request).filter(file -> file.size > 0).forEach(file -> listed.add(file.name));
    }
    ArchiveSplitter split = new ArchiveSplitter(wanted, scratch);
    Uploads uploads;
    try {
      uploads = split.takeFrom(reader(), request, listed);
    } catch (IOException e) {
      List<String> damage = check.findDamage(split.archivesRead());
      throw damage.isEmpty() ? e : new IOException(String.join(" ", damage), e);
    }
    uploads.problems.addAll(check.findDamage(split.archivesRead()));
    return uploads;
  }

  /** Whether a container has uploaded such a file. Older Hadoops do not read an empty one. */
  public boolean has(String container, Predicate<String> name) {
    ContainerLogsRequest request = request(null);
    request.setContainerId(container);
    return filesOf(request).anyMatch(file -> name.test(file.name));
  }

  /** None if an archive is damaged. Where that matters, {@link ArchiveCheck} names it. */
  private Stream<LogFile> filesOf(ContainerLogsRequest request) {
    try {
      return reader().readAggregatedLogsMeta(request).stream().flatMap(Archives::filesOf);
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      return Stream.empty();
    }
  }

  private static Stream<LogFile> filesOf(ContainerLogMeta upload) {
    return upload.getContainerLogMeta().stream()
        .map(
            file ->
                new LogFile(file.getFileName(), file.getFileSize(), file.getLastModifiedTime()));
  }

  /** Copies the files of these names, from every container of one node. */
  public Uploads readAll(String node, Set<String> names) throws IOException {
    ContainerLogsRequest request = request(node);
    request.setLogTypes(names);
    return new ArchiveSplitter(names::contains, scratch)
        .takeFrom(reader(), request, HashMultiset.create());
  }

  /** The files of all containers. Damaged archives are named to {@code problems} and left out. */
  public Map<String, Entry> list(Consumer<String> problems) throws IOException {
    ArchiveCheck check = new ArchiveCheck(site, reader(), request(null));
    check.findDamage(ImmutableSet.of()).forEach(problems);
    Map<String, Entry> containers = new TreeMap<>();
    try {
      add(reader().readAggregatedLogsMeta(request(null)), containers);
    } catch (IOException | RuntimeException | OutOfMemoryError all) {
      // Hadoop's reader gives up at the first damaged TFile.
      for (String archive : version("").keySet()) {
        try {
          add(reader().readAggregatedLogsMeta(request(archive)), containers);
        } catch (IOException | RuntimeException | OutOfMemoryError e) {
          problems.accept(ArchiveCheck.damaged(archive, e));
        }
      }
    }
    return containers;
  }

  private static void add(List<ContainerLogMeta> uploads, Map<String, Entry> containers) {
    for (ContainerLogMeta upload : uploads) {
      Entry entry =
          containers.computeIfAbsent(
              upload.getContainerId(),
              any -> new Entry(ArchiveCheck.nodeOf(nameOf(upload.getNodeId()))));
      filesOf(upload).forEach(entry.files::add);
    }
  }
}
