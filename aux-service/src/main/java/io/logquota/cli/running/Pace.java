package io.logquota.cli.running;

import java.io.InterruptedIOException;

/** The only clock of this package: all of its waits are counted in beats. */
interface Pace {
  /** Half a second. */
  Pace USUAL =
      () -> {
        try {
          Thread.sleep(500);
        } catch (InterruptedException e) {
          Thread.currentThread().interrupt();
          throw new InterruptedIOException("interrupted");
        }
      };

  void beat() throws InterruptedIOException;
}
