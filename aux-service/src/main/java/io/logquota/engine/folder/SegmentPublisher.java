package io.logquota.engine.folder;

import io.logquota.engine.format.SegmentName;
import io.logquota.engine.look.Look;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import java.io.IOException;

/** Gives files in the spool folder their names as a stream's segments. */
public final class SegmentPublisher {
  public final Guards guards;

  private final ContainerFolder folder;
  private final StateFile stateFile;
  private final StreamState state;

  public SegmentPublisher(ContainerFolder folder, StateFile stateFile) {
    this.folder = folder;
    this.stateFile = stateFile;
    this.state = stateFile.state;
    this.guards = new Guards(folder, stateFile.state);
  }

  /** Moves a file from the spool folder to the next free segment name. */
  public void publishNext(FilePath hiddenName) throws IOException {
    while (!publish(hiddenName, state.nextSegment(), false)) {
      stateFile.foreignFound(state.nextSegment());
    }
    stateFile.numberFrom(state.nextSegment() + 1);
  }

  /** The same with a reserved number, unless the application has taken its name meanwhile. */
  public void publishAs(FilePath hiddenName, long number) throws IOException {
    if (!publish(hiddenName, number, false)) {
      stateFile.foreignFound(number);
      publishNext(hiddenName);
    }
  }

  /** Moves a file from the spool folder to a segment's name. Returns false if that exists. */
  public boolean publish(FilePath hiddenName, long number, boolean compressed) throws IOException {
    Directory hidden = folder.makeSpoolFolder();
    // The guard comes first: a library may take the segment the moment that it has its name.
    guards.add(hidden, hiddenName, number, compressed);
    if (folder.publish(
        hiddenName, state.segment(number).plus(compressed ? SegmentName.GZIP : ""))) {
      return true;
    }
    FileStatus status = hidden.statusOf(hiddenName);
    if (status != null) {
      guards.remove(status.inode());
    }
    return false;
  }

  /** Removes the plain segment that was being compressed, if its gzip file has been published. */
  public void finishPacking(Leftovers leftovers, Look look) throws IOException {
    if (state.packedSegment() == SegmentName.HEAD) {
      return;
    }
    FilePath plain = state.segment(state.packedSegment());
    FileStatus packed = folder.statusOf(plain.plus(SegmentName.GZIP));
    try (Directory parent = folder.root().find(plain.parent())) {
      if (parent != null && packed != null && packed.inode() == state.packedInode()) {
        FileStatus replaced = parent.statusOf(plain.name());
        if (replaced != null) {
          guards.remove(replaced.inode());
        }
        folder.changed(plain);
        leftovers.keep(parent, plain.name(), look);
      }
    }
    stateFile.endPacking();
  }
}
