package io.logquota.engine.schedule;

import static java.util.Objects.requireNonNull;

import io.logquota.engine.look.Alarm;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Glance;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Batching;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Outcome;
import io.logquota.linux.FilePath;
import java.util.OptionalLong;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * When one container's next look or glance runs, and which of the two that is. The container's loop
 * guards it.
 */
final class Agenda {
  private final Workers workers;
  private final Lookout.Charge charge;
  private final Consumer<String> step;
  private String lane = Lanes.QUIET;
  private @Nullable Future<?> scheduled;
  private long dueAt;

  /** Until this time the container cannot have used up its room. */
  private long safeUntil = System.nanoTime();

  /** The same, counted from the last glance. */
  private long glanceSafeUntil = safeUntil;

  private long safeFor;

  /** When an event or the NodeManager last called for a look. */
  private long disturbedAt = safeUntil;

  /** Null if the next step has to be a look. */
  private @Nullable Glance glance;

  private long lookDueAt;
  private boolean batched;

  /** Takes what runs in a lane when a step is due. */
  Agenda(Workers workers, Lookout.Charge charge, Consumer<String> step) {
    this.workers = workers;
    this.charge = charge;
    this.step = step;
    workers.lookout.setPatient(charge, false);
  }

  /**
   * The glance to run now; null if a look is due.
   *
   * @param timed whether this is the step that was scheduled, and not a batch
   */
  @Nullable Glance begin(long now, boolean timed) {
    glance = now - lookDueAt < 0 ? glance : null;
    if (glance == null || timed) {
      unschedule();
    }
    return glance;
  }

  /** The glance to peek with; null unless the container waits for a batch. */
  @Nullable Glance batchedGlance() {
    return batched ? glance : null;
  }

  /** Acts on an event, or on news from the NodeManager. */
  void hear(boolean urgent, Alarm.Need need) {
    long now = System.nanoTime();
    if (need == Alarm.Need.LOOK) {
      glance = null;
      disturbedAt = now;
    }
    if (need != Alarm.Need.BATCH || !awaitBatch()) {
      // Whoever appends to a live file by its name must soon get a place behind what has gathered.
      within(urgent || batched ? 0 : (glance == null ? safeUntil : glanceSafeUntil) - now);
    }
  }

  /**
   * Takes the delay that {@link Pacing} gives, which holds unless the look has left a glance.
   * Returns whether it has.
   */
  boolean afterLook(Look look, Findings findings, long safe, long delay) {
    Outcome outcome = findings.outcome();
    FilePath spoolDisk = findings.spoolDisk();
    lane =
        outcome.has(Finding.CROWDED)
            ? Lanes.CROWDED
            : spoolDisk == null ? Lanes.QUIET : spoolDisk.toString();
    safeFor = safe;
    safeUntil = look.now + safe;
    glanceSafeUntil = safeUntil;
    glance = Batching.allowsGlances(outcome, look.phase) ? findings.glance() : null;
    leaveBatches();
    workers.lookout.setPatient(
        charge,
        glance != null && spoolDisk == null && glance.peekGap().orElse(0) == Batching.PERIOD);
    if (glance != null) {
      lookDueAt = Batching.nextLook(outcome, look.now, look.now - disturbedAt, safe);
      within(lookDueAt - System.nanoTime());
    }
    if (glance == null || outcome.has(Finding.BUSY)) {
      within(delay);
    }
    return glance != null;
  }

  void afterGlance(Glance.Next next) {
    Glance last = requireNonNull(glance);
    long now = System.nanoTime();
    // Where there is no room for batches, a file that is written all the time must not set the
    // pace.
    glanceSafeUntil = now + Math.min(safeFor, Batching.TICK);
    within(lookDueAt - now);
    if (next == Glance.Next.BATCH && awaitBatch()) {
      return;
    }
    leaveBatches();
    if (next == Glance.Next.LOOK || next == Glance.Next.LOOK_SOON) {
      glance = null;
      within(next == Glance.Next.LOOK ? 0 : safeUntil - now);
    } else if (next != Glance.Next.EVENT) {
      within(last.pollGap());
    }
  }

  /** Returns false if the container cannot wait for one. */
  private boolean awaitBatch() {
    OptionalLong gap = glance == null ? OptionalLong.empty() : glance.peekGap();
    if (gap.isPresent()) {
      workers.lookout.add(charge, lane, gap.getAsLong());
      batched = true;
    }
    return gap.isPresent();
  }

  void leaveBatches() {
    if (batched) {
      workers.lookout.remove(charge);
      batched = false;
    }
  }

  private void within(long delay) {
    long now = System.nanoTime();
    long at = now + Math.max(0, delay);
    if (scheduled == null || dueAt - at > 0) {
      unschedule();
      dueAt = at;
      String in = lane;
      scheduled = workers.lanes.schedule(in, delay, () -> step.accept(in));
    }
  }

  /** Forgets the scheduled step: it runs now, is replaced, or has met another that runs. */
  void unschedule() {
    if (scheduled != null) {
      scheduled.cancel(false);
      scheduled = null;
    }
  }
}
