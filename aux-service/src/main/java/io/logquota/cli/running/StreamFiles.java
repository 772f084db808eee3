package io.logquota.cli.running;

import com.google.common.collect.Collections2;
import io.logquota.cli.cat.Losses;
import io.logquota.cli.cluster.NodeManagerClient;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.LogFile;
import io.logquota.cli.files.Notice;
import io.logquota.cli.files.StreamNames;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** One stream's files, on the node or uploaded. They may move from one to the other at any time. */
final class StreamFiles {
  /** What a fetch of the live file asks for beyond the listed length, since the file grows. */
  private static final long LEAST_SLACK = 1024;

  final NodeFiles node;
  final UploadedFiles uploaded;
  final StreamNames names;
  final Losses losses = new Losses();

  private long next;
  private long slack = LEAST_SLACK;
  private List<LogFile> noticesRead = new ArrayList<>();

  StreamFiles(NodeFiles node, UploadedFiles uploaded, StreamNames names) {
    this.node = node;
    this.uploaded = uploaded;
    this.names = names;
  }

  /** Segments below this number are not needed any more. */
  void passed(long number) {
    next = number;
  }

  /** YARN deletes a file only after it has uploaded it, so in this order none is missed. */
  Listing list() throws IOException {
    List<LogFile> onNode = node.list();
    uploaded.refresh(node.id(), next);
    return new Listing(
        names, onNode, Collections2.transform(uploaded.segments.values(), copy -> copy.file));
  }

  /**
   * Brings {@link #losses} up to date.
   *
   * @param anyway a notice that is rewritten within the second is listed as before
   */
  void readNotices(Listing listing, boolean anyway) throws IOException {
    if (listing.notices.isEmpty() && !noticesRead.isEmpty()) {
      losses.forgetHidden();
    }
    for (Copy copy : uploaded.notices) {
      read(copy);
    }
    uploaded.notices.clear();
    for (LogFile notice : listing.notices) {
      if (anyway || !noticesRead.contains(notice)) {
        Optional<Copy> copy = node.fetch(notice.name, Notice.LARGEST);
        if (copy.isPresent()) {
          read(copy.get());
        }
      }
    }
    noticesRead = listing.notices;
  }

  private void read(Copy copy) throws IOException {
    try (Copy notice = copy) {
      losses.read(notice.file.name, notice.text(Notice.LARGEST), names.stream);
    }
  }

  /** Finds a segment that has been compressed, renamed or uploaded too. Empty if it is dropped. */
  Optional<Copy> segment(long number, Listing listed) throws IOException {
    for (Listing listing = listed; ; listing = list()) {
      Copy upload = uploaded.segments.remove(number);
      LogFile file = listing.segments.get(number);
      if (upload != null || file == null) {
        return Optional.ofNullable(upload);
      }
      Optional<Copy> copy = node.fetch(file.name, NodeManagerClient.WHOLE);
      // The node opens a file and then asks for its length by name, which is 0 for one that is
      // gone.
      if (copy.isPresent() && copy.get().file.size > 0) {
        return copy;
      }
      if (copy.isPresent()) {
        copy.get().close();
        if (listing != listed) {
          return Optional.empty();
        }
      }
    }
  }

  /**
   * Copies the live file from an offset on, and perhaps from a little before. The node counts only
   * from a file's start or its end, and the end moves.
   */
  Optional<Copy> liveFrom(long offset, LogFile listed) throws IOException {
    for (long length = listed.size; ; ) {
      long count = Math.max(0, length - offset) + slack;
      Optional<Copy> copy = node.fetch(listed.name, offset == 0 ? NodeManagerClient.WHOLE : -count);
      if (!copy.isPresent()) {
        return copy;
      }
      boolean reaches = copy.get().from <= offset;
      long growth = copy.get().file.size - length;
      slack = Math.max(LEAST_SLACK, Math.max(2 * growth, reaches ? slack / 2 : 2 * slack));
      if (reaches) {
        return copy;
      }
      length = copy.get().file.size;
      copy.get().close();
    }
  }
}
