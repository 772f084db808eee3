package io.logquota.cli.cat;

import com.google.common.collect.ImmutableList;
import io.logquota.cli.cluster.Archives;
import io.logquota.cli.cluster.NodeManagerClient;
import io.logquota.cli.cluster.Uploads;
import io.logquota.cli.cluster.Whereabouts;
import io.logquota.cli.files.Scratch;
import io.logquota.cli.files.StreamNames;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.yarn.api.records.ContainerId;

/** Chooses where one container's stream is read from, and has a {@link StreamReader} print it. */
public final class StreamPrinter {
  private final StreamNames names;
  private final Scratch scratch;
  private final Output out;

  public StreamPrinter(String stream, Scratch scratch, Output out) {
    this.names = new StreamNames(stream);
    this.scratch = scratch;
    this.out = out;
  }

  public void printFolders(List<Path> folders) throws IOException {
    if (!printAtRest(folders, new UploadedFiles())) {
      throw notFound();
    }
  }

  /** Prints the stream from a container's folders and its aggregated logs. */
  public void printFolders(List<Path> folders, Whereabouts where, ContainerId container)
      throws IOException {
    if (!printAtRest(folders, uploaded(where, container))) {
      throw notFound();
    }
  }

  /** Prints the stream from wherever the cluster has it. */
  public void print(Whereabouts where, ContainerId container, boolean follow) throws IOException {
    if (where.seemsAtRest() && printIfComplete(where, container)) {
      return;
    }
    // Files go from the node to the archives, so the node is asked first.
    Optional<NodeManagerClient> node = where.nodeOf(container);
    if (!node.isPresent()) {
      printWithoutNode(where, container);
    } else if (!printFromNode(node.get(), where, container, follow)
        && !isUploadedEmpty(where, container)) {
      throw notFound();
    }
  }

  private UploadedFiles uploaded(Whereabouts where, ContainerId container) throws IOException {
    Uploads uploads = where.archives(scratch).read(container.toString(), "", names::matters);
    UploadedFiles files = new UploadedFiles();
    files.add(uploads.copies.get(container.toString()), uploads.problems);
    return files;
  }

  /** YARN uploads the live file last. */
  private boolean isComplete(UploadedFiles uploaded) {
    return uploaded.files.stream().anyMatch(listed -> names.isLive(listed.file.name));
  }

  private boolean printIfComplete(Whereabouts where, ContainerId container) throws IOException {
    UploadedFiles uploaded;
    try {
      uploaded = uploaded(where, container);
    } catch (IOException e) {
      // A node may have the logs. If none has, the archives are read again and tell their fault.
      return false;
    }
    if (!isComplete(uploaded)) {
      uploaded.release(any -> true);
      return false;
    }
    return printAtRest(ImmutableList.of(), uploaded);
  }

  /** Returns false if there is no such stream, and no fault that could hide it. */
  private boolean printAtRest(List<Path> folders, UploadedFiles uploaded) throws IOException {
    Folders source = new Folders(folders, names, scratch, out);
    StreamFiles files = new StreamFiles(names, source, uploaded, Pace.AT_REST);
    files.losses.takeHiddenForLost();
    StreamReader reader = new StreamReader(files, scratch, out);
    reader.printOnce();
    uploaded.damage.forEach(out::problem);
    return reader.end() || out.hasProblems();
  }

  /** Returns false if there is no such stream, and no fault that could hide it. */
  private boolean printFromNode(
      NodeManagerClient node, Whereabouts where, ContainerId container, boolean follow)
      throws IOException {
    NodeFiles onNode =
        new NodeFiles(
            node, container, () -> where.runsOn(container).isPresent(), names, scratch, out);
    Archives archives = where.mayHaveUploads() ? where.archives(scratch) : null;
    UploadedFiles uploaded = new UploadedFiles();
    Listed.Source source =
        () -> {
          List<Listed> listed = onNode.list();
          if (archives != null) {
            uploaded.refresh(archives, node.id(), container.toString(), names::matters);
          }
          return listed;
        };
    StreamFiles files = new StreamFiles(names, source, uploaded, Pace.ON_NODE);
    StreamReader reader = new StreamReader(files, scratch, out);
    if (follow) {
      reader.follow(onNode);
    } else {
      reader.printOnce();
    }
    if (onNode.isLost()) {
      files.losses.takeHiddenForLost();
    }
    return reader.end() || out.hasProblems();
  }

  private void printWithoutNode(Whereabouts where, ContainerId container) throws IOException {
    UploadedFiles uploaded;
    try {
      uploaded = uploaded(where, container);
    } catch (IOException e) {
      String none = "No node has logs of " + container + ", and none are aggregated.";
      boolean isAbsent = where.application.isPresent() && Archives.isAbsence(e);
      nothingFound(where, container, isAbsent ? new IOException(none, e) : e);
      return;
    }
    if (printAtRest(ImmutableList.of(), uploaded)) {
      if (!isComplete(uploaded)) {
        where.problems().forEach(out::problem);
      }
    } else if (!isUploadedEmpty(where, container)) {
      nothingFound(where, container, notFound());
    }
  }

  /** Call this when no file of the stream could be read. */
  private boolean isUploadedEmpty(Whereabouts where, ContainerId container) throws IOException {
    return where.mayHaveUploads()
        && where.archives(scratch).has(container.toString(), names::isLive);
  }

  /** That is the user's mistake, unless a node that has failed may have the logs. */
  private void nothingFound(Whereabouts where, ContainerId container, IOException why)
      throws IOException {
    where.problems().forEach(out::problem);
    if (where.nodes.failed.isEmpty()) {
      throw why;
    }
    out.problem(
        "The other nodes and the aggregated logs have no "
            + names.stream
            + " of "
            + container
            + ".");
  }

  private IOException notFound() {
    return new IOException("There is no log named " + names.stream + " there.");
  }
}
