package io.logquota.engine.live;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.format.DataRange;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Rolling;
import io.logquota.engine.spool.Spool;
import io.logquota.engine.spool.Spools;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.engine.state.Span;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.policy.ByteSizes;
import io.logquota.policy.Bytes;
import io.logquota.policy.Limits;
import io.logquota.policy.LineCuts;
import io.logquota.policy.Overflow;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Copies a stream's pending bytes to its live file, and rolls that when it is full. */
public final class Drain {
  /** A copy counts as at least this much work, so that a look with tiny segments ends too. */
  static final long LEAST_WORK = 32 * ByteSizes.KIB;

  /** How long other spools wait for the writer of an unfinished line. */
  private static final long LINE_GRACE = MILLISECONDS.toNanos(200);

  public final RollPause pause = new RollPause();

  private final ContainerFolder folder;
  private final StreamState state;
  private final Spools spools;
  private final WriteOrder order;
  private final LiveCopy liveCopy;
  private final Swap swap;
  private final IntakeLimit intake;
  private final Numbering numbering;

  /** A period has ended. The live file rolls once it has all that was written until then. */
  private boolean rollIsDue;

  /**
   * The live file has all output of the period that ended, and rolls as soon as its last line is
   * finished.
   */
  private boolean finishingLine;

  /** The last run has used up its allowance. */
  private boolean isBehind;

  public Drain(
      Spools spools,
      WriteOrder order,
      LiveCopy liveCopy,
      Swap swap,
      IntakeLimit intake,
      Numbering numbering) {
    this.folder = liveCopy.folder;
    this.numbering = numbering;
    this.state = spools.state;
    this.spools = spools;
    this.order = order;
    this.liveCopy = liveCopy;
    this.swap = swap;
    this.intake = intake;
  }

  public void rollSoon() {
    rollIsDue = true;
  }

  /**
   * A drain for the time until the next look; null unless the stream needs nothing else.
   *
   * @param visible what has the live file's name
   */
  public @Nullable CalmDrain calm(FileStatus visible, long rollSize) {
    CheckedOffset end = state.live();
    return end != null
            && end.inode == visible.inode()
            && end.offset == visible.size()
            && spools.count() == 1
            && Iterables.all(spools, Spool::isPlain)
            && !rollIsDue
            && !state.isFull()
            && intake.room() == Limits.UNLIMITED
        ? new CalmDrain(folder, spools, liveCopy, pause, rollSize)
        : null;
  }

  /** Copies about so many bytes. Returns whether those were too few. */
  public boolean run(Look look, long allowance, long rollSize) throws IOException {
    if (jumpsToTheEnd(look, rollSize)) {
      jumpToTheEnd(look, rollSize);
    }
    isBehind = false;

    boolean caughtUp = copyPending(look, allowance, rollSize);
    if (state.isFull()) {
      intake.dropPending(look);
    }
    if (rollIsDue && caughtUp) {
      rollAtLineEnd(look, rollSize);
    }
    return isBehind;
  }

  private boolean jumpsToTheEnd(Look look, long rollSize) {
    Spool only = spools.count() == 1 ? spools.iterator().next() : null;
    DataRange pending = only == null ? null : only.pending();
    return only != null
        && pending != null
        && only.isClosed()
        && pending.to == only.size()
        && look.limits.overflow() != Overflow.DROP_NEWEST
        && spools.hasRoomAhead(2)
        && Rolling.skipsLiveFile(
            pending.length(), state.dropped().total() > 0, rollSize, look.limits);
  }

  /**
   * A writer has ended and left a long backlog, and YARN may upload at any moment. So the live file
   * rolls and gets only the last lines, and the rest becomes earlier bytes.
   */
  private void jumpToTheEnd(Look look, long rollSize) throws IOException {
    Spool spool = spools.iterator().next();
    try (OpenFile file = order.prepareLiveFile(spool, look)) {
      Bytes shown = file == null ? null : file::read;
      long size = file == null ? 0 : requireNonNull(state.live()).offset;
      if (file == null
          || (size > 0
              && (requireNonNull(shown).at(size - 1) != '\n' || !roll(file, rollSize, look)))) {
        return;
      }
    }
    DataRange pending = spool.pending();
    long lastLines = LastLines.start(spool.file, spool.size(), 0, look);
    if (spools.count() == 1
        && requireNonNull(state.live()).offset == 0
        && pending != null
        && lastLines > pending.from) {
      spools.moveAhead(ImmutableList.of(new Span(spool.cursor.serial, pending.from, lastLines)));
    }
  }

  /**
   * Returns whether all whole lines are visible.
   *
   * <p>A roll for size comes only just before a copy, so that it never leaves the live file empty:
   * YARN takes a failed container's diagnostics from there.
   */
  private boolean copyPending(Look look, long wholeAllowance, long rollSize) throws IOException {
    long allowance = wholeAllowance;
    boolean rolled = false;
    while (spools.anyPending() && !state.isFull()) {
      if (allowance <= 0) {
        isBehind = true;
        folder.findings().add(Finding.WORK_LEFT);
        return false;
      }
      spools.turns.forgetTaken();
      Span turn = spools.turns.all(look).get(0);
      try (OpenFile file = order.prepareLiveFile(spools.get(turn.serial), look)) {
        if (file == null) {
          return false;
        }
        Bytes shown = file::read;
        long size = requireNonNull(state.live()).offset;
        boolean inMidLine = size > 0 && shown.at(size - 1) != '\n';
        Spool spool = next(turn, inMidLine, look);
        if (spool == null) {
          folder.findings().add(Finding.POLL);
          return false;
        }
        long from = requireNonNull(spool.pending()).from;
        long offered =
            offered(spool, turn, look, size > 0 && !inMidLine && allowance < wholeAllowance);
        if (offered == from) {
          folder.findings().add(Finding.BUSY);
          return true;
        }
        boolean intakeIsNearer = intake.room() <= Math.max(0, rollSize - size);
        long most = finishingLine ? 1 : intakeIsNearer ? size + intake.room() : rollSize;
        LineCuts.Live target = new LineCuts.Live(shown, size, most);
        long copied =
            most == 0 ? 0 : look.cuts.fill(target, spool.file::read, from, offered) - from;
        if (copied > allowance) {
          copied = Math.min(copied, withinAllowance(spool, allowance));
        }
        if (copied > 0
            && !liveCopy.copy(spool, copied, file, rollSize, order.stopsAtAdditions(look), look)) {
          intake.passed(Math.max(0, spool.offset() - from));
          folder.findings().add(Finding.WORK_LEFT);
          return false;
        }
        intake.passed(copied);
        if (copied == 0 && intakeIsNearer) {
          intake.shut();
        } else if (copied == 0 && !roll(file, rollSize, look)) {
          return false;
        }
        allowance -= copied > 0 || rolled ? Math.max(copied, LEAST_WORK) : 0;
        rolled = copied == 0;
      }
    }
    return true;
  }

  /** About this many of a spool's pending bytes, to the end of the line in which they end. */
  private static long withinAllowance(Spool spool, long allowance) throws IOException {
    long from = requireNonNull(spool.pending()).from;
    Bytes bytes = spool.file::read;
    return bytes.first(from + allowance - 1, from + allowance + LEAST_WORK, value -> value == '\n')
        + 1
        - from;
  }

  private void rollAtLineEnd(Look look, long rollSize) throws IOException {
    if (state.live() == null || state.live().offset == 0) {
      rollIsDue = false;
      finishingLine = false;
      return;
    }
    try (OpenFile file = order.prepareLiveFile(null, look)) {
      long size = file == null ? 0 : requireNonNull(state.live()).offset;
      if (file == null || size == 0) {
        return;
      }
      Bytes shown = file::read;
      finishingLine = true;
      if (shown.at(size - 1) == '\n' || Iterables.all(spools, Spool::isClosed)) {
        roll(file, rollSize, look);
      }
    }
  }

  /** Returns false if the roll has to wait. */
  @CanIgnoreReturnValue
  private boolean roll(OpenFile file, long rollSize, Look look) throws IOException {
    // The newest output may yet be cut off the earlier bytes, so no segment may follow them.
    // And a live file that has a writer adds a span, for which the state must have room.
    if (!spools.hasRoomForOurs()
        || (state.earlierBytes() > 0 && look.limits.overflow() == Overflow.DROP_NEWEST)) {
      spools.durability.noteWait();
      return false;
    }
    numbering.reserve(look);
    pause.note(requireNonNull(state.live()), look);
    long wait = pause.remaining(state, spools, rollSize, look);
    if (wait > 0) {
      folder.findings().dueWithin(wait);
      return false;
    }
    if (!spools.durability.prepareClosing(requireNonNull(state.live()).inode)) {
      return false;
    }
    swap.roll(file, look);
    rollIsDue &= !finishingLine;
    finishingLine = false;
    return true;
  }

  /** The spool to copy from, or null if all must wait for a line to be finished. */
  private @Nullable Spool next(Span turn, boolean inMidLine, Look look) {
    Spool begun = inMidLine ? spools.find(state.draining()) : null;
    if (begun != null && begun.pending() != null) {
      return begun;
    }
    return begun != null && mayFinishLine(begun, look) ? null : spools.get(turn.serial);
  }

  /**
   * Where a spool's turn ends: at a line end if it has one. An application may rename the live file
   * at any moment, so an unfinished line that follows whole ones gets one more look to be finished.
   */
  private long offered(Spool spool, Span turn, Look look, boolean afterWholeLines)
      throws IOException {
    DataRange pending = requireNonNull(spool.pending());
    Bytes bytes = spool.file::read;
    // Out of its turn, a spool only finishes the line that it has begun.
    long turnEnd =
        turn.serial == spool.cursor.serial && turn.to > pending.from
            ? turn.to
            : bytes.first(
                    pending.from,
                    Math.min(pending.to, pending.from + look.limits.longestLine()),
                    value -> value == '\n')
                + 1;
    if (turnEnd < pending.to) {
      return turnEnd;
    }
    if (!mayFinishLine(spool, look) || pending.to < spool.size()) {
      return pending.to;
    }
    long end = look.cuts.wholeLines(bytes, pending.from, pending.to);
    boolean waits =
        afterWholeLines
            && Iterables.all(spools, other -> other == spool || other.pending() == null);
    return end > pending.from || waits ? end : pending.to;
  }

  private static boolean mayFinishLine(Spool spool, Look look) {
    return look.mayWait() && !spool.isClosed() && spool.idleFor(look) < LINE_GRACE;
  }
}
