package io.logquota.cli.report;

import io.logquota.cli.cluster.Archives;
import io.logquota.cli.cluster.NodeManagerClient;
import io.logquota.cli.cluster.Whereabouts;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.LogFile;
import io.logquota.cli.files.Notice;
import io.logquota.cli.files.Scratch;
import io.logquota.digest.DigestText;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.apache.hadoop.yarn.api.records.ContainerId;

/** Finds an application's containers on the nodes, and reads their notices and digests. */
final class NodeScan {
  /** A node whose listings take this long is first asked whether it has a container at all. */
  private static final Duration SLOW = Duration.ofMillis(250);

  private final Whereabouts where;
  private final Function<String, ContainerLoss> containers;
  private final Scratch scratch;
  private final ContainerNumbers numbers;

  /** The address of each container's node, where that is known. */
  private final Map<String, String> places = new ConcurrentHashMap<>();

  /** For a container with uploads, its node as the archives name it. */
  private final Map<String, String> uploaders = new HashMap<>();

  /**
   * Asks nothing yet.
   *
   * @param containers gives any thread the one record of a container
   */
  NodeScan(Whereabouts where, Function<String, ContainerLoss> containers, Scratch scratch) {
    this.where = where;
    this.containers = containers;
    this.scratch = scratch;
    numbers = new ContainerNumbers(where.id, where.application.map(app -> app.attempts).orElse(1));
  }

  /** The nodes that have logs of the application. */
  List<NodeManagerClient> findHolders() throws IOException {
    return where.nodes.askAll(
        where.candidates(),
        node -> {
          Optional<NodeManagerClient.Share> share = where.shareOn(node);
          share.ifPresent(found -> found.containers.forEach(id -> place(id, node)));
          return share.map(any -> node);
        });
  }

  private void place(String container, NodeManagerClient node) {
    places.put(container, node.address);
    numbers.add(ContainerId.fromString(container));
  }

  /** Reads each node's containers, with one request to a node at a time. */
  void read(List<NodeManagerClient> holders, Map<String, Archives.Entry> uploaded)
      throws IOException {
    where.masters().forEach(numbers::add);
    uploaded.forEach(
        (id, entry) -> {
          numbers.add(ContainerId.fromString(id));
          uploaders.put(id, entry.node);
        });
    for (List<ContainerId> next = numbers.next(); !next.isEmpty(); next = numbers.next()) {
      List<ContainerId> ids = next;
      where.nodes.askAll(
          holders,
          node -> {
            for (ContainerId id : ids) {
              if (mayHave(node, id)) {
                read(node, id);
              }
            }
            return Optional.empty();
          });
    }
  }

  private boolean mayHave(NodeManagerClient node, ContainerId id) throws IOException {
    String place = places.get(id.toString());
    String uploader = uploaders.get(id.toString());
    if (place != null) {
      return place.equals(node.address);
    }
    if (uploader != null) {
      return node.id().isEmpty() || uploader.equals(Archives.nameOf(node.id()));
    }
    // Asking for a missing file is quick, but the node logs a warning for it.
    return node.costOfListing().compareTo(SLOW) < 0
        || serves(node, id, "prelaunch.out")
        || serves(node, id, Notice.USUAL_NAME);
  }

  private boolean serves(NodeManagerClient node, ContainerId id, String name) throws IOException {
    try (Copy copy = node.fetch(id, name, 1, scratch).orElse(null)) {
      return copy != null;
    }
  }

  private void read(NodeManagerClient node, ContainerId id) throws IOException {
    List<LogFile> files = node.list(id);
    if (files.isEmpty()) {
      return;
    }
    place(id.toString(), node);
    ContainerLoss container = containers.apply(id.toString());
    // One node may have been named twice, by two of its names.
    synchronized (container) {
      container.node = node.id();
      container.onNode.addAll(files);
      for (LogFile file : files) {
        if (ContainerLoss.mayTell(file)) {
          // One that is gone has been uploaded, and the archives are read afterwards.
          Optional<Copy> copy = node.fetch(id, file.name, DigestText.LARGEST, scratch);
          if (copy.isPresent()) {
            container.read(copy.get());
          }
        }
      }
    }
  }
}
