package io.logquota.engine.live;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Phase;
import io.logquota.engine.spool.Spool;
import io.logquota.engine.spool.Spools;
import io.logquota.engine.state.Span;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.policy.ByteSizes;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the order between the writers of spools and those who write through the visible name.
 *
 * <p>With {@code a >>out; b >>out}, the last lines of {@code a} may still be pending when {@code b}
 * appends to the live file. They are <em>overtaken</em>. A visible file cannot be rearranged, so it
 * is swapped, and the lines of {@code b} are queued behind them.
 */
public final class WriteOrder {
  /** Time for an application that is rolling its own file, or adding one line, to finish. */
  private static final long GRACE = MILLISECONDS.toNanos(100);

  /** Up to so many overtaking bytes are shown again, so that shippers see the overtaken ones. */
  private static final long MOST_SHOWN_AGAIN = ByteSizes.MIB;

  /**
   * If a spool is overtaken this soon after its swap, its writer would overtake each repair too.
   * Its lines then go straight to a segment.
   */
  private static final long YOUNG = SECONDS.toNanos(1);

  /**
   * Each repair costs a segment, so two writers that run side by side get only so many at once, and
   * then one for each {@link #REPAIR_GAP}. A writer that has ended always gets its repair.
   */
  private static final int REPAIRS_AT_ONCE = 64;

  private static final long REPAIR_GAP = SECONDS.toNanos(10);

  private final ContainerFolder folder;
  private final StateFile stateFile;
  private final StreamState state;
  private final Spools spools;
  private final LiveFile live;
  private final Swap swap;
  private OptionalLong obstructedSince = OptionalLong.empty();

  /**
   * Each repair moves this on by {@link #REPAIR_GAP}. Repairs stop while it lies {@link
   * #REPAIRS_AT_ONCE} gaps ahead.
   */
  private OptionalLong paidUpAt = OptionalLong.empty();

  /** The application's own file under the visible name, and its size at the last look. */
  private long placedInode;

  private long placedSize;

  private boolean gaveUp;

  public WriteOrder(
      ContainerFolder folder, StateFile stateFile, Spools spools, LiveFile live, Swap swap) {
    this.folder = folder;
    this.stateFile = stateFile;
    this.state = stateFile.state;
    this.spools = spools;
    this.live = live;
    this.swap = swap;
  }

  /** Whether some lines have been left behind later ones. */
  public boolean hasGivenUp() {
    return gaveUp;
  }

  /** Gives a place to all that has been written since the last look. */
  public void keep(Look look) throws IOException {
    if (live.hasAdditions() || (state.live() == null && spools.count() > 0)) {
      try (OpenFile visible = swap.reconcileVisible(look)) {
        if (visible != null) {
          check(visible, look);
        }
      }
    }
    spools.turns.note(Long.MAX_VALUE);
  }

  /** Puts the lines that were written until some time before the application's visible file. */
  public void moveAhead(long untilNanos, Look look) throws IOException {
    spools.turns.note(untilNanos);
    List<Span> first = spools.turns.given(look);
    if (state.live() == null
        && !state.isFull()
        && !first.isEmpty()
        && spools.hasRoomAhead(first.size())) {
      spools.moveAhead(first);
    }
  }

  private void check(OpenFile visible, Look look) throws IOException {
    FileStatus status = visible.status();
    if (status.inode() != placedInode || status.size() < placedSize) {
      placedInode = status.inode();
      placedSize = 0;
    }
    if (status.size() > placedBytes()) {
      placeAdditions(visible, status, look);
    }
    placedSize = state.live() == null ? status.size() : 0;
    if (state.live() == null
        && status.size() > 0
        && spools.anyPending()
        && !state.isFull()
        && spools.hasRoom()) {
      swap.takeShown(visible, status.size(), look);
    }
  }

  private void placeAdditions(OpenFile visible, FileStatus status, Look look) throws IOException {
    // A spool may have been written after this look's refresh, and still before the addition.
    spools.refresh(look);
    spools.turns.note(status.modifiedNanos());
    List<Span> overtaken = state.isFull() ? new ArrayList<>() : spools.turns.given(look);
    if (!overtaken.isEmpty() && mayRepair(look) && spools.hasRoomAhead(overtaken.size() + 2)) {
      repair(visible, status.size(), overtaken, look);
    } else {
      gaveUp |= !overtaken.isEmpty();
      live.accept(visible, status.size());
    }
  }

  /** How much of the visible file has its place in the stream. */
  private long placedBytes() {
    return state.live() == null ? placedSize : state.live().offset;
  }

  private boolean mayRepair(Look look) {
    boolean writersHaveEnded =
        Iterables.all(spools, spool -> spool.isClosed() || spool.pending() == null);
    return spools.hasRoom()
        && (writersHaveEnded
            || paidUpAt.orElse(look.now) - look.now < REPAIRS_AT_ONCE * REPAIR_GAP);
  }

  private void repair(OpenFile visible, long size, List<Span> overtaken, Look look)
      throws IOException {
    List<Spool> sources = Lists.transform(overtaken, span -> spools.get(span.serial));
    if (!Iterables.all(sources, Spool::isClosed)) {
      paidUpAt =
          OptionalLong.of(
              look.now + Math.max(0, paidUpAt.orElse(look.now) - look.now) + REPAIR_GAP);
    }
    long ours = placedBytes();
    boolean throughLiveFile =
        size - ours <= MOST_SHOWN_AGAIN
            && !Iterables.any(sources, spool -> spool.sinceSwap(look) < YOUNG);
    if (!throughLiveFile && ours == 0) {
      spools.moveAhead(overtaken);
      live.accept(visible, size);
      return;
    }
    Spool taken =
        throughLiveFile
            ? swap.takeShown(visible, ours, look)
            : swap.take(visible, ours, ours, look);
    if (taken != null) {
      spools.turns.add(taken);
      if (!throughLiveFile) {
        spools.moveAhead(spools.turns.given(look));
      }
    }
  }

  /**
   * Whether a drain has to stop when someone else appends, so that {@link #keep} can repair the
   * order. If that is not possible, the drain goes on behind the addition.
   */
  boolean stopsAtAdditions(Look look) {
    return mayRepair(look) && spools.hasRoomAhead(spools.count() + 2);
  }

  /**
   * Opens a live file that ends where the state says and that nobody else holds, and first puts one
   * in place if need be. Returns null if that has to wait.
   *
   * @param source a spool that is about to be drained, or null for a roll
   */
  @Nullable OpenFile prepareLiveFile(@Nullable Spool source, Look look) throws IOException {
    if (state.live() == null && !installLiveFile(look)) {
      folder.findings().add(Finding.POLL);
      return null;
    }
    OpenFile file = OpenFile.keepIf(live.reconcile(look), ours -> clearWay(ours, source, look));
    if (file == null) {
      // If the application has just rolled its file, the next look sees the whole of that.
      folder.findings().addIf(state.live() == null, Finding.WORK_LEFT);
      folder.findings().add(Finding.POLL);
    } else {
      obstructedSince = OptionalLong.empty();
    }
    return file;
  }

  /** Deals with others who write our file. Returns whether a drain or a roll can go on with it. */
  private boolean clearWay(OpenFile file, @Nullable Spool source, Look look) throws IOException {
    if (live.hasAdditions()) {
      if (source != null && stopsAtAdditions(look)) {
        folder.findings().add(Finding.WORK_LEFT);
        return false;
      }
      gaveUp |= source != null;
      live.accept(file, file.status().size());
    }
    if (source == null || !live.probeForWriter(file, source, look)) {
      return true;
    }
    if (spools.hasRoom()) {
      noteObstacle(look);
      if (isGraceOver(look)) {
        swap.takeShown(file, placedBytes(), look);
        folder.findings().add(Finding.WORK_LEFT);
      }
    }
    return false;
  }

  /** Puts a live file of ours where there is none, or an empty one of the application's. */
  private boolean installLiveFile(Look look) throws IOException {
    FileStatus status = folder.statusOf(state.livePath());
    if (status != null && !folder.mayChange(status)) {
      if (state.isDiverted()) {
        throw new IOException("a live file's name is taken by something that is not a log");
      }
      stateFile.setDiverted(true);
      return installLiveFile(look);
    }
    if (status == null && look.phase != Phase.ABANDONED) {
      noteObstacle(look);
      if (isGraceOver(look)) {
        swap.create(look);
      }
    } else if (status != null && spools.hasRoom()) {
      try (OpenFile file = folder.findFile(state.livePath())) {
        if (file != null && status.size() == 0) {
          swap.take(file, 0, 0, look);
        } else {
          folder.findings().add(Finding.WORK_LEFT);
        }
      }
    }
    return state.live() != null;
  }

  /** Starts the application's grace, unless that is running. */
  private void noteObstacle(Look look) {
    obstructedSince = OptionalLong.of(obstructedSince.orElse(look.now));
  }

  private boolean isGraceOver(Look look) {
    return !look.mayWait() || look.now - obstructedSince.orElse(look.now) >= GRACE;
  }
}
