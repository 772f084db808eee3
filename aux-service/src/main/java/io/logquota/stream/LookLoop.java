package io.logquota.stream;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.logquota.policy.Clearance;
import io.logquota.policy.Limits;
import io.logquota.policy.Pace;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/** Decides when one container gets its next look, and sees that only one runs. Thread-safe. */
final class LookLoop implements Wakeups.Sleeper {
  private static final long AFTER_FAILURE = MILLISECONDS.toNanos(20);
  private static final long FOR_MISSING_FOLDER = MILLISECONDS.toNanos(50);
  private static final long SECOND = SECONDS.toNanos(1);
  private static final int MOST_OFFERS = 64;

  /** Time for an earlier engine to drain once more and end, or to be killed. */
  private static final long CHANGE_OF_HANDS = SECONDS.toNanos(15);

  private static final long FOR_LOCK = MILLISECONDS.toNanos(5);

  /** An unattended container has ended when nothing has had its logs open for this long. */
  private static final long DESERTED = SECONDS.toNanos(3);

  /** Completes when the follower has let go of everything. */
  final CompletableFuture<Void> ended = new CompletableFuture<>();

  private final LookTarget target;
  private final Scheduler shared;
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
  private @Nullable Future<?> scheduled;

  @GuardedBy("this")
  private long dueAt;

  /** Until this time the container cannot have used up its headroom. */
  @GuardedBy("this")
  private long safeUntil = born;

  @GuardedBy("this")
  private String lane = Lanes.QUIET;

  @GuardedBy("this")
  private boolean running;

  @GuardedBy("this")
  private boolean woken;

  @GuardedBy("this")
  private boolean wokenUrgently;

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

  LookLoop(LookTarget target, Limits limits, Phase phase, Scheduler shared) {
    this.target = target;
    this.limits = limits;
    this.phase = phase;
    this.shared = shared;
  }

  /** Allows the first look. */
  synchronized void begin() {
    begun = true;
    wake(true);
  }

  /** The container runs, under these limits. Returns false if this follower is over. */
  synchronized boolean run(Limits newLimits) {
    limits = newLimits;
    leaving = false;
    wake(true);
    return !over;
  }

  /** The container has ended. Returns nothing if this follower is over. */
  synchronized Optional<Ending> stop(Limits newLimits, boolean withApplication) {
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
    return Optional.of(new Ending(caughtUp, ended));
  }

  /**
   * Ends the follower after it has caught up once more. Returns whether it has a spool to drain.
   */
  synchronized boolean drainOnceMore() {
    closing = true;
    if (spooled) {
      wake(true);
    }
    return spooled;
  }

  /**
   * Ends the follower after one more look at most, unless it is given new limits before. A flood
   * may never let it catch up.
   */
  synchronized void handOver() {
    leaving = true;

    wake(true);
  }

  /** From now on the container has ended when its writers have. */
  synchronized void leaveUnattended() {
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

  synchronized void offer(DeletedFile file) {
    if (offers.size() < MOST_OFFERS) {
      offers.add(file);
      wake(false);
    }
  }

  @Override
  public synchronized void wake(boolean urgent) {
    prompted |= !urgent;
    if (running) {
      woken = true;
      wokenUrgently |= urgent;
    } else {
      schedule(urgent ? 0 : safeUntil - System.nanoTime());
    }
  }

  @GuardedBy("this")
  private void schedule(long delay) {
    long at = System.nanoTime() + Math.max(0, delay);
    if (over || !begun || (scheduled != null && dueAt - at <= 0)) {
      return;
    }
    if (scheduled != null) {
      scheduled.cancel(false);
    }
    dueAt = at;
    String in = lane;
    scheduled = shared.lanes.schedule(in, delay, () -> lookIn(in));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Neither the future nor the action can fail.
  private void lookIn(String in) {
    if (!shared.supervise(in, this::lookOnce, this::replaceLook)) {
      // The look has held on to one folder, which is either needed again or still to be closed.
      ended.thenRun(target::close);
      wake(true);
    }
  }

  /** A look hangs in one log-dir, and will do nothing more when it returns. */
  private void replaceLook() {
    boolean ends;
    synchronized (this) {
      ends = over && running;
      running = false;
      schedule(0);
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

  private void lookOnce() {
    Look look;
    int served;
    synchronized (this) {
      if (running || over) {
        return;
      }
      if (scheduled != null) {
        scheduled.cancel(false);
      }
      scheduled = null;
      running = true;
      woken = false;
      wokenUrgently = false;
      look =
          new Look(
              limits,
              phase,
              System.nanoTime(),
              System.currentTimeMillis(),
              shared.wakeups.watcherFor(this));
      look.last = closing;
      look.uploadIsNear = applicationStopped;
      look.unattended = unattended;
      look.changingHands = !closing && (leaving || look.now - born < CHANGE_OF_HANDS);
      look.prompted = prompted;
      prompted = false;
      look.offered.addAll(offers);
      offers.clear();
      served = waiting.size();
    }
    try {
      target.look(look);
    } catch (Stalls.LeftBehind e) {
      throw e;
    } catch (RuntimeException | Error e) {
      look.failed = true;
      shared.faults.defect("looking at a container's logs", e);
    }
    finish(look, served);
  }

  private void finish(Look look, int served) {
    List<CompletableFuture<Void>> caughtUp = new ArrayList<>();
    boolean ends;
    synchronized (this) {
      running = false;
      spooled = look.spoolDisk != null || (spooled && look.failed);
      lane =
          look.crowded
              ? Lanes.CROWDED
              : look.spoolDisk == null ? Lanes.QUIET : look.spoolDisk.toString();
      boolean settled = (!look.unfinished && !look.awaitsLogDir) || look.failed;
      if (settled) {
        caughtUp.addAll(waiting.subList(0, served));
        waiting.subList(0, served).clear();
        phase = applicationStopped && waiting.isEmpty() ? Phase.ABANDONED : phase;
      }
      noteWriters(look);
      over |= (look.done && waiting.isEmpty()) || (look.last && settled) || leaving;
      ends = over;
      long pace = Pace.byRisk(look.roomLeft, look.now - born);
      safeUntil = look.now + Math.max(Math.max(pace, look.rest), look.crowded ? Pace.BATCH : 0);
      long now = System.nanoTime();
      schedule(
          Math.min(
              delayAfter(look, safeUntil - now),
              look.failed ? SECOND : look.within - (now - look.now)));
    }
    try {
      if (ends) {
        end();
      }
    } finally {
      caughtUp.forEach(future -> future.complete(null));
    }
  }

  @GuardedBy("this")
  private void noteWriters(Look look) {
    unwrittenSince =
        look.unwritten ? OptionalLong.of(unwrittenSince.orElse(look.now)) : OptionalLong.empty();
    if (look.unwritten && !phase.hasEnded()) {
      look.comeBackWithin(SECOND);
      phase = look.now - unwrittenSince.getAsLong() < DESERTED ? phase : Phase.STOPPED;
    }
  }

  @GuardedBy("this")
  private long delayAfter(Look look, long safe) {
    if (look.lockedOut) {
      return FOR_LOCK;
    }
    if (look.failed && waiting.isEmpty()) {
      return phase == Phase.ABANDONED ? SECOND : AFTER_FAILURE;
    }
    if (look.unfinished || wokenUrgently) {
      return 0;
    }
    if (look.awaitsLogDir) {
      return Pace.BATCH;
    }
    if (look.batching) {
      return phase == Phase.ABANDONED ? safe : Math.min(safe, Pace.BATCH);
    }
    if (look.blind || woken) {
      return safe;
    }
    long idle = look.deferred ? SECOND : look.idle;
    // No event tells of a folder that YARN has yet to make. On a bad disk it never does.
    return look.missesFolder ? Math.min(idle, Math.max(safe, FOR_MISSING_FOLDER)) : idle;
  }

  private void end() {
    try {
      shared.wakeups.cancel(this);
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
