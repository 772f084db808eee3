package io.logquota.node;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.base.Throwables;
import com.google.common.util.concurrent.MoreExecutors;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.linux.FilePath;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeoutException;

/**
 * Runs work on each log-dir's own thread, so that one that hangs holds up nobody for long. One
 * thread calls this.
 *
 * <p>Guava's {@code TimeLimiter} would interrupt work that is late, and the containers in a log-dir
 * that is slow to list would never be found.
 */
final class LogDirCalls implements AutoCloseable {
  /** Work on one log-dir. */
  interface Call<T> {
    T on(FilePath logDir) throws IOException;
  }

  /** A call that hangs on a disk must not hold up the NodeManager's stop. */
  private static final long STOP_GRACE = SECONDS.toNanos(1);

  private final ExecutorService threads;
  private final Map<FilePath, Future<?>> latest = new HashMap<>();

  LogDirCalls(String name) {
    threads =
        Executors.newCachedThreadPool(
            new ThreadFactoryBuilder()
                .setDaemon(true)
                .setNameFormat("log-quota " + name + " %d")
                .build());
  }

  /**
   * Returns the result.
   *
   * @throws IOException also if there is none in time, or the last call has yet to return. The work
   *     then goes on.
   */
  @CanIgnoreReturnValue
  <T> T ask(FilePath logDir, long timeoutNanos, Call<T> call) throws IOException {
    Future<?> last = latest.get(logDir);
    try {
      if (last != null && !last.isDone()) {
        throw new TimeoutException();
      }
      Future<T> next = threads.submit(() -> call.on(logDir));
      latest.put(logDir, next);
      return next.get(timeoutNanos, NANOSECONDS);
    } catch (TimeoutException e) {
      throw new IOException("it does not answer", e);
    } catch (ExecutionException e) {
      Throwable cause = requireNonNull(e.getCause());
      Throwables.throwIfUnchecked(cause);
      throw new IOException(cause.getMessage(), cause);
    } catch (InterruptedException | RejectedExecutionException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("the service is stopping");
    }
  }

  @Override
  public void close() {
    MoreExecutors.shutdownAndAwaitTermination(threads, STOP_GRACE, NANOSECONDS);
  }
}
