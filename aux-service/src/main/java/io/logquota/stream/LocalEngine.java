package io.logquota.stream;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.util.concurrent.Uninterruptibles;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.logquota.engine.enforce.CappedContainer;
import io.logquota.engine.enforce.WarmUp;
import io.logquota.engine.folder.DeletedFileSearch;
import io.logquota.engine.folder.LogDirs;
import io.logquota.engine.format.ContainerId;
import io.logquota.engine.look.DeletedFile;
import io.logquota.engine.look.Report;
import io.logquota.engine.plan.Phase;
import io.logquota.engine.schedule.Lanes;
import io.logquota.engine.schedule.LookLoop;
import io.logquota.engine.schedule.Scheduler;
import io.logquota.engine.schedule.Stalls;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.policy.Limits;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Delayed;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** The engine in this process, for files that belong to this process's user. */
public final class LocalEngine implements Engine {
  /** The NodeManager waits for this as it stops. What is left stays in the spools. */
  private static final long LAST_DRAIN = SECONDS.toNanos(2);

  /** The search of {@code /proc} rests this many times as long as it ran, and a second at least. */
  private static final int SEARCH_REST = 200;

  private static final long LONGEST_SEARCH_REST = MINUTES.toNanos(1);

  /** Containers that arrive within this time share one search. */
  private static final long FIRST_SEARCH = MILLISECONDS.toNanos(50);

  private final LogDirs logDirs;
  private final LogAdapter log;
  private final Scheduler scheduler;
  private final Map<ContainerId, LookLoop> byContainer = new ConcurrentHashMap<>();

  @GuardedBy("this")
  private @Nullable Future<?> nextSearch;

  @GuardedBy("this")
  private boolean mustSearch;

  private volatile long searchedAt;
  private volatile long searchRest;

  @GuardedBy("this")
  private boolean closed;

  /** Starts no thread until it is given a container. */
  public LocalEngine(Kernel kernel, List<FilePath> logDirs, EngineLog log) {
    this.log = new LogAdapter(log);
    this.logDirs = new LogDirs(kernel, logDirs, this.log);
    this.scheduler = this.logDirs.newScheduler();
  }

  /**
   * Makes the first container's first roll as quick as later ones. It blocks for some tenths of a
   * second, and uses a folder in {@code java.io.tmpdir} meanwhile.
   */
  public void warmUp() {
    warmUp(Paths.get(System.getProperty("java.io.tmpdir")));
  }

  /** The same, with a folder within this one. */
  public void warmUp(Path parent) {
    try {
      Report report = WarmUp.run(logDirs.kernel, parent);
      log.debug("Warmed up with " + report.total.rolls + " rolls");
    } catch (IOException e) {
      log.debug("Not warmed up, so the first roll takes longer: " + e);
    }
  }

  @Override
  public synchronized void follow(ContainerRef container, Limits limits) {
    LookLoop known = byContainer.get(container.id);
    if (!closed && (known == null || !known.setLimits(limits))) {
      begin(add(container, limits, Phase.RUNNING), known);
    }
  }

  @Override
  public synchronized Ending stop(ContainerRef container, Limits limits, boolean withApplication) {
    if (closed) {
      return Ending.over();
    }
    LookLoop known = byContainer.get(container.id);
    Optional<Ending> ending =
        known == null ? Optional.empty() : stop(known, limits, withApplication);
    if (!ending.isPresent()) {
      LookLoop loop = add(container, limits, Phase.STOPPED);
      ending = stop(loop, limits, withApplication);
      begin(loop, known);
    }
    return ending.orElseGet(Ending::over);
  }

  private static Optional<Ending> stop(LookLoop loop, Limits limits, boolean withApplication) {
    return loop.stop(limits, withApplication).map(caughtUp -> new Ending(caughtUp, loop.ended));
  }

  @GuardedBy("this")
  @SuppressWarnings("FutureReturnValueIgnored") // Neither the futures nor the actions can fail.
  private LookLoop add(ContainerRef container, Limits limits, Phase phase) {
    CappedContainer logs =
        new CappedContainer(
            logDirs, container.id, log, log.talliesOf(container), scheduler.workers.lanes);
    LookLoop loop = scheduler.add(logs, limits, phase);
    byContainer.put(container.id, loop);
    loop.ended.thenRun(() -> byContainer.remove(container.id, loop));

    // The container may have been handed over because it writes to a deleted file.
    mustSearch = true;
    searchWithin(FIRST_SEARCH);
    return loop;
  }

  /** Leaves a container to another engine, after one more look at most. */
  public synchronized void handOver(ContainerRef container) {
    LookLoop loop = byContainer.get(container.id);
    if (loop != null) {
      loop.handOver();
    }
  }

  /**
   * Goes on with the containers that it has, under their last limits, when nobody will tell of
   * their ends. Each is let go when no process writes its logs any more.
   *
   * @return completes when none is left
   */
  public synchronized CompletableFuture<Void> carryOn() {
    byContainer.values().forEach(LookLoop::leaveUnattended);
    return CompletableFuture.allOf(
        byContainer.values().stream().map(loop -> loop.ended).toArray(CompletableFuture<?>[]::new));
  }

  /** The first look waits until an earlier loop has unlocked the spool folders. */
  @SuppressWarnings("FutureReturnValueIgnored") // Neither the future nor the action can fail.
  private static void begin(LookLoop loop, @Nullable LookLoop earlier) {
    (earlier == null ? Ending.over().released() : earlier.ended).thenRun(loop::begin);
  }

  private synchronized void searchWithin(long nanos) {
    if (nextSearch instanceof Delayed && ((Delayed) nextSearch).getDelay(NANOSECONDS) <= nanos) {
      return;
    }
    if (nextSearch != null) {
      nextSearch.cancel(false);
    }
    nextSearch =
        scheduler.workers.lanes.schedule(
            Lanes.SEARCH,
            nanos,
            () -> scheduler.workers.supervise(Lanes.SEARCH, this::searchIfDue, this::searchAgain));
  }

  /** A write to a deleted file asks for a look. So while none is asked for, searches are rare. */
  private void searchIfDue() {
    long start = System.nanoTime();
    boolean isDue = scheduler.workers.takePrompted() || start - searchedAt >= LONGEST_SEARCH_REST;
    synchronized (this) {
      nextSearch = null;
      isDue |= mustSearch;
      mustSearch = false;
    }
    if (isDue) {
      searchDeletedFiles();
      searchedAt = start;
      searchRest = Math.min(LONGEST_SEARCH_REST, (System.nanoTime() - start) * SEARCH_REST);
    }
    if (!byContainer.isEmpty()) {
      searchWithin(Math.max(SECONDS.toNanos(1), searchRest));
    }
  }

  private synchronized void searchAgain() {
    mustSearch = true;
    searchWithin(0);
  }

  private void searchDeletedFiles() {
    try {
      new DeletedFileSearch(logDirs, this::offer).run();
    } catch (InterruptedIOException e) {
      // The engine is closing.
    } catch (Stalls.LeftBehind e) {
      throw e;
    } catch (IOException e) {
      scheduler.workers.faults.warn(
          "proc", "Cannot search /proc for deleted log files: " + e.getMessage());
    } catch (RuntimeException | Error e) {
      scheduler.workers.faults.defect("searching for deleted log files", e);
    }
  }

  private void offer(ContainerId id, DeletedFile file) {
    LookLoop loop = byContainer.get(id);
    if (loop != null) {
      loop.offer(file);
    }
  }

  @Override
  public void close() {
    synchronized (this) {
      closed = true;
    }
    CompletableFuture<?>[] draining =
        byContainer.values().stream()
            .filter(LookLoop::drainOnceMore)
            .map(loop -> loop.ended)
            .toArray(CompletableFuture<?>[]::new);
    try {
      Uninterruptibles.getUninterruptibly(
          CompletableFuture.allOf(draining), LAST_DRAIN, NANOSECONDS);
    } catch (ExecutionException | TimeoutException e) {
      log.info("Some output stays in spools until the next start");
    }
    scheduler.close();
  }
}
