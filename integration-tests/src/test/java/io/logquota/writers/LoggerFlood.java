package io.logquota.writers;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.logquota.testing.Flood;
import io.logquota.testing.Lines;
import io.logquota.testing.Throttle;
import java.io.File;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;

/** Logs numbered lines tagged {@code o} at 42 MB/s, ten to an event, like a stack trace. */
final class LoggerFlood {
  private static final int LINES_PER_EVENT = 10;

  private LoggerFlood() {}

  static void run(long lines, Consumer<String> logger) {
    Throttle throttle = new Throttle(Flood.RATE);
    for (long number = 0; number < lines; number += LINES_PER_EVENT) {
      if (number == 50_000 && System.getenv("AWAIT_AT_5_MB") != null) {
        await(new File(System.getenv("AWAIT_AT_5_MB")));
      }
      byte[] event = Lines.of('o', number, LINES_PER_EVENT);
      logger.accept(new String(event, 0, event.length - 1, US_ASCII));
      throttle.wrote(event.length);
    }
  }

  static void await(File file) {
    while (!file.exists()) {
      LockSupport.parkNanos(MILLISECONDS.toNanos(5));
    }
  }
}
