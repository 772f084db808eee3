package io.logquota.engine.schedule;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.collect.ImmutableSet;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.common.util.concurrent.Uninterruptibles;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.logquota.engine.look.Background;
import io.logquota.linux.FilePath;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadFactory;
import org.jspecify.annotations.Nullable;

/**
 * The engine's threads, in lanes that do not wait for each other. Thread-safe.
 *
 * <p>Containers with spools run in their log-dir's lane, so a slow disk holds up only those that
 * write to it. Crowded containers have a lane of their own. An idle lane has no threads.
 */
public final class Lanes implements Background {
  static final String QUIET = "quiet";
  static final String CROWDED = "crowded";

  public static final String FINISHED = "finished";
  static final String EVENTS = "events";
  public static final String SEARCH = "search";
  private static final String COMPRESSION = "compression";

  static final String STALLS = "stalls";
  static final String LOOKOUT = "lookout";

  private static final Set<String> ONE_THREAD =
      ImmutableSet.of(EVENTS, SEARCH, COMPRESSION, STALLS, LOOKOUT);

  /** One container that waits for its disk then holds up no other. */
  private static final int THREADS = 4;

  @GuardedBy("this")
  private final Map<String, ScheduledThreadPoolExecutor> lanes = new HashMap<>();

  @GuardedBy("this")
  private final Set<Thread> threads = Collections.newSetFromMap(new WeakHashMap<>());

  @GuardedBy("this")
  private final Map<String, Integer> extraThreads = new HashMap<>();

  @GuardedBy("this")
  private boolean stopped;

  /** Runs a task after a delay. Returns null if the lanes have stopped. */
  @CanIgnoreReturnValue
  public synchronized @Nullable Future<?> schedule(String lane, long delayNanos, Runnable task) {
    return stopped
        ? null
        : lanes.computeIfAbsent(lane, this::open).schedule(task, delayNanos, NANOSECONDS);
  }

  @Override
  public void compress(Runnable job) {
    schedule(COMPRESSION, 0, job);
  }

  @Override
  public void sync(FilePath logDir, Runnable job) {
    schedule("syncs " + logDir, 0, job);
  }

  /** Gives a lane one more thread in place of one that hangs, or takes that back. */
  synchronized void resize(String lane, int change) {
    ScheduledThreadPoolExecutor executor = requireNonNull(lanes.get(lane));
    int extra = extraThreads.merge(lane, change, Integer::sum);
    executor.setCorePoolSize(threadsOf(lane) + Math.max(0, extra));
    executor.prestartCoreThread();
  }

  private static int threadsOf(String lane) {
    return ONE_THREAD.contains(lane) ? 1 : THREADS;
  }

  private ScheduledThreadPoolExecutor open(String lane) {
    ThreadFactory named =
        new ThreadFactoryBuilder()
            .setDaemon(true)
            .setNameFormat("log-quota " + lane.replace("%", "%%") + " %d")
            .build();
    ScheduledThreadPoolExecutor executor =
        new ScheduledThreadPoolExecutor(threadsOf(lane), task -> remember(named.newThread(task)));
    executor.setRemoveOnCancelPolicy(true);
    executor.setKeepAliveTime(1, MINUTES);
    executor.allowCoreThreadTimeOut(true);
    return executor;
  }

  private synchronized Thread remember(Thread thread) {
    threads.add(thread);
    return thread;
  }

  /**
   * Interrupts all tasks, and returns whether every thread ended in time.
   *
   * @param wake ends a wait that an interrupt does not
   */
  boolean stop(long timeoutNanos, Runnable wake) {
    List<ScheduledThreadPoolExecutor> executors;
    synchronized (this) {
      stopped = true;
      executors = new ArrayList<>(lanes.values());
    }
    executors.forEach(ScheduledThreadPoolExecutor::shutdownNow);
    wake.run();
    List<Thread> stopping;
    synchronized (this) {
      stopping = new ArrayList<>(threads);
    }
    long deadline = System.nanoTime() + timeoutNanos;
    for (Thread thread : stopping) {
      Uninterruptibles.joinUninterruptibly(thread, deadline - System.nanoTime(), NANOSECONDS);
    }
    return stopping.stream().noneMatch(Thread::isAlive);
  }
}
