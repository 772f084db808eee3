package io.logquota.engine.logs;

import io.logquota.engine.discard.Witness;
import io.logquota.engine.drop.FileDrop;
import io.logquota.engine.drop.Head;
import io.logquota.engine.drop.Trim;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.Guards;
import io.logquota.engine.folder.Leftovers;
import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.folder.SegmentPublisher;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.library.Backups;
import io.logquota.engine.library.NameClash;
import io.logquota.engine.live.Backfill;
import io.logquota.engine.live.CalmDrain;
import io.logquota.engine.live.Drain;
import io.logquota.engine.live.IntakeLimit;
import io.logquota.engine.live.LastLines;
import io.logquota.engine.live.LiveCopy;
import io.logquota.engine.live.LiveFile;
import io.logquota.engine.live.Numbering;
import io.logquota.engine.live.Swap;
import io.logquota.engine.live.WriteOrder;
import io.logquota.engine.look.Log;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.spool.LostState;
import io.logquota.engine.spool.SpoolFreeing;
import io.logquota.engine.spool.Spools;
import io.logquota.engine.spool.StrayCopy;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.policy.Limits;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One name in a container's folder, once it has been rolled or has lost bytes, and its parts. */
public final class LogStream implements AutoCloseable {
  /** The roll size where no file can be swapped, so that a spool is drained all the same. */
  private static final long NEVER_FULL = 1L << 60;

  public final StreamState state;
  public final StateFile stateFile;
  public final Spools spools;
  final SegmentPublisher publisher;
  public final Backfill backfill;
  public final WriteOrder order;
  public final NameClash clash;
  public final Backups backups;
  public final Trim trim;
  public final FileDrop fileDrop;
  public final IntakeLimit intake;

  /** What the stream may hold, as of the last time that the container was over its quota. */
  private long share = Limits.UNLIMITED;

  /**
   * The state file could not be used, and recovery has yet to work out from the files how far each
   * spool was drained.
   */
  boolean lostItsPlaces;

  private final ContainerFolder folder;
  private final Leftovers leftovers;
  private final SpoolFreeing freeing;
  private final StrayCopy strays;
  private final LiveFile live;
  private final Swap swap;
  private final Drain drain;
  private @Nullable CalmDrain calm;

  LogStream(
      ContainerFolder folder, Leftovers leftovers, StateFile stateFile, Witness witness, Log log) {
    this.folder = folder;
    this.state = stateFile.state;
    this.stateFile = stateFile;
    this.spools = new Spools(folder, stateFile, witness);
    this.leftovers = leftovers;
    this.freeing = new SpoolFreeing(folder, leftovers, spools);
    this.publisher = new SegmentPublisher(folder, stateFile);
    this.strays = new StrayCopy(folder, spools);
    Numbering numbering = new Numbering(folder, spools, look -> look.limits.rollSize(share));
    this.backfill = new Backfill(folder, spools, publisher, numbering);
    this.clash = new NameClash(folder, stateFile, publisher.guards, spools, log);
    this.live = new LiveFile(folder, stateFile, spools, this::liveFileMoved);
    this.swap = new Swap(folder, stateFile, spools, publisher, live);
    this.order = new WriteOrder(folder, stateFile, spools, live, swap);
    this.backups = new Backups(folder, state, numbering, order, live);
    this.intake = new IntakeLimit(stateFile, spools);
    this.drain =
        new Drain(spools, order, new LiveCopy(folder, stateFile, live), swap, intake, numbering);
    Head head = new Head(folder, spools, publisher);
    this.trim = new Trim(folder, spools, swap, backfill, head);
    this.fileDrop = new FileDrop(folder, leftovers, spools, head, publisher.guards);
  }

  private void liveFileMoved(CheckedOffset end, Look look) throws IOException {
    stateFile.rolledByOwner();
    clash.noteRollover();
    backups.noteMoved(end, look);
  }

  /**
   * Finishes whatever a crash or an error interrupted. It may itself be interrupted and run again.
   *
   * @param files this stream's files in the spool folder
   */
  void recover(List<SpoolName> files, Look look) throws IOException {
    publisher.guards.recover();
    List<SpoolName> spoolNames = new ArrayList<>();
    for (SpoolName file : files) {
      if (file.kind == SpoolName.Kind.LINK) {
        Swap.finishExchange(folder.makeSpoolFolder(), file);
      } else if (file.kind == SpoolName.Kind.DROP) {
        fileDrop.finish(file, "a file that was being dropped before a fault", null, look);
      }
      if (file.kind == SpoolName.Kind.SPOOL || file.kind == SpoolName.Kind.LINK) {
        spoolNames.add(file.as(SpoolName.Kind.SPOOL));
      }
    }
    if (state.id == StreamState.OTHER_FILES) {
      return;
    }
    publisher.finishPacking(leftovers, look);
    spools.forgetUnnamed(spoolNames);
    spools.refresh(look);
    swap.recover(spoolNames, look);
    spools.forgetMissing(look);
    if (lostItsPlaces) {
      LostState.findPlaces(folder, stateFile, spools);
      lostItsPlaces = false;
    }
    backfill.recover(look);
    live.recover(look);
    while (folder.statusOf(state.segment(state.nextSegment())) != null) {
      if (look.limits.exemptions().cover(state.segment(state.nextSegment()).name().text())) {
        stateFile.foreignFound(state.nextSegment());
      } else {
        stateFile.numberFrom(state.nextSegment() + 1);
      }
    }
  }

  /** Takes on, and in the end closes, a file that was deleted while open. */
  public void addNameless(OpenFile file, long from, Look look) throws IOException {
    spools.addNameless(file, from, look);
    live.recover(look);
  }

  /** Finds out what the application has done since the last look. */
  void refresh(Look look) throws IOException {
    drain.pause.endWatch();
    spools.refresh(look);
    live.refresh(look);
    strays.run(look);
  }

  /** Gives back the space of what has been copied or skipped. */
  public void free(Look look, long leastPunch, boolean spaceIsShort) throws IOException {
    freeing.removeFinished(look);
    freeing.free(look, leastPunch, spaceIsShort);
  }

  /**
   * Copies about so many pending bytes, and frees what is copied.
   *
   * @param backfills whether to copy as many earlier ones
   */
  public void drain(
      Look look, long allowance, boolean backfills, long leastPunch, boolean spaceIsShort)
      throws IOException {
    long rollSize = look.limits.rollSize(share);
    boolean isBehind = drain.run(look, allowance, rollSize(look));
    if (!backfill.isDone()) {
      freeing.free(look, leastPunch, spaceIsShort);
    }
    // The newest output comes first. A flood that outruns the drain takes the earlier bytes anyway.
    backfill.run(look, backfills && !isBehind ? allowance : 0, spaceIsShort);
    folder.findings().addIf(live.isAging(), Finding.POLL);
    free(look, leastPunch, spaceIsShort);
    stateFile.endLook(spools.turns.prune());
    spools.durability.catchUp(look);
    if (spools.count() > 0) {
      drain.pause.watch(folder, state, rollSize, look);
    }
  }

  /**
   * A drain for glances, which lasts until {@link #endCalmDrain}; null if the stream needs looks.
   *
   * @param visible what has the live file's name
   */
  public @Nullable CalmDrain beginCalmDrain(@Nullable FileStatus visible, Look look) {
    boolean isSettled = backfill.isDone() && !clash.needsLooks();
    calm = visible != null && isSettled ? drain.calm(visible, rollSize(look)) : null;
    return calm;
  }

  @SuppressWarnings("try") // The resource is there to be closed.
  void endCalmDrain() throws IOException {
    try (CalmDrain last = calm) {
      calm = null;
    }
  }

  private long rollSize(Look look) {
    return folder.abilities().swaps ? look.limits.rollSize(share) : NEVER_FULL;
  }

  /** Makes the next segments small enough for the stream to keep several within this share. */
  public void holdTo(long newShare) {
    share = newShare;
  }

  /** Whether the live file is ours and is drained to, so that it rolls when it is full. */
  public boolean rollsByItself() {
    return state.live() != null && live.holdsCopies();
  }

  /**
   * Puts a spool behind the visible file, whose lines so far become segments.
   *
   * @param keepsLastLines whether to leave the {@link LastLines} in the live file, at least when
   *     the application's own file is swapped and its writer may stay with it
   */
  public void putSpoolBehind(SeenFile seen, boolean keepsLastLines, Look look) throws IOException {
    try (OpenFile file = swap.reconcileVisible(look)) {
      FileStatus status = file == null ? null : file.status();
      if (file == null || status == null || status.inode() != seen.status.inode()) {
        return;
      }
      // What was added to our file since the order was checked has no place yet.
      long shown =
          state.live() == null || spools.count() == 0 ? status.size() : state.live().offset;
      if (keepsLastLines
          && state.live() == null
          && (look.phase.hasEnded()
              || shown > look.limits.largestUncut()
              || !file.writers().areGone(false))) {
        swap.take(file, LastLines.start(file, shown, seen.settledSize, look), shown, look);
      } else {
        swap.takeShown(file, shown, look);
      }
    }
  }

  /** Call this when no library can roll the stream any more. */
  void releaseGuards() throws IOException {
    for (Guards.Guard guard : publisher.guards.all()) {
      publisher.guards.remove(guard.inode);
    }
  }

  /** Rolls once all that has been written so far is visible, at the end of a line. */
  public void rollSoon() {
    drain.rollSoon();
  }

  /** Makes the next segment of the closed file that has the visible name, and leaves none there. */
  void seal() throws IOException {
    stateFile.beforeNaming();
    FilePath path = state.livePath();
    FilePath segment = state.segment(state.nextSegment());
    stateFile.numberFrom(state.nextSegment() + 1);
    folder.changed(path);
    folder.changed(segment);
    try (Directory parent = folder.root().make(path.parent())) {
      stateFile.sealed(parent.move(path.name(), parent, segment.name()));
    }
  }

  @Override
  @SuppressWarnings("try") // The resources are there to be closed.
  public void close() throws IOException {
    drain.pause.endWatch();
    try (Spools last = spools;
        LiveFile second = live) {
      endCalmDrain();
    }
  }
}
