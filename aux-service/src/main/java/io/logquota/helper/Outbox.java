package io.logquota.helper;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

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
  private final Map<ContainerRef, Tally> tallies = new LinkedHashMap<>();

  @GuardedBy("this")
  private final List<String> lines = new ArrayList<>();

  @GuardedBy("this")
  private boolean urgent;

  @Override
  public synchronized void tally(ContainerRef container, Tally tally) {
    tallies.put(container, tally);
  }

  synchronized void progress(Replies.Kind kind, Order order) {
    lines.add(Replies.progress(kind, order));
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
    add(Replies.Kind.INFO, message);
  }

  @Override
  public void warn(String message) {
    add(Replies.Kind.WARN, message);
  }

  @Override
  public void error(String message, Throwable defect) {
    add(
        Replies.Kind.WARN,
        message + ": " + defect + " at " + Arrays.toString(defect.getStackTrace()));
  }

  private synchronized void add(Replies.Kind kind, String message) {
    if (lines.size() < MOST_MESSAGES) {
      lines.add(Replies.message(kind, message));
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
    tallies.forEach(
        (container, tally) -> text.append(Replies.tally(container, tally)).append('\n'));
    lines.forEach(line -> text.append(line).append('\n'));
    tallies.clear();
    lines.clear();
    urgent = false;
    return text.append(Replies.Kind.ALIVE).append('\n').toString().getBytes(US_ASCII);
  }
}
