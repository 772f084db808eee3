package io.logquota.cli.cat;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.Multiset;
import io.logquota.cli.cluster.NodeException;
import io.logquota.cli.cluster.NodeManagerClient;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.Failures;
import io.logquota.cli.files.LogFile;
import io.logquota.cli.files.Scratch;
import io.logquota.cli.files.StreamNames;
import io.logquota.linux.FilePath;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.jspecify.annotations.Nullable;

/** A container's files on its node. */
final class NodeFiles implements Listed.Source {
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
  private final StreamNames names;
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
      StreamNames names,
      Scratch scratch,
      Output out) {
    this.node = node;
    this.container = container;
    this.isRunning = isRunning;
    this.names = names;
    this.scratch = scratch;
    this.out = out;
  }

  /** From now on, a request waits for a node that is down. */
  void bePatient(Pace pace) {
    patience = pace;
  }

  @Override
  public List<Listed> list() throws IOException {
    Map<String, LogFile> byName = new TreeMap<>();
    for (LogFile file : send(() -> node.list(container), ImmutableList.<LogFile>of())) {
      if (names.matters(file.name)) {
        byName.merge(file.name, file, this::larger);
      }
    }
    failures.retainAll(byName.keySet());
    List<Listed> files = new ArrayList<>();
    for (LogFile file : byName.values()) {
      if (failures.count(file.name) < TRIES) {
        files.add(new Listed(file, false, part -> fetch(file, part)));
      } else {
        out.problem(
            node.address
                + " lists "
                + FilePath.of(file.name)
                + " but does not serve it"
                + lastRefusal);
      }
    }
    return files;
  }

  /** YARN may relaunch a container on another log-dir, where it writes the same names again. */
  private LogFile larger(LogFile one, LogFile other) {
    if (one.size > 0
        && other.size > 0
        && (names.isLive(one.name) || names.isSureBackup(one.name))) {
      out.problem(
          "Two log-dirs of the node have a file "
              + one.name
              + ", and the node serves only one. The aggregated logs will have both.");
    }
    return one.size >= other.size ? one : other;
  }

  private Optional<Copy> fetch(LogFile file, long part) throws IOException {
    Optional<Copy> copy = send(() -> fetchUnlessRefused(file.name, part), Optional.empty());
    // The node opens a file and then asks for its length by name, which is 0 once it is gone.
    // Only the live file may really have become empty, by a roll.
    if (copy.isPresent() && copy.get().file.size == 0 && !names.isLive(file.name)) {
      copy.get().close();
      copy = Optional.empty();
    }
    failures.setCount(file.name, copy.isPresent() ? 0 : failures.count(file.name) + 1);
    return copy;
  }

  /** The node also refuses a file that is deleted just before it is opened. */
  private Optional<Copy> fetchUnlessRefused(String name, long part) throws IOException {
    try {
      return node.fetch(container, name, part, scratch);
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
    long beats = REST_PER_LISTING * node.costOfListing().toMillis() / Pace.BEAT.toMillis();
    return 1 + Math.min(LONGEST_REST, beats);
  }

  /** Whether the node has been given up. It then lists no files. */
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

  private void waitOrGiveUp(NodeException failure, int failed) {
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
