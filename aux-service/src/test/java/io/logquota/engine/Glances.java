package io.logquota.engine;

import io.logquota.engine.look.Alarm;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Glance;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Batching;
import io.logquota.engine.plan.Outcome;
import io.logquota.engine.plan.Phase;
import io.logquota.engine.schedule.FaultLog;
import io.logquota.engine.schedule.Wakeups;
import io.logquota.linux.Descriptor;
import io.logquota.linux.Inotify;
import io.logquota.policy.Limits;
import io.logquota.stream.Internals;
import io.logquota.testing.DiskUse;
import io.logquota.testing.RecordingLog;
import java.util.ArrayList;
import java.util.List;

/** Lets a {@link Rig} glance wherever a real loop would, going by the kernel's own events. */
final class Glances implements Wakeups.Sleeper {
  /** Closing an inotify instance takes longer than most runs of a crash test. */
  private static final Wakeups WAKEUPS =
      new Wakeups(DiskUse.KERNEL, new FaultLog(Internals.log(new RecordingLog())));

  /** What events have asked for since the last step. */
  final List<Alarm.Need> heard = new ArrayList<>();

  /** What each step was: the answer of a glance, or {@code LOOK} for a look. */
  final List<Glance.Next> steps = new ArrayList<>();

  int watchCalls;

  private Glance glance;
  private Look look;
  private long lookDueAt;

  @Override
  public void wake(boolean urgent, Alarm.Need need) {
    heard.add(need);
  }

  boolean watch(Descriptor target, Inotify.Interest interest, Alarm alarm) {
    watchCalls++;
    return WAKEUPS.watch(this, target, interest, alarm);
  }

  void listen() {
    WAKEUPS.deliverWithin(0);
  }

  void afterLook(Look last, Findings findings) {
    Outcome outcome = findings.outcome();
    look = last;
    glance = Batching.allowsGlances(outcome, last.phase) ? findings.glance() : null;
    lookDueAt = Batching.nextLook(outcome, last.now, 0, 0);
    steps.add(Glance.Next.LOOK);
  }

  /** Runs a glance if one may run. Returns what follows it, which is a look if none has run. */
  Glance.Next run(Limits limits, Phase phase, long now) {
    listen();
    Glance last = glance;
    boolean mayRun =
        last != null
            && !heard.contains(Alarm.Need.LOOK)
            && limits == look.limits
            && phase == look.phase
            && now < lookDueAt;
    heard.clear();
    glance = null;
    Glance.Next next = mayRun ? last.run(now) : Glance.Next.LOOK;
    if (next != Glance.Next.LOOK) {
      glance = last;
      steps.add(next);
    }
    return next;
  }

  boolean peek() {
    listen();
    return glance.peek();
  }

  void end() {
    glance = null;
    WAKEUPS.cancel(this);
  }
}
