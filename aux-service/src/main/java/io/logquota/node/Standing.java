package io.logquota.node;

import io.logquota.node.tracking.Snapshot;
import io.logquota.stream.ContainerRef;

/** One container at one moment, for reports. Immutable. */
public final class Standing {
  /** What may be done to the container's logs. */
  public enum State {
    RUNNING,
    FINISHED,
    /** YARN is reading them for the last time. */
    UPLOADING
  }

  private final Snapshot snapshot;

  Standing(Snapshot snapshot) {
    this.snapshot = snapshot;
  }

  public ContainerRef container() {
    return snapshot.container();
  }

  /** Empty if it is not known. */
  public String user() {
    return snapshot.user();
  }

  public State state() {
    if (snapshot.isRunning()) {
      return State.RUNNING;
    }
    return snapshot.isUploading() ? State.UPLOADING : State.FINISHED;
  }

  /** The space that counts against the quota. */
  public long bytes() {
    return snapshot.usage().allocated();
  }

  public long exemptBytes() {
    return snapshot.usage().exempt();
  }

  /** The part of {@link #bytes} that is in removed files which some reader keeps open. */
  public long bytesHeldByReaders() {
    return snapshot.usage().heldByReaders();
  }

  /** The space of files that are another user's, or have a second hard link. */
  public long uncountedBytes() {
    return snapshot.usage().uncounted();
  }

  public long bytesPerSecond() {
    return snapshot.bytesPerSecond();
  }

  /**
   * The quota, or the share of a budget if that is less; {@link
   * io.logquota.policy.Limits#UNLIMITED} for neither.
   */
  public long cap() {
    return snapshot.cap();
  }

  public long bytesDropped() {
    return snapshot.tally().total().bytesDropped();
  }

  public long backlog() {
    return snapshot.tally().backlog();
  }

  public boolean isSpooled() {
    return snapshot.usage().isSpooled();
  }

  /** Whether the container should be capped and is not. */
  public boolean isUncapped() {
    return snapshot.isUncapped();
  }
}
