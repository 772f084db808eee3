package io.logquota.node;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.util.concurrent.Uninterruptibles;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.logquota.stream.EngineLog;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongSupplier;

/**
 * Periodic tasks, each on a thread of its own so that a slow disk holds up only one. Thread-safe.
 */
final class Chores implements AutoCloseable {
  /** What a task returns in place of a rest when it is not to run again. */
  static final long NEVER = -1;

  /** A task that keeps throwing must not spin. */
  private static final long AFTER_DEFECT = SECONDS.toNanos(1);

  /** A task that hangs on a disk must not hold up the NodeManager's stop. */
  private static final long STOP_GRACE = SECONDS.toNanos(2);

  private final EngineLog log;

  @GuardedBy("this")
  private final List<Thread> threads = new ArrayList<>();

  private volatile boolean closed;

  Chores(EngineLog log) {
    this.log = log;
  }

  void once(String name, Runnable task) {
    repeat(
        name,
        0,
        () -> {
          task.run();
          return NEVER;
        });
  }

  /** Runs a task after a first rest, and again after each rest that it returns, in nanoseconds. */
  synchronized void repeat(String name, long firstRest, LongSupplier task) {
    if (!closed) {
      Thread thread = new Thread(() -> loop(name, firstRest, task), "log-quota " + name);
      thread.setDaemon(true);
      threads.add(thread);
      thread.start();
    }
  }

  private void loop(String name, long firstRest, LongSupplier task) {
    boolean failing = false;
    for (long rest = firstRest; rest != NEVER && !closed; ) {
      try {
        NANOSECONDS.sleep(rest);
        rest = task.getAsLong();
        failing = false;
      } catch (InterruptedException e) {
        return;
      } catch (RuntimeException | Error e) {
        if (!failing) {
          log.error("Unexpected error in the task \"" + name + "\"; retrying", e);
        }
        failing = true;
        rest = AFTER_DEFECT;
      }
    }
  }

  @Override
  public void close() {
    List<Thread> running;
    synchronized (this) {
      closed = true;
      running = new ArrayList<>(threads);
    }
    running.forEach(Thread::interrupt);
    running.forEach(
        thread -> Uninterruptibles.joinUninterruptibly(thread, STOP_GRACE, NANOSECONDS));
  }
}
