package io.logquota.stream;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.ImmutableList;
import com.google.common.util.concurrent.Uninterruptibles;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.policy.Limits;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;

/** The engine in this process, for files that belong to this process's user. */
public final class LocalEngine implements Engine {
  private static final long LAST_DRAIN = SECONDS.toNanos(2);
  private static final long THREADS_END = SECONDS.toNanos(2);

  /** The search of {@code /proc} rests this many times as long as it ran, and a second at least. */
  private static final int SEARCH_REST = 200;

  private static final long LONGEST_SEARCH_REST = MINUTES.toNanos(1);
  private static final String HOUSEKEEPING = "housekeeping";

  private final Kernel kernel;
  private final List<FilePath> logDirs;
  private final EngineLog log;
  private final Faults faults;
  private final Wakeups wakeups;
  private final Lanes lanes = new Lanes();
  private final Map<ContainerRef, Follower> followers = new ConcurrentHashMap<>();
  private final AtomicBoolean searching = new AtomicBoolean();
  private volatile boolean closed;

  private LocalEngine(Kernel kernel, List<FilePath> logDirs, EngineLog log) {
    this.kernel = kernel;
    this.logDirs = ImmutableList.copyOf(logDirs);
    this.log = log;
    this.faults = new Faults(log);
    this.wakeups = new Wakeups(kernel, faults);
  }

  public static LocalEngine start(Kernel kernel, List<FilePath> logDirs, EngineLog log) {
    LocalEngine engine = new LocalEngine(kernel, logDirs, log);
    engine.lanes.schedule("events", 0, engine::deliverEvents);
    return engine;
  }

  @Override
  public synchronized void follow(ContainerRef container, Limits limits) {
    Follower known = followers.get(container);
    if (known == null || !known.run(limits)) {
      add(container, limits, Phase.RUNNING);
    }
  }

  @Override
  public synchronized void adopt(ContainerRef container, Limits limits) {
    if (!followers.containsKey(container)) {
      add(container, limits, Phase.FOUND);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Neither the future nor the action can fail.
  private void add(ContainerRef container, Limits limits, Phase phase) {
    if (closed) {
      return;
    }
    ContainerLogs logs = new ContainerLogs(kernel, logDirs, container, log, faults);
    Follower follower = new Follower(logs, limits, phase, lanes, wakeups, faults);
    followers.put(container, follower);
    follower.ended.thenRun(() -> followers.remove(container, follower));
    follower.wake(true);
    if (searching.compareAndSet(false, true)) {
      lanes.schedule(HOUSEKEEPING, MILLISECONDS.toNanos(200), this::searchDeletedFiles);
    }
  }

  @Override
  public boolean isSpooled(ContainerRef container) {
    Follower follower = followers.get(container);
    return follower != null && follower.isSpooled();
  }

  @Override
  public CompletableFuture<Void> stopContainer(ContainerRef container) {
    Follower follower = followers.get(container);
    return follower == null ? CompletableFuture.completedFuture(null) : follower.stop(false);
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // Neither the future nor the action can fail.
  public CompletableFuture<Void> stopApplication(String application) {
    List<CompletableFuture<Void>> caughtUp = new ArrayList<>();
    List<CompletableFuture<Void>> ended = new ArrayList<>();
    followers.forEach(
        (container, follower) -> {
          if (container.application().equals(application)) {
            caughtUp.add(follower.stop(true));
            ended.add(follower.ended);
          }
        });
    allOf(ended).thenRun(() -> lanes.schedule(HOUSEKEEPING, 0, () -> removeState(application)));
    return allOf(caughtUp);
  }

  private void removeState(String application) {
    for (FilePath logDir : logDirs) {
      try {
        if (!closed) {
          SpoolFolders.removeFinished(kernel, logDir, application);
        }
      } catch (IOException e) {
        log.debug("Left the state of " + application + " for YARN to delete: " + e.getMessage());
      }
    }
  }

  private void deliverEvents() {
    while (!Thread.currentThread().isInterrupted()) {
      try {
        wakeups.deliver();
      } catch (InterruptedException e) {
        return;
      } catch (RuntimeException | Error e) {
        faults.defect("delivering file events", e);
      }
    }
  }

  private void searchDeletedFiles() {
    long start = System.nanoTime();
    try {
      if (!followers.isEmpty()) {
        new DeletedFileSearch(kernel, logDirs, this::offer).run();
      }
    } catch (InterruptedIOException e) {
      return;
    } catch (IOException e) {
      faults.warn("proc", "Cannot search /proc for deleted log files: " + e.getMessage());
    } catch (RuntimeException | Error e) {
      faults.defect("searching for deleted log files", e);
    }
    long rest = Math.min(LONGEST_SEARCH_REST, (System.nanoTime() - start) * SEARCH_REST);
    lanes.schedule(HOUSEKEEPING, Math.max(SECONDS.toNanos(1), rest), this::searchDeletedFiles);
  }

  private void offer(ContainerRef container, DeletedFile file) {
    Follower follower = followers.get(container);
    if (follower != null) {
      follower.offer(file);
    }
  }

  @Override
  public void close() {
    synchronized (this) {
      closed = true;
    }
    List<Follower> all = new ArrayList<>(followers.values());
    List<CompletableFuture<Void>> draining = new ArrayList<>();
    for (Follower follower : all) {
      if (follower.isSpooled()) {
        draining.add(follower.ended);
      }
      follower.close();
    }
    try {
      Uninterruptibles.getUninterruptibly(allOf(draining), LAST_DRAIN, NANOSECONDS);
    } catch (ExecutionException | TimeoutException e) {
      log.info("Some output stays in spools until the next start");
    }
    if (!lanes.stop(THREADS_END)) {
      log.warn("A thread is still waiting for a disk; it ends when the disk answers");
    }
    all.forEach(Follower::release);
    wakeups.close();
  }

  private static CompletableFuture<Void> allOf(List<CompletableFuture<Void>> futures) {
    return CompletableFuture.allOf(futures.toArray(new CompletableFuture<?>[0]));
  }
}
