package io.logquota.cli.cluster;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.util.concurrent.ExecutionError;
import com.google.common.util.concurrent.SimpleTimeLimiter;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.common.util.concurrent.TimeLimiter;
import com.google.common.util.concurrent.UncheckedExecutionException;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeoutException;

/** Ends the wait for a server that a socket's time-out would not end. */
final class TimeLimit {
  /** A call that is given up may never return, and must not keep the JVM from ending. */
  private static final TimeLimiter LIMITER =
      SimpleTimeLimiter.create(
          Executors.newCachedThreadPool(new ThreadFactoryBuilder().setDaemon(true).build()));

  private TimeLimit() {}

  /** Whatever the call throws is the cause of an {@code ExecutionException}. */
  static <T> T call(long millis, Callable<T> call) throws ExecutionException, TimeoutException {
    try {
      return requireNonNull(LIMITER.callUninterruptiblyWithTimeout(call, millis, MILLISECONDS));
    } catch (UncheckedExecutionException | ExecutionError e) {
      throw new ExecutionException(e.getCause());
    }
  }
}
