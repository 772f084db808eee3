package io.logquota.stream;

import static java.util.concurrent.TimeUnit.MINUTES;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.HashMap;
import java.util.Map;

/**
 * Logs the cause of a fault once, however many containers meet it and however often. Thread-safe.
 */
final class Faults {
  /** A cause that stayed away for this long is news again. */
  private static final long FORGET_AFTER = MINUTES.toNanos(5);

  private final EngineLog log;

  @GuardedBy("this")
  private final Map<String, Long> lastSeen = new HashMap<>();

  Faults(EngineLog log) {
    this.log = log;
  }

  /** Work on a container's folder failed, and will be tried again. */
  void inFolder(FilePath logDir, ContainerRef container, IOException fault) {
    String message =
        String.format(
            "Cannot hold %s to its log quota in %s for now: %s",
            container, logDir, fault.getMessage());
    if (fault instanceof InterruptedIOException
        || (fault instanceof SystemCallException
            && ((SystemCallException) fault).is(Errno.ENOENT))) {
      // The engine is stopping, or a file was deleted between two steps. Neither is a fault.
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
   * Rethrows a fault unless it means that a log-dir cannot be reached. A node may run for months
   * with a dead disk, and that must not keep its containers from ending.
   */
  void passOver(FilePath logDir, SystemCallException fault) throws SystemCallException {
    if (!fault.is(Errno.ENOENT, Errno.ENOTDIR, Errno.EACCES, Errno.EIO)) {
      throw fault;
    }
    warn(
        logDir + " unreachable",
        "Log-dir "
            + logDir
            + " cannot be reached, and is passed over until it can: "
            + fault.getMessage());
  }

  void warn(String cause, String message) {
    if (isNews(cause)) {
      log.warn(message);
    }
  }

  void defect(String task, Throwable defect) {
    if (isNews(defect.getClass().getName())) {
      log.error("Unexpected error while " + task + "; retrying", defect);
    }
  }

  private synchronized boolean isNews(String cause) {
    long now = System.nanoTime();
    lastSeen.values().removeIf(seen -> now - seen > FORGET_AFTER);
    return lastSeen.put(cause, now) == null;
  }
}
