package io.logquota.node.tracking;

import io.logquota.stream.Counts;
import java.util.concurrent.atomic.AtomicLong;

/** The counts since the service started. Thread-safe. */
public final class NodeCounters {
  public final AtomicLong bytesWouldDrop = new AtomicLong();
  public final AtomicLong containersKilled = new AtomicLong();
  public final AtomicLong errors = new AtomicLong();
  private Counts done = Counts.ZERO;

  synchronized void addDone(Counts added) {
    done = done.plus(added);
  }

  /** What the engines have done. */
  public synchronized Counts done() {
    return done;
  }
}
