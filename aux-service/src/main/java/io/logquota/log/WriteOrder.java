package io.logquota.log;

import static io.logquota.policy.ByteSizes.MIB;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.plan.Finding;
import io.logquota.plan.Look;
import io.logquota.plan.Phase;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the order between the writers of spools and those who write through the visible name.
 *
 * <p>With {@code a >>out; b >>out}, the last lines of {@code a} may still be pending when {@code b}
 * appends to the live file. A visible file cannot be rearranged, so there is one repair for all
 * such cases: the file becomes one more spool, and waits for its turn.
 */
final class WriteOrder {
  /** Time for an application that is rolling its own file, or adding one line, to finish. */
  private static final long GRACE = MILLISECONDS.toNanos(100);

  /** Up to so many overtaking bytes are shown again, so that shippers see the overtaken ones. */
  private static final long MOST_SHOWN_AGAIN = MIB;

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

  private final StreamFiles files;
  private final StreamState state;
  private final LiveFile live;
  private final Turns turns;
  private final VisibleName name;
  private final Swap swap;
  private OptionalLong obstructedSince = OptionalLong.empty();

  /** Each repair moves this on by {@link #REPAIR_GAP}. */
  private OptionalLong paidUpAt = OptionalLong.empty();

  /** The application's own file under the visible name, and its size at the last look. */
  private long placedInode;

  private long placedSize;
  private boolean gaveUp;

  WriteOrder(StreamFiles files, Turns turns, VisibleName name, Swap swap) {
    this.files = files;
    this.state = files.state;
    this.live = files.live;
    this.turns = turns;
    this.name = name;
    this.swap = swap;
  }

  /** Whether some lines have been left behind later ones. */
  boolean hasGivenUp() {
    return gaveUp;
  }

  /** Gives a place to all that has been written since the last look. */
  void keep(Look look) throws IOException {
    FileStatus own =
        state.live == null && !files.spools().isEmpty()
            ? files.folder.visible.statusOf(state.livePath())
            : null;
    if (own != null && (own.inode() != placedInode || own.size() < placedSize)) {
      placedInode = own.inode();
      placedSize = 0;
    }
    if (live.hasAdditions() || (own != null && own.size() > placedSize)) {
      // A spool may have been written after it was measured, and still before the addition.
      Rewrites.follow(files, look);
    }
    if (live.hasAdditions() || (own != null && turns.anyPending())) {
      try (OpenFile visible = name.open(look)) {
        if (visible != null) {
          place(visible, look);
        }
      }
    } else {
      placedSize = own == null ? 0 : own.size();
    }
    turns.note(Long.MAX_VALUE);
  }

  private void place(OpenFile visible, Look look) throws IOException {
    FileStatus status = visible.status();
    placedSize = status.inode() == placedInode ? placedSize : 0;
    if (status.size() > placedBytes()) {
      Rewrites.follow(files, look);
      turns.note(status.modifiedNanos());
      List<Span> overtaken = state.full ? new ArrayList<>() : turns.given(look);
      if (!overtaken.isEmpty() && mayRepair(look) && files.hasRoomForSpans(overtaken.size() + 2)) {
        repair(visible, status.size(), overtaken, look);
      } else {
        gaveUp |= !overtaken.isEmpty();
        live.accept(status.size());
      }
    }
    placedSize = state.live == null ? status.size() : 0;
    if (state.live == null && status.size() > 0 && turns.anyPending() && !state.full) {
      swap.takeShown(visible, status.size(), look);
    }
  }

  /** How much of the visible file has its place in the stream. */
  private long placedBytes() {
    return state.live == null ? placedSize : state.live.offset;
  }

  private boolean mayRepair(Look look) {
    boolean writersHaveEnded =
        Iterables.all(files.spools(), spool -> spool.isClosed() || spool.pending() == null);
    return files.hasRoom()
        && (writersHaveEnded
            || paidUpAt.orElse(look.now) - look.now < REPAIRS_AT_ONCE * REPAIR_GAP);
  }

  private void repair(OpenFile visible, long size, List<Span> overtaken, Look look)
      throws IOException {
    List<Spool> sources = Lists.transform(overtaken, span -> files.spool(span.serial));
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
      files.moveBeforeLiveFile(overtaken);
      live.accept(size);
      return;
    }
    Spool taken =
        throughLiveFile
            ? swap.takeShown(visible, ours, look)
            : swap.take(visible, ours, ours, look);
    if (taken != null) {
      turns.add(taken);
      if (!throughLiveFile) {
        files.moveBeforeLiveFile(turns.given(look));
      }
    }
  }

  /**
   * Whether a drain has to stop when someone else appends, so that {@link #keep} can repair the
   * order. If that is not possible, the drain goes on behind the addition.
   */
  boolean stopsAtAdditions(Look look) {
    return mayRepair(look) && files.hasRoomForSpans(files.spools().size() + 2);
  }

  /**
   * Returns whether there is a live file that ends where the state says and that nobody else holds,
   * and first puts one in place if need be.
   *
   * @param source a spool that is about to be drained, or null for a roll
   */
  boolean prepareLiveFile(@Nullable Spool source, Look look) throws IOException {
    boolean isReady =
        (state.live != null || install(look)) && name.check(look) && clearWay(source, look);
    look.addIf(!isReady, Finding.POLL);
    obstructedSince = isReady ? OptionalLong.empty() : obstructedSince;
    return isReady;
  }

  /** Deals with others who write our file. Returns whether a drain or a roll can go on with it. */
  private boolean clearWay(@Nullable Spool source, Look look) throws IOException {
    if (live.hasAdditions()) {
      if (source != null && stopsAtAdditions(look)) {
        look.add(Finding.WORK_LEFT);
        return false;
      }
      gaveUp |= source != null;
      live.accept(live.file().status().size());
    }
    if (source == null || !live.probeForWriter(source.isClosed(), look)) {
      return true;
    }
    try (OpenFile file = files.hasRoom() && endGrace(look) ? name.open(look) : null) {
      if (file != null) {
        swap.takeShown(file, placedBytes(), look);
      }
    }
    return false;
  }

  /** Puts a live file of ours where there is none, or an empty one of the application's. */
  private boolean install(Look look) throws IOException {
    FileStatus status = files.folder.visible.statusOf(state.livePath());
    if (status != null && !files.folder.mayChange(status)) {
      if (state.diverted) {
        throw new IOException("a live file's name is taken by something that is not a log");
      }
      state.diverted = true;
      return install(look);
    }
    if (status == null && look.phase != Phase.ABANDONED && endGrace(look)) {
      swap.create(look);
    } else if (status != null && files.hasRoom()) {
      look.add(Finding.WORK_LEFT);
      try (OpenFile file = status.size() == 0 ? name.open(look) : null) {
        if (file != null) {
          swap.take(file, 0, 0, look);
        }
      }
    }
    return state.live != null;
  }

  /** Starts the application's grace, unless that is running, and returns whether it is over. */
  private boolean endGrace(Look look) {
    obstructedSince = OptionalLong.of(obstructedSince.orElse(look.now));
    return !look.mayWait() || look.now - obstructedSince.getAsLong() >= GRACE;
  }
}
