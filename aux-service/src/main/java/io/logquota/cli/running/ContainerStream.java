package io.logquota.cli.running;

import io.logquota.cli.archive.NoArchivesException;
import io.logquota.cli.archive.Uploads;
import io.logquota.cli.cat.Output;
import io.logquota.cli.cat.StreamText;
import io.logquota.cli.cluster.NodeManagerClient;
import io.logquota.cli.cluster.Whereabouts;
import io.logquota.cli.files.Scratch;
import io.logquota.cli.files.StreamNames;
import java.io.IOException;
import java.util.Optional;
import org.apache.hadoop.yarn.api.records.ContainerId;

/** Prints one stream of a container, from wherever the cluster has it. */
public final class ContainerStream {
  private final Whereabouts where;
  private final ContainerId container;
  private final StreamNames names;
  private final Scratch scratch;
  private final Output out;

  public ContainerStream(
      Whereabouts where, ContainerId container, StreamNames names, Scratch scratch, Output out) {
    this.where = where;
    this.container = container;
    this.names = names;
    this.scratch = scratch;
    this.out = out;
  }

  /** The aggregated logs alone. */
  public StreamText aggregated() throws IOException {
    return textOf(uploads());
  }

  public void print(boolean follow) throws IOException {
    if (where.seemsAtRest() && printIfUploaded()) {
      return;
    }
    // Files go from the node to the archives, so the node is asked first.
    Optional<NodeManagerClient> node = where.nodeOf(container);
    if (node.isPresent()) {
      printFrom(node.get(), follow);
    } else {
      printWithoutNode();
    }
  }

  private Uploads uploads() throws IOException {
    return where.archives().read(container.toString(), "", names::matters, scratch);
  }

  private StreamText textOf(Uploads uploads) throws IOException {
    StreamText text = new StreamText(names);
    text.add(uploads);
    return text;
  }

  /** YARN uploads the live file last. */
  private boolean isComplete(Uploads uploads) {
    return uploads.copies.values().stream().anyMatch(copy -> names.isLive(copy.file.name));
  }

  private boolean printIfUploaded() throws IOException {
    Uploads uploads;
    try {
      uploads = uploads();
    } catch (IOException e) {
      // A node may have the logs. If none has, the archives are read again and tell their fault.
      return false;
    }
    if (!isComplete(uploads)) {
      uploads.discard();
      return false;
    }
    textOf(uploads).print(out);
    return true;
  }

  private void printFrom(NodeManagerClient node, boolean follow) throws IOException {
    Pace pace = Pace.USUAL;
    NodeFiles onNode =
        new NodeFiles(node, container, () -> where.runsOn(container).isPresent(), scratch, out);
    if (follow) {
      onNode.bePatient(pace);
    }
    UploadedFiles uploaded =
        new UploadedFiles(
            where.mayHaveUploads() ? where.archives() : null, container, names, scratch, out);
    Follower follower = new Follower(new StreamFiles(onNode, uploaded, names), scratch, out, pace);
    if (!(follow ? follower.follow() : follower.printOnce())
        && !out.hasProblems()
        && !isUploadedEmpty()) {
      throw names.notFound();
    }
  }

  private void printWithoutNode() throws IOException {
    Uploads uploads;
    try {
      uploads = uploads();
    } catch (IOException e) {
      nothingFound(
          where.application.isPresent() && NoArchivesException.isAbsence(e)
              ? new IOException(
                  "No node has logs of " + container + ", and none are aggregated.", e)
              : e);
      return;
    }
    StreamText text = textOf(uploads);
    if (text.isEmpty()) {
      if (!isUploadedEmpty()) {
        nothingFound(names.notFound());
      }
      return;
    }
    text.print(out);
    if (!isComplete(uploads)) {
      where.problems().forEach(out::problem);
    }
  }

  /** Call this when no file of the stream could be read. */
  private boolean isUploadedEmpty() throws IOException {
    return where.mayHaveUploads() && where.archives().has(container.toString(), names::isLive);
  }

  /** That is the user's mistake, unless a node that has failed may have the logs. */
  private void nothingFound(IOException why) throws IOException {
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
}
