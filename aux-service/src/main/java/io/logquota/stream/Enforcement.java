package io.logquota.stream;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.engine.plan.DropReason;
import io.logquota.engine.plan.Finding;
import io.logquota.policy.DropPlan;
import io.logquota.policy.Holding;
import io.logquota.policy.Overflow;
import io.logquota.stream.Family.Member;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/** Drops from whatever is over its fair share, until a container fits one limit. */
final class Enforcement {
  private static final int MOST_DROPS_PER_LOOK = 1024;

  private final List<CappedFolder> folders;
  private final Look look;
  private final FaultBarrier barrier;
  private final SpoolAdmission admission;

  /** The limit, as a reason for dropping. */
  private final DropReason reason;

  private int drops;

  Enforcement(
      List<CappedFolder> folders,
      Look look,
      FaultBarrier barrier,
      SpoolAdmission admission,
      DropReason reason) {
    this.folders = folders;
    this.look = look;
    this.barrier = barrier;
    this.admission = admission;
    this.reason = reason;
  }

  /**
   * Drops down to a budget, but leaves no less than a floor. Lets output in again where it fits.
   * Returns the files that cannot be cut, if the others cannot make room for them.
   */
  @CanIgnoreReturnValue
  List<Member> dropToFit(long budget, long floor) {
    for (CappedFolder logs : folders) {
      if (!barrier.attempt(logs, look, () -> logs.probeWriters(look))) {
        return new ArrayList<>();
      }
    }
    Families families = new Families(folders, look);
    boolean newestFirst = look.limits.overflow() == Overflow.DROP_NEWEST;
    List<Family> all = newestFirst ? Lists.reverse(families.all) : families.all;
    long overhead = 0;
    long unlisted = 0;
    for (CappedFolder logs : folders) {
      overhead += logs.survey.overhead + logs.hiddenOverhead();
      unlisted += logs.survey.unlisted;
    }
    List<Holding> holdings =
        all.stream()
            .map(family -> newestFirst ? family.holdingNewestFirst() : family.holding())
            .collect(Collectors.toList());
    // Folders have no owner, so they come off the top; but a heap of them cannot take it all.
    long shared = Math.max(budget / 2, budget - overhead);
    // So do files that cannot be cut. If they are the flood, a quiet stream must not pay for it.
    long uncuttable = families.uncuttable.stream().mapToLong(Member::allocated).sum();
    boolean roomForUncuttable = shared - uncuttable >= shared / 4;
    shared = roomForUncuttable ? shared - uncuttable : shared / 4;
    List<DropPlan.Loss> losses =
        DropPlan.of(holdings, unlisted, shared, newestFirst ? 0 : Math.max(0, floor - uncuttable));

    int awaitingHead = 0;
    for (int i = 0; i < losses.size(); i++) {
      boolean large = holdings.get(i).total() > losses.get(i).share() / 2;
      awaitingHead += large && !all.get(i).hasHead ? 1 : 0;
    }
    long headSize = look.limits.headSize(families.heads, awaitingHead);
    for (int i = 0; i < losses.size(); i++) {
      if (newestFirst) {
        dropNewest(all.get(i), losses.get(i), floor);
      } else {
        dropOldest(all.get(i), losses.get(i), headSize);
      }
    }
    return roomForUncuttable ? new ArrayList<>() : families.uncuttable;
  }

  private void dropOldest(Family family, DropPlan.Loss loss, long headSize) {
    Member tail = family.tail;
    // Oldest first, and no further than the first file that stays: what is kept has no gap.
    boolean dropped = true;
    for (Member piece : family.pieces.subList(0, loss.pieces())) {
      dropped = dropped && drop(piece, family, headSize);
    }
    if (tail != null && dropped && loss.tailBytes() > 0) {
      barrier.attempt(tail.logs, look, () -> trim(tail, family, loss.tailBytes(), headSize));
    }
    LogStream stream = family.stream();
    if (stream != null) {
      stream.share = loss.share();
    }
  }

  private void trim(Member tail, Family family, long bytes, long headSize) throws IOException {
    LogStream stream = admission.streamForCutting(tail);
    if (stream == null) {
      if (!family.active) {
        drop(tail, family, 0);
      }
    } else {
      stream.trim.dropOldest(bytes, headSize, reason, look);
    }
  }

  /** The tail keeps as much of its start as the share has room for. Only then do whole files go. */
  private void dropNewest(Family family, DropPlan.Loss loss, long floor) {
    long stored = family.holding().total() - family.backlog;
    long closed = family.holding().total() - family.tailSize;
    long room = loss.share() - closed;
    LogStream known = family.stream();
    Member tail = family.tail;
    if (loss.pieces() > 0 && tail != null && family.tailSize > 0) {
      barrier.attempt(tail.logs, look, () -> cutEnd(tail, family, Math.max(0, room), loss.share()));
    } else if (known != null && stored < loss.share() / 4 * 3) {
      known.intake.open();
    }
    boolean dropped = true;
    for (Member piece : Lists.reverse(family.pieces).subList(0, Math.max(0, loss.pieces() - 1))) {
      // The plan aims below the limit, and that margin is not worth a whole file of the start.
      dropped =
          dropped
              && closed > loss.share() + loss.share() / 16
              && closed - piece.allocated() >= Math.min(floor, loss.share())
              && drop(piece, family, 0);
      closed -= piece.allocated();
    }
  }

  private void cutEnd(Member tail, Family family, long keep, long share) throws IOException {
    LogStream stream = admission.streamForCutting(tail);
    if (stream != null) {
      // All streams' slack together is half of the sixteenth that a plan leaves free.
      stream.trim.dropNewest(keep, Math.min(keep, share / 32), stream.intake, reason, look);

    } else if (!family.active) {
      drop(tail, family, 0);
    }
  }

  private boolean drop(Member piece, Family family, long headSize) {
    SeenFile file = requireNonNull(piece.file);
    CappedFolder logs = piece.logs;
    logs.folder.findings().add(Finding.WORK_LEFT);
    return ++drops <= MOST_DROPS_PER_LOOK
        && barrier.ask(
            logs,
            look,
            () -> {
              LogStream stream = logs.streams.forCounting(piece.stream, family);
              boolean isBackup = reason == DropReason.QUOTA && !piece.isSegment();
              logs.held.release(file.status.inode());
              return stream.fileDrop.drop(
                  file,
                  isBackup ? DropReason.WHOLE_FILES : reason,
                  piece.number == 1 ? headSize : 0,
                  look);
            });
  }
}
