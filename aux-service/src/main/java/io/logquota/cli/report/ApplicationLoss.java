package io.logquota.cli.report;

import com.google.common.collect.HashMultimap;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.SetMultimap;
import io.logquota.cli.cluster.Application;
import io.logquota.cli.cluster.Archives;
import io.logquota.cli.cluster.NodeManagerClient;
import io.logquota.cli.cluster.Uploads;
import io.logquota.cli.cluster.Whereabouts;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.Failures;
import io.logquota.cli.files.Scratch;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** What an application's containers have lost, gathered from the nodes and the archives. */
public final class ApplicationLoss {
  /** Why the report may lack something, apart from the nodes that have failed. */
  public final List<String> problems = new ArrayList<>();

  final Whereabouts where;
  final String owner;

  private final int mostErrors;
  private final Map<String, ContainerLoss> containers = new ConcurrentHashMap<>();
  private final List<String> damage = new ArrayList<>();
  private Map<String, Archives.Entry> uploaded = ImmutableMap.of();
  private Map<String, String> version = ImmutableMap.of();
  private @Nullable IOException noArchives;

  /**
   * Gathers it. Fails if the application has no logs anywhere.
   *
   * @param mostErrors how many to keep of each stream
   */
  public ApplicationLoss(Whereabouts where, int mostErrors, Scratch scratch) throws IOException {
    this.where = where;
    this.mostErrors = mostErrors;
    NodeScan scan = new NodeScan(where, this::container, scratch);
    List<NodeManagerClient> holders = scan.findHolders();
    owner = where.owner();
    Archives archives = where.archives(scratch);
    if (!holders.isEmpty()) {
      listUploads(archives);
      scan.read(holders, uploaded);
    }
    // Files go from the nodes to the archives, so the archives have the last word.
    listUploads(archives);
    readUploads(archives);
    // An archive that is being written looks damaged, but then its node still has the files.
    if (holders.isEmpty() || !where.application.map(Application::hasEnded).orElse(false)) {
      problems.addAll(damage);
    }
    noteWhatIsMissing();
  }

  private ContainerLoss container(String id) {
    return containers.computeIfAbsent(id, any -> new ContainerLoss(id, mostErrors));
  }

  private void listUploads(Archives archives) {
    try {
      Map<String, String> now = where.mayHaveUploads() ? archives.version("") : version;
      noArchives = null;
      if (!now.equals(version)) {
        damage.clear();
        uploaded = archives.list(damage::add);
        version = now;
      }
    } catch (IOException e) {
      noArchives = e;
    }
  }

  private void readUploads(Archives archives) throws IOException {
    SetMultimap<String, String> namesByNode = HashMultimap.create();
    uploaded.forEach(
        (id, entry) -> {
          ContainerLoss container = container(id);
          container.uploaded.addAll(entry.files);
          container.uploaded.sort(Comparator.comparingLong(file -> file.modified));
          if (container.node.isEmpty()) {
            container.node = entry.node.replaceFirst("_(\\d+)\\z", ":$1");
          }
          entry.files.stream()
              .filter(ContainerLoss::mayTell)
              .forEach(file -> namesByNode.put(entry.node, file.name));
        });
    for (String node : namesByNode.keySet()) {
      Uploads uploads;
      try {
        uploads = archives.readAll(node, namesByNode.get(node));
      } catch (IOException e) {
        damage.add(node + ": " + Failures.describe(e));
        continue;
      }
      damage.addAll(uploads.problems);
      for (Map.Entry<String, Copy> copy : uploads.copies.entries()) {
        container(copy.getKey()).read(copy.getValue());
      }
    }
  }

  private void noteWhatIsMissing() throws IOException {
    if (containers.isEmpty() && where.nodes.failed.isEmpty() && problems.isEmpty()) {
      throw new IOException(
          where.silence().orElse("No node has logs of " + where.id)
              + ". "
              + (noArchives == null ? "None are aggregated." : Failures.describe(noArchives)));
    }
    where.silence().ifPresent(problems::add);
    if (noArchives != null && !Archives.isAbsence(noArchives)) {
      problems.add(Failures.describe(noArchives));
    }
    if (where.application.map(Application::hasFailedUploads).orElse(false)) {
      problems.add("YARN could not upload the logs of some nodes. Their containers are left out.");
    }
  }

  /** How many containers have logs. */
  int count() {
    return containers.size();
  }

  /** Those that have lost output, most first. */
  List<ContainerLoss> losers() {
    return containers.values().stream()
        .filter(container -> container.notice.dropped() > 0)
        .sorted(
            Comparator.<ContainerLoss>comparingLong(container -> -container.notice.dropped())
                .thenComparing(container -> container.id))
        .collect(Collectors.toList());
  }

  public boolean isComplete() {
    return problems.isEmpty() && where.nodes.failed.isEmpty();
  }
}
