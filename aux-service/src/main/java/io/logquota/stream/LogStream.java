package io.logquota.stream;

import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.policy.Limits;
import java.io.IOException;
import java.util.List;

/** One name in a container's folder, once it has been rolled or has lost bytes, and its parts. */
final class LogStream implements AutoCloseable {
  final StreamState state;
  final StateFile record;
  final Spools spools;
  final Swap swap;
  final Trim trim;
  final FileDrop fileDrop;
  final Gate gate;

  /** What the stream may hold, as of the last time that the container was over its quota. */
  long share = Limits.UNLIMITED;

  /** The state file could not be used, and recovery has yet to make up for that. */
  boolean lostItsPlaces;

  private final ContainerFolder folder;
  private final YoungFile young;
  private final LiveFile live;
  private final Drain drain;
  private final Handover handover;

  LogStream(ContainerFolder folder, StreamState state) {
    this.folder = folder;
    this.state = state;
    this.record = new StateFile(folder, state);
    this.spools = new Spools(folder, record);
    this.young = new YoungFile(state, spools);
    this.swap = new Swap(folder, record, spools, young);
    this.live = new LiveFile(folder, state, spools, swap, young);
    this.gate = new Gate(record, spools);
    this.drain = new Drain(folder, record, spools, live, swap, gate);
    this.handover = new Handover(folder, record, spools);
    this.trim = new Trim(folder, record, spools, swap);
    this.fileDrop = new FileDrop(folder, record);
  }

  /**
   * Finishes whatever a crash or an error interrupted. It may itself be interrupted and run again.
   *
   * @param files this stream's files in the spool folder
   */
  void recover(List<SpoolName> files, Look look) throws IOException {
    for (SpoolName file : files) {
      if (file.kind == SpoolName.Kind.LINK) {
        Swap.finishExchange(folder.makeSpoolFolder(), file);
      } else if (file.kind == SpoolName.Kind.DROP) {
        fileDrop.finish(file, look);
      }
    }
    if (state.id == StreamState.OTHER_FILES) {
      return;
    }
    Compression.finishReplacing(folder, record);
    refreshSpools(look);
    for (SpoolName file : files) {
      if (file.kind == SpoolName.Kind.SPOOL || file.kind == SpoolName.Kind.LINK) {
        spools.open(file.as(SpoolName.Kind.SPOOL), look);
      }
    }
    spools.forgetMissing();
    if (lostItsPlaces) {
      LostState.findPlaces(folder, this);
      lostItsPlaces = false;
    }
    live.recover();
    while (folder.statusOf(SegmentName.of(state.path, state.nextSegment)) != null) {
      state.nextSegment++;
    }
  }

  /** Takes on, and in the end closes, a file that was deleted while open. */
  void addNameless(OpenFile file, long from, Look look) throws IOException {
    spools.addNameless(file, from, look);
    live.recover();
  }

  /** Finds out what the application has done since the last look. */
  void refresh(Look look) throws IOException {
    refreshSpools(look);
    live.refresh(look);
  }

  private void refreshSpools(Look look) throws IOException {
    for (Spool spool : spools) {
      spool.refresh(look, state.dropped);
    }
  }

  /** Drains for a while, and frees what is drained. */
  void drain(Look look, boolean spaceIsShort) throws IOException {
    // Freeing comes first too, because a copy needs room.
    spools.retire();
    spools.free(look, spaceIsShort);
    if (!handover.holdsBack(look, gate)) {
      drain.run(look, look.limits.rollSize(share));
    }
    look.batching |= young.isAging();
    spools.retire();
    spools.free(look, spaceIsShort);
    record.save();
  }

  /** Puts a spool behind the visible file, so that it can roll. */
  void takeOver(Look look) throws IOException {
    swap.spool(look);
    handover.begin(look);
  }

  /** Rolls once all that has been written so far is visible, at the end of a line. */
  void rollSoon() {
    drain.rollSoon();
  }

  /**
   * Keeps this much of what follows the segments, and from there on drops what arrives.
   *
   * @param slack how much more may stay if it is in the live file, where a cut costs a whole copy
   */
  void keepOnly(long bytes, long slack, Dropped.Reason reason, Look look) throws IOException {
    FileStatus visible = folder.statusOf(state.livePath());
    long shown = visible == null ? 0 : visible.size();
    // A visible file must not shrink, so it becomes a spool, and what stays is copied from there.
    boolean takenBack =
        shown > 0 && (state.live == null ? spools.hasRoom() : shown - bytes > slack);
    if (takenBack) {
      swap.spool(look);
      gate.open();
    }
    gate.narrow(takenBack ? bytes : Math.max(0, bytes - shown), reason);
  }

  /** Makes the next segment of the closed file that has the visible name, and leaves none there. */
  void seal() throws IOException {
    record.save();
    FilePath path = state.livePath();
    FilePath segment = SegmentName.of(state.path, state.nextSegment++);
    folder.changed(path);
    folder.changed(segment);
    try (Directory parent = folder.root().make(path.parent())) {
      if (parent.move(path.name(), parent, segment.name())) {
        state.live = null;
      }
    }
    record.save();
  }

  @Override
  @SuppressWarnings("try") // The resource is there to be closed.
  public void close() throws IOException {
    try (Spools last = spools) {
      young.close();
    }
  }
}
