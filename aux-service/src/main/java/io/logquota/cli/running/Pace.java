package io.logquota.cli.running;

import java.io.InterruptedIOException;
import java.time.Duration;

/** All waits of this package are counted in beats. */
interface Pace {
  Duration BEAT = Duration.ofMillis(500);

  Pace USUAL =
      () -> {
        try {
          Thread.sleep(BEAT.toMillis());
        } catch (InterruptedException e) {
          Thread.currentThread().interrupt();
          throw new InterruptedIOException("interrupted");
        }
      };

  void beat() throws InterruptedIOException;
}
