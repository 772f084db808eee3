package io.logquota.engine.enforce;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Lists;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.engine.enforce.Family.Member;
import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.logs.CappedFolder;
import io.logquota.engine.logs.FaultBarrier;
import io.logquota.engine.logs.LogStream;
import io.logquota.engine.logs.Space;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.DropReason;
import io.logquota.engine.plan.Drops;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.QuotaPlan;
import io.logquota.policy.Overflow;
import java.io.IOException;
import java.util.List;

/** Carries out the {@link Drops} that bring a container down to one target. */
final class Enforcement {
  /** Keeps a look short. The next one goes on. */
  private static final int MOST_FILES_PER_LOOK = 1024;

  /** So does this. It bounds the tails that one family loses whole. */
  private static final int MOST_PLANS = 8;

  private final Look look;
  private final FaultBarrier barrier;
  private final SpoolAdmission admission;
  private final QuotaPlan.Target target;
  private final Notice notice;
  private int files;

  /** A step has brought more within reach than the plan could take into account. */
  private boolean plansAgain;

  Enforcement(
      Look look,
      FaultBarrier barrier,
      SpoolAdmission admission,
      QuotaPlan.Target target,
      Notice notice) {
    this.look = look;
    this.barrier = barrier;
    this.admission = admission;
    this.target = target;
    this.notice = notice;
  }

  /** Returns the files that cannot be cut, if the others cannot make room for them. */
  @CanIgnoreReturnValue
  List<Member> run(List<CappedFolder> folders) {
    List<Member> stuck = runOnePlan(folders);
    for (int plans = 1;
        plansAgain && plans < MOST_PLANS && barrier.updateSurveys(folders, look);
        plans++) {
      plansAgain = false;
      stuck = runOnePlan(folders);
    }
    return stuck;
  }

  private List<Member> runOnePlan(List<CappedFolder> folders) {
    for (CappedFolder logs : folders) {
      // Nothing is dropped unless it is known which files are being written.
      if (!barrier.attempt(logs, look, () -> logs.probeWriters(look))) {
        return ImmutableList.of();
      }
    }
    Families families = new Families(folders, look);
    Drops plan = new Drops(families.inventory(), target, look.limits);
    if (look.limits.overflow() == Overflow.DROP_NEWEST) {
      for (int i = plan.orders.size() - 1; i >= 0; i--) {
        dropNewest(families.all.get(i), plan.orders.get(i));
      }
    } else {
      long step =
          QuotaPlan.largestCut(
              target, Space.kept(folders), look.limits, look.phase, look.is(Look.Occasion.LAST));
      for (int i = 0; i < plan.orders.size(); i++) {
        dropOldest(families.all.get(i), plan.orders.get(i), plan.headSize, step);
      }
    }
    return plan.fitsUncuttable ? ImmutableList.of() : families.uncuttable;
  }

  private void dropOldest(Family family, Drops.Order order, long headSize, long step) {
    if (dropFiles(family, family.pieces.subList(0, order.files), headSize)
        && order.tail.isPresent()) {
      long bytes = Math.min(step, order.tail.getAsLong());
      cutTail(
          family,
          stream -> {
            Member tail = requireNonNull(family.tail);
            tail.logs.folder.findings().addIf(bytes == step, Finding.WORK_LEFT);
            plansAgain |= tail.deleted != null || (family.goesOn && bytes >= family.tailSize);
            // What a deleted file had shown is not kept, and that may have made room enough.
            if (tail.deleted == null) {
              stream.trim.dropOldest(bytes, headSize, target.reason, look);
            }
          });
    }
    family.stream().ifPresent(stream -> stream.holdTo(order.share));
  }

  private void dropNewest(Family family, Drops.Order order) {
    if (order.tail.isPresent()) {
      cutTail(
          family,
          stream ->
              stream.trim.dropNewest(
                  order.tail.getAsLong(), order.slack(), stream.intake, target.reason, look));
    } else if (order.reopens) {
      family.stream().ifPresent(stream -> stream.intake.open());
    }
    dropFiles(family, Lists.reverse(family.pieces).subList(0, order.files), 0);
  }

  private interface TailCut {
    void applyTo(LogStream stream) throws IOException;
  }

  /** A tail that cannot get a spool stays if it is being written. A closed one goes whole. */
  private void cutTail(Family family, TailCut cut) {
    Member tail = requireNonNull(family.tail);
    barrier.attempt(
        tail.logs,
        look,
        () -> {
          LogStream stream = admission.admitForCut(tail);
          if (stream != null) {
            if (stream.state.firstHidden() == 0 && !stream.state.isFull()) {
              notice.announce(tail, stream, look);
            }
            cut.applyTo(stream);
          } else if (!family.active
              || (family.goesOn && !tail.path.equals(family.name) && tail.isClosed())) {
            dropFiles(family, ImmutableList.of(tail), 0);
          }
        });
  }

  /** Stops at the first file that stays, so as to leave no gap. Returns whether all went. */
  @CanIgnoreReturnValue
  private boolean dropFiles(Family family, List<Member> victims, long headSize) {
    for (Member victim : victims) {
      victim.logs.folder.findings().add(Finding.WORK_LEFT);
      if (++files > MOST_FILES_PER_LOOK
          || !barrier.ask(victim.logs, look, () -> dropFile(family, victim, headSize))) {
        return false;
      }
    }
    return true;
  }

  private boolean dropFile(Family family, Member victim, long headSize) throws IOException {
    SeenFile file = requireNonNull(victim.file);
    LogStream counter =
        victim.logs.streams.findOrAddCounter(victim.stream, family.name, family.hasFileOfItsName());
    // The notice tells the application's own files from segments.
    boolean isWholeFile = target.reason == DropReason.QUOTA && !victim.isSegment();
    notice.announce(victim, counter, look);
    victim.logs.held.release(file.status.inode());
    return counter.fileDrop.drop(
        file,
        isWholeFile ? DropReason.WHOLE_FILES : target.reason,
        victim.number == SegmentName.FIRST ? headSize : 0,
        look);
  }
}
