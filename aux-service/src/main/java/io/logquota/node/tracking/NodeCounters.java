package io.logquota.node.tracking;

import static java.util.Objects.requireNonNull;

import io.logquota.stream.Counts;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;

/** The counts since the service started. Thread-safe. */
public final class NodeCounters {
  private final AtomicReference<Counts> done = new AtomicReference<>(Counts.ZERO);
  private final AtomicLong wouldDrop = new AtomicLong();
  private final AtomicLong killed = new AtomicLong();
  private final AtomicLong errors = new AtomicLong();

  void addDone(Counts added) {
    done.accumulateAndGet(added, Counts::plus);
  }

  void addWouldDrop(long bytes) {
    wouldDrop.addAndGet(bytes);
  }

  void addKill() {
    killed.incrementAndGet();
  }

  public void addError() {
    errors.incrementAndGet();
  }

  /** What the engines have done. */
  public Counts done() {
    return requireNonNull(done.get());
  }

  public long bytesWouldDrop() {
    return wouldDrop.get();
  }

  public long containersKilled() {
    return killed.get();
  }

  public long errors() {
    return errors.get();
  }
}
