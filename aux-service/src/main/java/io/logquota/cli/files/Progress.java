package io.logquota.cli.files;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import io.logquota.policy.ByteSizes;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/** Counts a command's bytes, and tells of them once it has run for a while. Thread-safe. */
public final class Progress implements AutoCloseable {
  private static final long QUIET_MILLIS = 1_000;
  private static final long PERIOD_MILLIS = 250;

  private final Consumer<String> status;
  private final ScheduledExecutorService clock =
      Executors.newSingleThreadScheduledExecutor(
          new ThreadFactoryBuilder().setDaemon(true).build());
  private final Future<?> ticks;
  private final AtomicLong fetched = new AtomicLong();
  private final AtomicLong written = new AtomicLong();
  private volatile long expected;

  /**
   * Starts the clock.
   *
   * @param status gets each line in place of the last, and an empty one at the end
   */
  public Progress(Consumer<String> status) {
    this.status = status;
    ticks = clock.scheduleWithFixedDelay(this::tell, QUIET_MILLIS, PERIOD_MILLIS, MILLISECONDS);
  }

  void fetched(long bytes) {
    fetched.addAndGet(bytes);
  }

  public void wrote(long bytes) {
    written.addAndGet(bytes);
  }

  /** Notes how much more is to be written. A compressed file does not tell that. */
  public void expect(long bytes) {
    expected = written.get() + bytes;
  }

  private synchronized void tell() {
    if (!clock.isShutdown()) {
      status.accept(line());
    }
  }

  private String line() {
    long done = written.get();
    long all = expected;
    if (done == 0) {
      return fetched.get() == 0
          ? "Looking for the logs"
          : "Fetched " + ByteSizes.format(fetched.get());
    }
    return "Wrote "
        + ByteSizes.format(done)
        + (all > done ? " of " + ByteSizes.format(all) + " (" + 100 * done / all + "%)" : "")
        + (fetched.get() > 0 ? ", fetched " + ByteSizes.format(fetched.get()) : "");
  }

  @Override
  public synchronized void close() {
    ticks.cancel(false);
    clock.shutdown();
    status.accept("");
  }
}
