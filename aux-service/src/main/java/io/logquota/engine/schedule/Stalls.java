package io.logquota.engine.schedule;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.logquota.linux.CallCount;
import io.logquota.linux.FilePath;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a log-dir that hangs from holding up the others. Thread-safe.
 *
 * <p>Every container has a folder on every log-dir, so one that hangs catches every look. A system
 * call cannot be called off. Instead, a task that makes no progress in a log-dir is <em>left
 * behind</em>: another takes its place, and passes that log-dir over. When the call returns, the
 * task ends with that visit.
 */
public final class Stalls {
  /** Ends a task that has been left behind. */
  public static final class LeftBehind extends Error {
    private static final long serialVersionUID = 1;
  }

  /** Work in one log-dir. */
  public interface Work<T> {
    T run() throws IOException;
  }

  /**
   * The gap between calls of {@link #check}. Patience is counted in calls, so a paused JVM uses up
   * none.
   */
  static final long CHECK = MILLISECONDS.toNanos(100);

  /** The time to the first of them. Nearly every task is over by then. */
  static final long FIRST_CHECK = MILLISECONDS.toNanos(400);

  /** A call that only reads is taken to hang after so many checks. */
  private static final int PATIENCE = 4;

  /**
   * A sync or a punch may be this slow on a disk that is only busy. Past this, the log-dir has
   * failed.
   */
  private static final int LONG_PATIENCE = 50;

  private static final class Visit {
    final FilePath logDir;
    final Object part;
    final int patience;

    Visit(FilePath logDir, Object part, int patience) {
      this.logDir = logDir;
      this.part = part;
      this.patience = patience;
    }
  }

  private static final class Task {
    final CallCount calls = CallCount.ofThisThread();
    final Runnable replace;
    @Nullable Visit visit;
    long callsSeen;
    int silentChecks;
    boolean leftBehind;

    Task(Runnable replace) {
      this.replace = replace;
    }
  }

  private final FaultLog faults;

  @GuardedBy("this")
  private final Map<Thread, Task> tasks = new HashMap<>();

  public Stalls(FaultLog faults) {
    this.faults = faults;
  }

  /**
   * Runs a task, and returns false if it was left behind.
   *
   * @param replace runs on another thread at that moment
   */
  boolean supervise(Runnable work, Runnable replace) {
    Task task = new Task(replace);
    synchronized (this) {
      tasks.put(Thread.currentThread(), task);
    }
    try {
      work.run();
      return true;
    } catch (LeftBehind e) {
      return false;
    } finally {
      synchronized (this) {
        tasks.remove(Thread.currentThread());
      }
    }
  }

  /**
   * Does work in a log-dir.
   *
   * @param part what the work changes, which no other task may use until it is over
   * @param writes whether it may have to wait for data to reach the disk
   */
  public <T> T visit(FilePath logDir, Object part, boolean writes, Work<T> work)
      throws IOException {
    Visit outer = switchTo(new Visit(logDir, part, writes ? LONG_PATIENCE : PATIENCE));
    try {
      return work.run();
    } finally {
      switchTo(outer);
    }
  }

  /**
   * Asks something that only reads, unless a call hangs in the log-dir. The answer is no then, and
   * after a fault, which is left for a look to meet and to report.
   */
  public boolean peek(FilePath logDir, Object part, Work<Boolean> question) {
    try {
      return !hangs(logDir, false) && visit(logDir, part, false, question);
    } catch (IOException e) {
      return false;
    }
  }

  @CanIgnoreReturnValue
  private synchronized @Nullable Visit switchTo(@Nullable Visit next) {
    Task task = tasks.get(Thread.currentThread());
    if (task == null) {
      return null;
    }
    if (task.leftBehind) {
      throw new LeftBehind();
    }
    Visit last = task.visit;
    task.visit = next;
    task.silentChecks = 0;
    return last;
  }

  /** Whether a task that was left behind is still using this. */
  public synchronized boolean isInUse(Object part) {
    for (Task task : tasks.values()) {
      if (task.leftBehind && requireNonNull(task.visit).part == part) {
        return true;
      }
    }
    return false;
  }

  /**
   * Whether to pass a log-dir over.
   *
   * @param hasLogs whether the caller knows of logs there, which are worth a try until the log-dir
   *     has failed
   */
  public synchronized boolean hangs(FilePath logDir, boolean hasLogs) {
    for (Task task : tasks.values()) {
      if (task.leftBehind
          && requireNonNull(task.visit).logDir.equals(logDir)
          && (!hasLogs || task.silentChecks > LONG_PATIENCE)) {
        return true;
      }
    }
    return false;
  }

  /** Leaves behind the tasks that hang. Returns whether any task is running. */
  boolean check() {
    List<Runnable> due = new ArrayList<>();
    boolean any;
    synchronized (this) {
      any = !tasks.isEmpty();
      tasks.values().forEach(task -> check(task, due));
    }
    due.forEach(Runnable::run);
    return any;
  }

  private void check(Task task, List<Runnable> due) {
    Visit visit = task.visit;
    long calls = task.calls.get();
    task.silentChecks = visit == null || calls != task.callsSeen ? 0 : task.silentChecks + 1;
    task.callsSeen = calls;
    if (visit != null && !task.leftBehind && task.silentChecks >= visit.patience) {
      task.leftBehind = true;
      due.add(task.replace);
    }
    if (visit != null && task.silentChecks > LONG_PATIENCE) {
      due.add(() -> faults.hangs(visit.logDir));
    }
  }
}
