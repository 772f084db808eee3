package io.logquota.engine.schedule;

import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.logquota.engine.format.ContainerId;
import io.logquota.engine.look.Log;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Logs the cause of a fault once, however many containers meet it and however often. Thread-safe.
 */
public final class FaultLog {
  /** A cause that stayed away for this long is news again. */
  private static final long FORGET_AFTER = MINUTES.toNanos(5);

  /** A log-dir counts as failing for this long after its last fault. */
  private static final long FAILING_FOR = SECONDS.toNanos(10);

  private final Log log;
  private final Map<FilePath, Long> failedAt = new ConcurrentHashMap<>();

  @GuardedBy("this")
  private final Map<String, Long> lastSeen = new HashMap<>();

  public FaultLog(Log log) {
    this.log = log;
  }

  /** Work on a container's folder failed, and will be tried again. */
  public void inFolder(FilePath logDir, ContainerId container, IOException fault) {
    String message =
        String.format(
            "Cannot hold %s to its log quota in %s for now: %s",
            container, logDir, fault.getMessage());
    if (fault instanceof InterruptedIOException
        || (fault instanceof SystemCallException
            && ((SystemCallException) fault).is(Errno.ENOENT))) {
      // The engine is stopping, or a file was deleted between two steps.
      log.debug(message);
      return;
    }

    warn(
        logDir + " " + causeOf(fault),
        message + ". Retrying; this cause is not logged again while it lasts.");
  }

  static String causeOf(IOException fault) {
    return fault instanceof SystemCallException
        ? "errno " + ((SystemCallException) fault).errno()
        : String.valueOf(fault.getMessage());
  }

  /**
   * Rethrows a fault unless it is one log-dir's. A node may run for months with a dead disk, and
   * that must not keep its containers from ending.
   */
  public void passOver(FilePath logDir, SystemCallException fault) throws SystemCallException {
    if (fault.isShortage()) {
      throw fault;
    }
    failedAt.put(logDir, System.nanoTime());
    warn(
        logDir + " unreachable",
        "Log-dir "
            + logDir
            + " cannot be reached, and is passed over until it can: "
            + fault.getMessage());
  }

  void hangs(FilePath logDir) {
    failedAt.put(logDir, System.nanoTime());
    warn(
        logDir + " hangs",
        "Log-dir " + logDir + " does not answer, and is passed over until it does");
  }

  public boolean isFailing(FilePath logDir) {
    Long at = failedAt.get(logDir);
    return at != null && System.nanoTime() - at < FAILING_FOR;
  }

  public void warn(String cause, String message) {
    if (noteCause(cause)) {
      log.warn(message);
    }
  }

  public void defect(String task, Throwable defect) {
    if (noteCause(defect.getClass().getName())) {
      log.error("Unexpected error while " + task + "; retrying", defect);
    }
  }

  /** Returns whether the cause is new. */
  private synchronized boolean noteCause(String cause) {
    long now = System.nanoTime();
    lastSeen.values().removeIf(seen -> now - seen > FORGET_AFTER);
    return lastSeen.put(cause, now) == null;
  }

  /** The meter could not measure a container, and will try again. */
  public void notMeasured(ContainerId container, IOException fault) {
    if (!(fault instanceof InterruptedIOException)) {
      warn(
          causeOf(fault),
          "Cannot measure the logs of "
              + container
              + " for now: "
              + fault.getMessage()
              + ". Retrying; this cause is not logged again while it lasts.");
    }
  }
}
