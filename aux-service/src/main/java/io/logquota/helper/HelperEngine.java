package io.logquota.helper;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.util.concurrent.Uninterruptibles;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.logquota.linux.FilePath;
import io.logquota.policy.Limits;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.Ending;
import io.logquota.stream.Engine;
import io.logquota.stream.EngineLog;
import io.logquota.stream.Tally;
import java.io.IOException;
import java.util.concurrent.Semaphore;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The engine for one user, in a helper process. A thread of its own starts the helper when there is
 * work, replaces it when it fails, and ends it when it is idle. Closing ends the helper too, unless
 * the launcher is a {@link Launcher#lasting lasting} one and there is work.
 */
public final class HelperEngine implements Engine {

  /**
   * A helper with no work stays for this long, so that the user's next container may find it
   * running.
   */
  private static final long IDLE = SECONDS.toNanos(10);

  /** How long a helper that is asked to end may drain before it is killed. */
  private static final long LAST_DRAIN = SECONDS.toNanos(3);

  /**
   * On closing, the supervisor may wait for a last drain twice: in {@link #leave} and {@link #end}.
   */
  private static final long CLOSE_PATIENCE = 2 * LAST_DRAIN;

  /** The wait before a failed helper is replaced. It doubles with each further failure. */
  private static final long FIRST_BACK_OFF = MILLISECONDS.toNanos(100);

  /** Once an admin has repaired the cause, a helper is tried again within this time. */
  private static final long LONGEST_BACK_OFF = SECONDS.toNanos(30);

  /** A helper that has served for this long has proved itself, and the back-off starts anew. */
  private static final long PROVEN = MINUTES.toNanos(1);

  /** How often the pipes are served while an order is unsent or a caller awaits a last drain. */
  private static final long PRESSING_TICK = MILLISECONDS.toNanos(3);

  /** How often the pipes are served otherwise, which is twice for each heartbeat. */
  private static final long TICK = MILLISECONDS.toNanos(100);

  /** How often they are served while the helper has nothing to tell. */
  private static final long QUIET_TICK = MILLISECONDS.toNanos(400);

  private final Launcher launcher;
  private final String user;
  private final EngineLog log;
  private final HelperLog helperLog;
  private final BooleanSupplier isCovered;
  private final OrderBook book = new OrderBook();
  private final Semaphore news = new Semaphore(0);

  @GuardedBy("this")
  private @Nullable Thread supervisor;

  private volatile boolean closed;
  private volatile boolean serving;
  private volatile boolean cannotStart;
  private int failures;

  public HelperEngine(Launcher launcher, String user, EngineLog log) {
    this(launcher, user, log, () -> false);
  }

  /**
   * Takes a way to tell whether another engine caps the logs while a helper starts. The helper then
   * takes its time, and loads all of the engine first.
   */
  public HelperEngine(Launcher launcher, String user, EngineLog log, BooleanSupplier isCovered) {
    this.launcher = launcher;
    this.user = user;
    this.log = log;
    this.helperLog = new HelperLog(user, launcher.changesUser(), log);
    this.isCovered = isCovered;
  }

  /**
   * Returns a task that ends all {@link Predecessors} at once. Call this before any helper starts.
   */
  public static Runnable cleanUpAfterEarlierRuns(Launcher launcher, EngineLog log) {
    Predecessors predecessors = new Predecessors(launcher, log);
    return () -> {
      while (predecessors.end(user -> true)) {
        Uninterruptibles.sleepUninterruptibly(TICK, NANOSECONDS);
      }
    };
  }

  /** Whether some container is the helper's to look after. */
  public boolean hasWork() {
    return !book.isEmpty();
  }

  /**
   * Takes back a running container whose order no helper has received. Returns whether this engine
   * is now without the container.
   */
  public boolean withdraw(ContainerRef container) {
    return book.withdraw(container);
  }

  /** Whether a helper is running and takes orders. */
  public boolean isServing() {
    return serving;
  }

  /** Whether there is work, and the latest attempt to start a helper for it failed. */
  public boolean cannotStart() {
    return cannotStart && !book.isEmpty();
  }

  @Override
  public void follow(ContainerRef container, Limits limits) {
    book.put(container, Order.Stage.RUNNING, limits);
    wake();
  }

  @Override
  public Ending stop(ContainerRef container, Limits limits, boolean withApplication) {
    Ending ending =
        book.put(
            container,
            withApplication ? Order.Stage.APPLICATION_STOPPED : Order.Stage.STOPPED,
            limits);
    wake();
    return closed || cannotStart
        ? new Ending(Ending.over().caughtUp(), ending.released(), ending::wasGivenUp)
        : ending;
  }

  private synchronized void wake() {
    if (supervisor == null && !closed) {
      supervisor = new Thread(this::supervise, "log-quota helper of " + FilePath.visible(user));
      supervisor.setDaemon(true);
      supervisor.start();
    }
    news.release();
  }

  private void supervise() {
    while (goesOn()) {
      try {
        runHelper();
      } catch (RuntimeException | Error e) {
        failures++;
        log.error("Unexpected error while supervising a helper; retrying", e);
      }
      long due =
          System.nanoTime()
              + (failures == 0
                  ? 0
                  : Math.min(LONGEST_BACK_OFF, FIRST_BACK_OFF << Math.min(20, failures - 1)));
      while (!closed && due - System.nanoTime() > 0) {
        rest(due - System.nanoTime());
      }
    }
    if (closed) {
      book.giveUpEnded();
    }
  }

  private synchronized boolean goesOn() {
    if (closed || book.isEmpty()) {
      supervisor = null;
    }
    return supervisor != null;
  }

  private void runHelper() {
    long start = System.nanoTime();
    HelperProcess helper = null;
    long grace = 0;
    try {
      helper =
          HelperProcess.start(
              launcher, user, failures, isCovered.getAsBoolean(), book, new Listener());
      serve(helper, start);
      if (closed && launcher.lasting && leave(helper)) {
        helper = null;
      }
      grace = LAST_DRAIN;
      failures = 0;
    } catch (IOException e) {
      failures = serving && System.nanoTime() - start > PROVEN ? 1 : failures + 1;
      cannotStart = !serving;
      if (serving) {
        helperLog.replaced(String.valueOf(e.getMessage()));
      } else {
        helperLog.cannotStart(String.valueOf(e.getMessage()));
        book.giveUpEnded();
      }
    } finally {
      serving = false;
      end(helper, grace);
      book.resendAll();
    }
  }

  private void serve(HelperProcess helper, long start) throws IOException {
    // If this JVM pauses for longer than IDLE, busyAt is stale although the book still has work.
    for (long busyAt = start; !closed && (!book.isEmpty() || System.nanoTime() - busyAt < IDLE); ) {
      helper.exchange();
      if (helper.isServing() && !serving) {
        serving = true;
        cannotStart = false;
        helperLog.started(System.nanoTime() - start);
      }
      busyAt = book.isEmpty() ? busyAt : System.nanoTime();
      rest(book.isPressing() ? PRESSING_TICK : helper.isQuiet() ? QUIET_TICK : TICK);
    }
  }

  /**
   * Sends the last orders, waits for the helper to drain containers that have just ended, and
   * leaves it running. Returns false, and does not leave it, if it has no work left.
   */
  private boolean leave(HelperProcess helper) throws IOException {
    long due = System.nanoTime() + LAST_DRAIN;
    while (helper.isServing()
        && !book.isEmpty()
        && (book.isPressing() || !book.anyRuns())
        && due - System.nanoTime() > 0) {
      rest(PRESSING_TICK);
      helper.exchange();
    }
    if (book.isEmpty()) {
      return false;
    }
    helper.leave();
    helperLog.left();
    return true;
  }

  private void end(@Nullable HelperProcess helper, long grace) {
    try {
      if (helper != null) {
        helper.end(helper.isServing() ? grace : 0);
      }
    } catch (IOException e) {
      log.debug("A helper did not end cleanly: " + e.getMessage());
    }
  }

  private void rest(long nanos) {
    if (Uninterruptibles.tryAcquireUninterruptibly(news, nanos, NANOSECONDS)) {
      news.drainPermits();
    }
  }

  /** Begins to close, so that several helpers can drain at once. */
  public void beginClosing() {
    closed = true;
    news.release();
  }

  @Override
  public void close() {
    beginClosing();
    Thread thread;
    synchronized (this) {
      thread = supervisor;
    }
    if (thread != null) {
      Uninterruptibles.joinUninterruptibly(thread, CLOSE_PATIENCE, NANOSECONDS);
    }
  }

  private final class Listener implements Replies.Listener {
    @Override
    public void tally(ContainerRef container, Tally tally) {
      // The helper's user can forge replies, so a tally for another user's container is ignored.
      if (book.has(container)) {
        log.tally(container, tally);
      }
    }

    @Override
    public void progress(Replies.Kind kind, long serial, ContainerRef container) {
      book.answered(kind, serial, container);
    }

    @Override
    public void message(Replies.Kind kind, String message) {
      helperLog.said(kind, message);
    }
  }
}
