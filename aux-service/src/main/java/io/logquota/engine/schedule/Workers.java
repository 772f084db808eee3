package io.logquota.engine.schedule;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.linux.Kernel;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * The threads and the file events that all of an engine's or a meter's look loops share.
 * Thread-safe.
 */
public final class Workers {
  public final Lanes lanes = new Lanes();
  public final FaultLog faults;
  final Wakeups wakeups;
  final Lookout lookout = new Lookout(lanes);

  private final Stalls stalls;
  private final AtomicBoolean prompted = new AtomicBoolean();
  private final AtomicBoolean checkIsDue = new AtomicBoolean();

  public Workers(Kernel kernel, FaultLog faults, Stalls stalls) {
    this.faults = faults;
    this.stalls = stalls;
    this.wakeups = new Wakeups(kernel, faults);
  }

  /**
   * Runs a task on the calling thread, which is one of a lane's. Returns false if it hung, and was
   * left behind.
   *
   * @param replace runs on another thread when that happens
   */
  @CanIgnoreReturnValue
  public boolean supervise(String lane, Runnable task, Runnable replace) {
    boolean finished =
        stalls.supervise(
            () -> {
              checkForStallsAfter(Stalls.FIRST_CHECK);
              task.run();
            },
            () -> {
              lanes.resize(lane, 1);
              replace.run();
            });
    if (!finished) {
      lanes.resize(lane, -1);
    }
    return finished;
  }

  private void checkForStallsAfter(long delay) {
    if (checkIsDue.compareAndSet(false, true)) {
      lanes.schedule(
          Lanes.STALLS,
          delay,
          () -> {
            checkIsDue.set(false);
            if (stalls.check()) {
              checkForStallsAfter(Stalls.CHECK);
            }
          });
    }
  }

  void notePrompted() {
    prompted.set(true);
  }

  /** Whether a file event has asked for a look since the last call, or would have with a watch. */
  public boolean takePrompted() {
    return prompted.getAndSet(false);
  }

  /** Runs until its thread is interrupted. */
  void deliverEvents() {
    while (!Thread.currentThread().isInterrupted()) {
      try {
        wakeups.deliver();
        lookout.letEventsGather();
      } catch (InterruptedException e) {
        return;
      } catch (RuntimeException | Error e) {
        faults.defect("delivering file events", e);
      }
    }
  }
}
