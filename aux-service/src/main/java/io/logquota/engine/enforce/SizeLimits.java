package io.logquota.engine.enforce;

import com.google.common.collect.ImmutableList;
import io.logquota.engine.enforce.Family.Member;
import io.logquota.engine.logs.CappedFolder;
import io.logquota.engine.logs.FaultBarrier;
import io.logquota.engine.logs.LogStream;
import io.logquota.engine.logs.Space;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.QuotaPlan;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import java.util.List;
import java.util.Optional;

/** Holds one container to its quota and its share of a budget, as {@link QuotaPlan} says. */
final class SizeLimits {
  private final FaultBarrier barrier;
  private final UncuttableFiles uncuttable;
  private final Notice notice;
  private boolean wasOver;
  private boolean mustEnd;

  SizeLimits(FaultBarrier barrier, UncuttableFiles uncuttable, Notice notice) {
    this.notice = notice;
    this.barrier = barrier;
    this.uncuttable = uncuttable;
  }

  /** Whether the container has ever passed its quota. */
  boolean wasOver() {
    return wasOver;
  }

  /** Whether it has passed its quota under {@code overflow=kill}. */
  boolean mustEnd() {
    return mustEnd;
  }

  void enforce(List<CappedFolder> folders, Look look, SpoolAdmission admission) {
    Limits limits = look.limits;
    boolean anyFull = false;
    for (CappedFolder logs : folders) {
      for (LogStream stream : logs.streams) {
        wasOver |= stream.state.dropped().exceededQuota();
        if (limits.overflow() != Overflow.DROP_NEWEST) {
          stream.intake.open();
        }
        anyFull |= stream.state.isFull();
      }
    }
    uncuttable.update(ImmutableList.of(), look);
    long kept = Space.kept(folders);
    boolean over = QuotaPlan.isOver(limits, kept, wasOver);
    wasOver |= over;
    mustEnd |=
        limits.overflow() == Overflow.KILL && QuotaPlan.warrantsKill(kept, limits.quota(), false);
    Optional<QuotaPlan.Target> target = QuotaPlan.forQuota(limits, over, anyFull);
    if (target.isPresent()) {
      List<Member> stuck =
          new Enforcement(look, barrier, admission, target.get(), notice).run(folders);
      if (!barrier.updateSurveys(folders, look)) {
        return;
      }
      kept = Space.kept(folders);
      uncuttable.update(kept > limits.quota() ? stuck : ImmutableList.of(), look);
    }
    target = QuotaPlan.forReaders(limits, kept, Space.leftovers(folders), wasOver);
    if (target.isPresent()) {
      new Enforcement(look, barrier, admission, target.get(), notice).run(folders);
      barrier.updateSurveys(folders, look);
      kept = Space.kept(folders);
    }
    target = QuotaPlan.forBudget(limits, kept, over, anyFull);
    if (target.isPresent()) {
      new Enforcement(look, barrier, admission, target.get(), notice).run(folders);
      barrier.updateSurveys(folders, look);
    }
  }
}
