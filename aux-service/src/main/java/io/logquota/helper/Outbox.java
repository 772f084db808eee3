package io.logquota.helper;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.collect.Iterables;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.EngineLog;
import io.logquota.stream.Tally;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * A helper's replies on their way out. The engine's threads never wait for the pipe. Thread-safe.
 */
final class Outbox implements EngineLog {
  /** The helper gathers tallies for this long, and then sends a heartbeat even if it has none. */
  private static final long GATHER_MILLIS = 200;

  private static final int MOST_MESSAGES = 100;

  @GuardedBy("this")
  private final Map<ContainerRef, Reply> tallies = new LinkedHashMap<>();

  @GuardedBy("this")
  private final List<Reply> others = new ArrayList<>();

  @GuardedBy("this")
  private boolean urgent;

  @Override
  public synchronized void tally(ContainerRef container, Tally tally) {
    tallies.put(container, Reply.tally(container, tally));
  }

  synchronized void answer(Reply answer) {
    others.add(answer);
    urgent = true;
    notifyAll();
  }

  @Override
  public void debug(String message) {
    // A flood causes many of these a second, which would use up the helper's share of the
    // NodeManager's log.
  }

  @Override
  public void info(String message) {
    add(Reply.message(message, false));
  }

  @Override
  public void warn(String message) {
    add(Reply.message(message, true));
  }

  @Override
  public void error(String message, Throwable defect) {
    warn(message + ": " + defect + " at " + Arrays.toString(defect.getStackTrace()));
  }

  private synchronized void add(Reply message) {
    if (others.size() < MOST_MESSAGES) {
      others.add(message);
    }
  }

  /**
   * Waits until something is urgent or a heartbeat is due, and returns all that there is to send.
   */
  synchronized byte[] next() throws InterruptedException {
    long due = System.nanoTime() + MILLISECONDS.toNanos(GATHER_MILLIS);
    while (!urgent && due - System.nanoTime() > 0) {
      NANOSECONDS.timedWait(this, due - System.nanoTime());
    }
    return rest();
  }

  /** Tallies come first, so that they are final when the NodeManager hears of a container's end. */
  synchronized byte[] rest() {
    StringBuilder text = new StringBuilder();
    for (Reply reply : Iterables.concat(tallies.values(), others)) {
      text.append(Json.line(reply));
    }
    tallies.clear();
    others.clear();
    urgent = false;
    return text.append(Json.line(new Reply())).toString().getBytes(UTF_8);
  }
}
