package io.logquota.digest.files;

import com.google.common.base.Ticker;
import java.util.concurrent.atomic.AtomicLong;

/** The clock and the memory that all digests of one engine share. Thread-safe. */
public final class DigestMeans {
  /** However many containers flood with errors that all differ, they leave the rest of the heap. */
  private static final int HEAP_DIVISOR = 8;

  /** For reading, which is bounded in time within one look. */
  public final Ticker clock;

  private final AtomicLong spare;

  public DigestMeans() {
    this(Ticker.systemTicker(), Runtime.getRuntime().maxMemory() / HEAP_DIVISOR);
  }

  public DigestMeans(Ticker clock, long memory) {
    this.clock = clock;
    this.spare = new AtomicLong(memory);
  }

  /** The bytes of memory that are left. It may be negative. */
  public long spare() {
    return spare.get();
  }

  /** A negative amount gives memory back. */
  public void take(long bytes) {
    spare.addAndGet(-bytes);
  }
}
