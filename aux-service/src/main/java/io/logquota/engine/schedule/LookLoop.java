package io.logquota.engine.schedule;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.Comparators;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.logquota.engine.look.Alarm;
import io.logquota.engine.look.DeletedFile;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Glance;
import io.logquota.engine.look.Look;
import io.logquota.engine.look.LookTarget;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Outcome;
import io.logquota.engine.plan.Pacing;
import io.logquota.engine.plan.Phase;
import io.logquota.policy.Clearance;
import io.logquota.policy.Limits;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * Runs one container's looks and glances, one at a time, when its {@link Agenda} has them due.
 * Thread-safe.
 */
public final class LookLoop implements Wakeups.Sleeper, Lookout.Charge {

  /** Further deleted files are found again by the next search. */
  private static final int MOST_OFFERS = 64;

  /**
   * For this long after its start, a loop expects the lock of an earlier engine, which has yet to
   * drain once more and end, or to be killed.
   */
  private static final long CHANGE_OF_HANDS = SECONDS.toNanos(15);

  /** An unattended container has ended when nothing has had its logs open for this long. */
  private static final long DESERTED = SECONDS.toNanos(3);

  /** Completes when the loop has let go of everything. */
  public final CompletableFuture<Void> ended = new CompletableFuture<>();

  private final LookTarget target;
  private final Workers workers;
  private final long born = System.nanoTime();

  @GuardedBy("this")
  private Limits limits;

  @GuardedBy("this")
  private Phase phase;

  /** Those who wait for a look that starts after now and leaves nothing undone. */
  @GuardedBy("this")
  private final List<CompletableFuture<Void>> waiting = new ArrayList<>();

  @GuardedBy("this")
  private final List<DeletedFile> offers = new ArrayList<>();

  @GuardedBy("this")
  private final Agenda agenda;

  @GuardedBy("this")
  private boolean running;

  /** What has asked for another step since the running one began. */
  @GuardedBy("this")
  private Pacing.Wake woken = Pacing.Wake.NONE;

  @GuardedBy("this")
  private Alarm.Need needed = Alarm.Need.BATCH;

  @GuardedBy("this")
  private boolean applicationStopped;

  @GuardedBy("this")
  private boolean closing;

  @GuardedBy("this")
  private boolean leaving;

  @GuardedBy("this")
  private boolean over;

  @GuardedBy("this")
  private boolean begun;

  @GuardedBy("this")
  private boolean prompted;

  @GuardedBy("this")
  private boolean unattended;

  @GuardedBy("this")
  private OptionalLong unwrittenSince = OptionalLong.empty();

  private volatile boolean spooled;

  LookLoop(LookTarget target, Limits limits, Phase phase, Workers workers) {
    this.target = target;
    this.limits = limits;
    this.phase = phase;
    this.workers = workers;
    this.agenda = new Agenda(workers, this, lane -> runIn(lane, () -> step(true)));
  }

  /** Allows the first look. Until then, wake-ups are ignored. */
  public synchronized void begin() {
    begun = true;
    wake(true);
  }

  /** The container runs, under these limits. Returns false if this loop is over. */
  public synchronized boolean setLimits(Limits newLimits) {
    limits = newLimits;
    leaving = false;
    wake(true);
    return !over;
  }

  /**
   * The container has ended. The result completes when the loop has caught up, and is empty if the
   * loop is over.
   */
  public synchronized Optional<CompletableFuture<Void>> stop(
      Limits newLimits, boolean withApplication) {
    if (over) {
      return Optional.empty();
    }
    limits = newLimits;
    phase = phase.hasEnded() ? phase : Phase.STOPPED;
    applicationStopped |= withApplication;
    leaving = false;
    CompletableFuture<Void> caughtUp = new CompletableFuture<>();
    waiting.add(caughtUp);
    wake(true);
    return Optional.of(caughtUp);
  }

  /** Ends the loop after it has caught up once more. Returns whether it has a spool to drain. */
  public synchronized boolean drainOnceMore() {
    closing = true;
    if (spooled) {
      wake(true);
    }
    return spooled;
  }

  /**
   * Ends the loop after one more look at most, unless it is given new limits before. A flood may
   * never let it catch up.
   */
  public synchronized void handOver() {
    leaving = true;
    wake(true);
  }

  /** From now on the container has ended when its writers have. */
  public synchronized void leaveUnattended() {
    unattended = true;
    limits = limits.with(Clearance.NEVER);
    wake(true);
  }

  /** Lets go of everything now, unless a look is running, which then does so itself. */
  void release() {
    synchronized (this) {
      boolean busy = running || over;
      over = true;
      if (busy) {
        return;
      }
    }
    end();
  }

  public synchronized void offer(DeletedFile file) {
    if (offers.size() < MOST_OFFERS) {
      offers.add(file);
      wake(false);
    }
  }

  private void wake(boolean urgent) {
    wake(urgent, Alarm.Need.LOOK);
  }

  @Override
  public synchronized void wake(boolean urgent, Alarm.Need need) {
    prompted |= !urgent;
    if (running) {
      woken = urgent || woken == Pacing.Wake.URGENT ? Pacing.Wake.URGENT : Pacing.Wake.CALM;
      needed = Comparators.max(needed, need);
    } else if (begun && !over) {
      agenda.hear(urgent, need);
    }
  }

  @Override
  public void runBatch(String lane) {
    runIn(lane, () -> step(false));
  }

  @Override
  public void peek() {
    runIn(Lanes.LOOKOUT, this::peekOnce);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Neither the future nor the action can fail.
  private void runIn(String lane, Runnable step) {
    if (!workers.supervise(lane, step, this::replaceLook)) {
      // The step hung, and has now come back. Its folder was passed over meanwhile, so it needs a
      // look, or closing if the loop has ended.
      ended.thenRun(target::close);
      wake(true);
    }
  }

  /**
   * Goes on without a look that hangs in one log-dir. That look does nothing more when its call
   * returns.
   */
  private void replaceLook() {
    boolean ends;
    synchronized (this) {
      ends = over && running;
      woken = Pacing.Wake.URGENT;
      needed = Alarm.Need.LOOK;
      endStep();
    }
    if (ends) {
      end();
    } else if (isOver()) {
      complete();
    }
  }

  private synchronized boolean isOver() {
    return over;
  }

  private void peekOnce() {
    Glance glance;
    synchronized (this) {
      glance = running || over ? null : agenda.batchedGlance();
      running |= glance != null;
    }
    if (glance != null) {
      glanceOnce(
          () -> {
            if (glance.peek()) {
              wake(true, Alarm.Need.GLANCE);
            }
            return Optional.empty();
          });
    }
  }

  /** Runs a look or a glance: when its time has come, or else for a batch. */
  private void step(boolean timed) {
    Glance glance;
    long now = System.nanoTime();
    synchronized (this) {
      if (running && timed) {
        agenda.unschedule();
        wake(true, Alarm.Need.GLANCE);
      }
      if (running || over || (!timed && agenda.batchedGlance() == null)) {
        return;
      }
      glance = agenda.begin(now, timed);
      running = true;
    }
    if (glance == null) {
      lookOnce();
    } else {
      glanceOnce(() -> Optional.of(glance.run(now)));
    }
  }

  /** A peek has no word on what follows. */
  private void glanceOnce(Supplier<Optional<Glance.Next>> glance) {
    Optional<Glance.Next> next;
    try {
      next = glance.get();
    } catch (Stalls.LeftBehind e) {
      throw e;
    } catch (RuntimeException | Error e) {
      next = Optional.of(Glance.Next.LOOK);
      workers.faults.defect("looking at a container's logs", e);
    }
    boolean ends;
    synchronized (this) {
      ends = over;
      next.ifPresent(agenda::afterGlance);
      endStep();
    }
    if (ends) {
      end();
    }
  }

  /** Passes on what has been heard meanwhile. */
  @GuardedBy("this")
  private void endStep() {
    running = false;
    if (over) {
      agenda.leaveBatches();
    } else if (woken != Pacing.Wake.NONE) {
      agenda.hear(woken == Pacing.Wake.URGENT, needed);
    }
    woken = Pacing.Wake.NONE;
    needed = Alarm.Need.BATCH;
  }

  private void lookOnce() {
    Look look;
    int served;
    synchronized (this) {
      woken = Pacing.Wake.NONE;
      needed = Alarm.Need.BATCH;
      look = nextLook();
      prompted = false;
      offers.clear();
      served = waiting.size();
    }
    Findings findings = new Findings(look, workers.wakeups.watcherFor(this));
    try {
      target.look(look, findings);
    } catch (Stalls.LeftBehind e) {
      throw e;
    } catch (RuntimeException | Error e) {
      findings.add(Finding.FAILED);
      workers.faults.defect("looking at a container's logs", e);
    }
    finish(look, findings, served);
  }

  private void finish(Look look, Findings findings, int served) {
    Outcome outcome = findings.outcome();
    if (look.is(Look.Occasion.PROMPTED) || outcome.has(Finding.UNWATCHED)) {
      workers.notePrompted();
    }
    List<CompletableFuture<Void>> caughtUp = new ArrayList<>();
    boolean ends;
    synchronized (this) {
      spooled = findings.spoolDisk() != null || (spooled && outcome.has(Finding.FAILED));
      if (outcome.isCaughtUp()) {
        caughtUp.addAll(waiting.subList(0, served));
        waiting.subList(0, served).clear();
        phase = applicationStopped && waiting.isEmpty() ? Phase.ABANDONED : phase;
      }

      over |=
          (outcome.has(Finding.DONE) && waiting.isEmpty())
              || (look.is(Look.Occasion.LAST) && outcome.isCaughtUp())
              || leaving;
      ends = over;
      long safe = Pacing.safeFor(outcome, look.now - born);
      long took = System.nanoTime() - look.now;
      long delay = Pacing.delay(outcome, phase, woken, !waiting.isEmpty(), safe, took);
      // The delay allows for the wake-ups, and must hold after a fault. A glance has yet to hear.
      woken = !over && agenda.afterLook(look, findings, safe, delay) ? woken : Pacing.Wake.NONE;
      endStep();
      noteWriters(outcome.has(Finding.NO_WRITER), look.now);
    }
    try {
      if (ends) {
        end();
      }
    } finally {
      caughtUp.forEach(future -> future.complete(null));
    }
  }

  /** With no NodeManager to tell, a container has ended when its logs have long had no writer. */
  @GuardedBy("this")
  private void noteWriters(boolean none, long now) {
    unwrittenSince = none ? OptionalLong.of(unwrittenSince.orElse(now)) : OptionalLong.empty();
    if (none && !phase.hasEnded() && now - unwrittenSince.getAsLong() >= DESERTED) {
      phase = Phase.STOPPED;
    }
  }

  @GuardedBy("this")
  private Look nextLook() {
    long now = System.nanoTime();
    Set<Look.Occasion> occasions = EnumSet.noneOf(Look.Occasion.class);
    if (prompted) {
      occasions.add(Look.Occasion.PROMPTED);
    }
    if (applicationStopped) {
      occasions.add(Look.Occasion.UPLOAD_IS_NEAR);
    }
    if (unattended) {
      occasions.add(Look.Occasion.UNATTENDED);
    }
    if (closing) {
      occasions.add(Look.Occasion.LAST);
    } else if (leaving || now - born < CHANGE_OF_HANDS) {
      occasions.add(Look.Occasion.CHANGING_HANDS);
    }
    return new Look(limits, phase, now, System.currentTimeMillis(), occasions, offers);
  }

  private void end() {
    try {
      workers.lookout.remove(this);
      workers.lookout.setPatient(this, true);
      workers.wakeups.cancel(this);
      target.close();
    } finally {
      complete();
    }
  }

  private void complete() {
    List<CompletableFuture<Void>> left;
    spooled = false;
    synchronized (this) {
      left = new ArrayList<>(waiting);
    }
    ended.complete(null);
    left.forEach(future -> future.complete(null));
  }
}
