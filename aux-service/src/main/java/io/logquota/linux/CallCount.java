package io.logquota.linux;

import java.util.concurrent.atomic.AtomicLong;

/** Counts each thread's finished system calls, which tells a busy thread from one that hangs. */
public final class CallCount {
  private static final ThreadLocal<CallCount> OWN = ThreadLocal.withInitial(CallCount::new);

  private final AtomicLong calls = new AtomicLong();

  private CallCount() {}

  public static CallCount ofThisThread() {
    return OWN.get();
  }

  static void increment() {
    OWN.get().calls.incrementAndGet();
  }

  /** Any thread may ask. */
  public long get() {
    return calls.get();
  }
}
