package io.logquota.cli.running;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.Multiset;
import io.logquota.cli.cat.Output;
import io.logquota.cli.cluster.NodeException;
import io.logquota.cli.cluster.NodeManagerClient;
import io.logquota.cli.failure.Failures;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.LogFile;
import io.logquota.cli.files.Scratch;
import io.logquota.linux.FilePath;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.jspecify.annotations.Nullable;

/**
 * One container's files on its node. A node or a file that has been given up is reported, and then
 * passes for gone.
 */
final class NodeFiles {
  /** How often a silent node is tried before the ResourceManager is asked whether to go on. */
  private static final int BEATS_OF_SILENCE = 60;

  /** A file that is renamed or deleted fails once. One that is still listed has another fault. */
  private static final int TRIES = 3;

  /** A poll has up to five requests that each cost as much as a listing. */
  private static final int REST_PER_LISTING = 10;

  private static final int LONGEST_REST = 120;

  private final NodeManagerClient node;
  private final ContainerId container;
  private final BooleanSupplier isRunning;
  private final Scratch scratch;
  private final Output out;
  private final Multiset<String> failures = HashMultiset.create();
  private String lastRefusal = "";
  private @Nullable Pace patience;
  private boolean lost;

  private interface Request<T> {
    T send() throws IOException;
  }

  /**
   * Asks nothing yet.
   *
   * @param isRunning asks the ResourceManager whether it has the container
   */
  NodeFiles(
      NodeManagerClient node,
      ContainerId container,
      BooleanSupplier isRunning,
      Scratch scratch,
      Output out) {
    this.node = node;
    this.container = container;
    this.isRunning = isRunning;
    this.scratch = scratch;
    this.out = out;
  }

  /** From now on, a request waits for a node that is down. */
  void bePatient(Pace pace) {
    patience = pace;
  }

  /** See {@link NodeManagerClient#id}. */
  String id() {
    return node.id();
  }

  List<LogFile> list() throws IOException {
    List<LogFile> files = send(() -> node.list(container), ImmutableList.<LogFile>of());
    failures.retainAll(files.stream().map(file -> file.name).collect(Collectors.toSet()));
    failures.elementSet().stream()
        .filter(this::isGivenUp)
        .forEach(
            name ->
                out.problem(
                    node.address
                        + " lists "
                        + FilePath.of(name)
                        + " but does not serve it"
                        + lastRefusal));
    return files.stream().filter(file -> !isGivenUp(file.name)).collect(Collectors.toList());
  }

  private boolean isGivenUp(String name) {
    return failures.count(name) >= TRIES;
  }

  /** See {@link NodeManagerClient#fetch}. After an empty answer, list the files again. */
  Optional<Copy> fetch(String name, long size) throws IOException {
    Optional<Copy> copy = send(() -> fetchUnlessRefused(name, size), Optional.empty());
    failures.setCount(name, copy.isPresent() ? 0 : failures.count(name) + 1);
    return copy;
  }

  /** The node also refuses a file that is deleted just before it is opened. */
  private Optional<Copy> fetchUnlessRefused(String name, long size) throws IOException {
    try {
      return node.fetch(container, name, size, scratch);
    } catch (NodeException e) {
      if (!e.isRefusal) {
        throw e;
      }
      lastRefusal = ": " + e.why;
      return Optional.empty();
    }
  }

  /** A node does not know a container that has yet to be started, either. */
  boolean hasEnded() throws IOException {
    Optional<String> state = send(() -> node.stateOf(container), Optional.of("DONE"));
    return state.isPresent() ? state.get().equals("DONE") : !isRunning.getAsBoolean();
  }

  /** How long to rest between polls. A node with large archives needs time for other work. */
  long beatsOfRest() {
    return 1
        + Math.min(
            LONGEST_REST,
            REST_PER_LISTING * node.costOfListing().toMillis() / Pace.BEAT.toMillis());
  }

  boolean isLost() {
    return lost;
  }

  private <T> T send(Request<T> request, T otherwise) throws IOException {
    for (int failed = 0; !lost; failed++) {
      try {
        T answer = request.send();
        if (failed > 1) {
          out.remark(node.address + " answers again.");
        }
        return answer;
      } catch (NodeException e) {
        // A connection that was kept open may have been closed, so there is always a second try.
        if (failed > 0) {
          waitOrGiveUp(e, failed);
        }
      }
    }
    return otherwise;
  }

  private void waitOrGiveUp(NodeException failure, int failed) throws IOException {
    if (patience == null
        || (failure.isRefusal && failed >= TRIES)
        || (failed % BEATS_OF_SILENCE == 0 && !isRunning.getAsBoolean())) {
      lost = true;
      out.problem(Failures.describe(failure));
      return;
    }
    if (failed == 1 && !failure.isRefusal) {
      out.remark(Failures.describe(failure) + ". Trying again.");
    }
    patience.beat();
  }
}
