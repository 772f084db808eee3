package io.logquota.engine.schedule;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableList;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.logquota.engine.look.Alarm;
import io.logquota.engine.look.Watcher;
import io.logquota.linux.Descriptor;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.Inotify;
import io.logquota.linux.Inotify.Interest;
import io.logquota.linux.Kernel;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Turns file events into looks, with one inotify instance for all containers. Thread-safe. */
public final class Wakeups implements AutoCloseable {
  private static final int STOP_CHECK_MILLIS = 1000;
  private static final int MOST_UNCLAIMED = 4096;

  /** Whoever asked for a wake-up. */
  public interface Sleeper {
    /** An urgent wake-up is for a spool, whose new bytes are not visible until the next look. */
    void wake(boolean urgent, Alarm.Need need);
  }

  private static final class Watch {
    final Sleeper sleeper;
    final boolean urgent;
    final Alarm alarm;

    Watch(Sleeper sleeper, boolean urgent, Alarm alarm) {
      this.sleeper = sleeper;
      this.urgent = urgent;
      this.alarm = alarm;
    }

    void fire(Optional<FilePath> written) {
      sleeper.wake(urgent, alarm.ring(written));
    }
  }

  private final Kernel kernel;
  private final FaultLog faults;

  @GuardedBy("this")
  private final Map<Integer, Watch> watches = new HashMap<>();

  /** The latest numbers that fired with no watch registered for them, or none yet. */
  @GuardedBy("this")
  private final Set<Integer> unclaimed = new LinkedHashSet<>();

  @GuardedBy("this")
  private @Nullable Inotify inotify;

  @GuardedBy("this")
  private boolean closed;

  public Wakeups(Kernel kernel, FaultLog faults) {
    this.kernel = kernel;
    this.faults = faults;
  }

  /**
   * Sets a watch that fires once. Returns false if the sleeper has to poll instead. The call may
   * hang with the target's disk, so it is made without the lock.
   */
  public boolean watch(Sleeper sleeper, Descriptor target, Interest interest, Alarm alarm) {
    Inotify current = instance();
    Watch watch = new Watch(sleeper, interest.isOfFile(), alarm);
    try {
      if (current != null && !register(current.watch(target, interest), watch)) {
        watch.fire(Optional.empty());
      }
      return current != null;
    } catch (SystemCallException e) {
      report(e);
      return false;
    }
  }

  /** Returns false if the watch has fired already. */
  private synchronized boolean register(int number, Watch watch) {
    if (unclaimed.remove(number)) {
      return false;
    }
    watches.put(number, watch);
    return true;
  }

  public Watcher watcherFor(Sleeper sleeper) {
    return new Watcher() {
      @Override
      public boolean watch(Descriptor target, Interest interest, Alarm alarm) {
        return Wakeups.this.watch(sleeper, target, interest, alarm);
      }

      @Override
      public BooleanSupplier watchReads(OpenFile file) {
        return Wakeups.this.watchReads(file);
      }
    };
  }

  /** This watch wakes nobody. The kernel removes it when it fires, and that is the answer. */
  private BooleanSupplier watchReads(OpenFile file) {
    Inotify current = instance();
    try {
      if (current != null) {
        int number = current.watchReads(file);
        return () -> endReadWatch(number);
      }
    } catch (SystemCallException e) {
      report(e);
    }
    return () -> false;
  }

  /** Returns whether the watch had fired. */
  private synchronized boolean endReadWatch(int number) {
    try {
      return inotify != null && inotify.end(number);
    } catch (SystemCallException e) {
      report(e);
      return false;
    }
  }

  public synchronized void cancel(Sleeper sleeper) {
    for (Iterator<Map.Entry<Integer, Watch>> all = watches.entrySet().iterator(); all.hasNext(); ) {
      Map.Entry<Integer, Watch> watch = all.next();
      if (watch.getValue().sleeper == sleeper) {
        try {
          requireNonNull(inotify).cancel(watch.getKey());
        } catch (SystemCallException e) {
          report(e);
        }
        all.remove();
      }
    }
  }

  /** Waits a short while for events and delivers them. Only one thread calls this. */
  public void deliver() throws InterruptedException {
    if (!deliverWithin(STOP_CHECK_MILLIS)) {
      Thread.sleep(STOP_CHECK_MILLIS);
    }
  }

  /** Returns false at once if no events can be read. */
  @CanIgnoreReturnValue
  public boolean deliverWithin(int millis) {
    Inotify current = instance();
    try {
      if (current != null) {
        for (Inotify.Event event : current.awaitEvents(millis)) {
          take(event.watch).forEach(watch -> watch.fire(event.written));
        }
      }
      return current != null;
    } catch (SystemCallException e) {
      report(e);
      return false;
    }
  }

  private synchronized List<Watch> take(int number) {
    if (number == Inotify.OVERFLOW) {
      faults.warn(
          "inotify overflow",
          "The inotify queue overflowed, so every container is looked at again. If this recurs,"
              + " raise fs.inotify.max_queued_events.");
      return new ArrayList<>(watches.values());
    }
    Watch watch = watches.remove(number);
    if (watch == null && unclaimed.add(number) && unclaimed.size() > MOST_UNCLAIMED) {
      unclaimed.remove(unclaimed.iterator().next());
    }
    return watch == null ? ImmutableList.of() : ImmutableList.of(watch);
  }

  private synchronized @Nullable Inotify instance() {
    try {
      if (inotify == null && !closed) {
        inotify = new Inotify(kernel);
      }
    } catch (SystemCallException e) {
      report(e);
    }
    return inotify;
  }

  private void report(SystemCallException e) {
    faults.warn(
        "inotify " + e.errno(),
        "Cannot watch log files ("
            + e.getMessage()
            + "), so they are polled, which holds the quotas but costs more CPU. Check"
            + " fs.inotify.max_user_watches and fs.inotify.max_user_instances.");
  }

  /** Makes {@link #deliver} return, by an event that wakes nobody: the end of a watch. */
  synchronized void interrupt() {
    try (Directory any = inotify == null ? null : Directory.open(kernel, FilePath.of("/proc"))) {
      if (inotify != null && any != null) {
        inotify.cancel(inotify.watch(any, Interest.NAMES));
      }
    } catch (SystemCallException e) {
      // It returns within a second in any case.
    }
  }

  /** Call this once {@link #deliver} has returned for the last time. */
  @Override
  public synchronized void close() {
    closed = true;
    watches.clear();
    try {
      if (inotify != null) {
        inotify.close();
      }
    } catch (SystemCallException e) {
      report(e);
    }
    inotify = null;
  }
}
