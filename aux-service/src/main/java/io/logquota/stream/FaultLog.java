package io.logquota.stream;

import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import java.io.InterruptedIOException;

/**
 * Logs the cause of a fault once, however many containers meet it and however often. Thread-safe.
 */
final class FaultLog {
  private static final String RETRYING =
      ". Retrying; this cause is not logged again while it lasts.";

  final EngineLog log;

  /** A cause that has stayed away for five minutes is news again. */
  private final Cache<String, Boolean> causes =
      CacheBuilder.newBuilder().expireAfterWrite(5, MINUTES).build();

  /** A log-dir counts as failing for ten seconds after its last fault. */
  private final Cache<FilePath, Boolean> failing =
      CacheBuilder.newBuilder().expireAfterWrite(10, SECONDS).build();

  FaultLog(EngineLog log) {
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
      log.debug(message); // The engine is stopping, or a file was deleted between two steps.
    } else {
      warn(logDir + " " + causeOf(fault), message + RETRYING);
    }
  }

  /** The meter could not measure a container, and will try again. */
  void notMeasured(ContainerRef container, IOException fault) {
    if (!(fault instanceof InterruptedIOException)) {
      warn(
          causeOf(fault),
          "Cannot measure the logs of " + container + " for now: " + fault.getMessage() + RETRYING);
    }
  }

  private static String causeOf(IOException fault) {
    return fault instanceof SystemCallException
        ? "errno " + ((SystemCallException) fault).errno()
        : String.valueOf(fault.getMessage());
  }

  /**
   * Rethrows a fault unless it is one log-dir's. A node may run for months with a dead disk, and
   * that must not keep its containers from ending.
   */
  void passOver(FilePath logDir, SystemCallException fault) throws SystemCallException {
    if (fault.isShortage()) {
      throw fault;
    }
    failing.put(logDir, true);
    warn(
        logDir + " unreachable",
        "Log-dir "
            + logDir
            + " cannot be reached, and is passed over until it can: "
            + fault.getMessage());
  }

  void hangs(FilePath logDir) {
    failing.put(logDir, true);
    warn(
        logDir + " hangs",
        "Log-dir " + logDir + " does not answer, and is passed over until it does");
  }

  boolean isFailing(FilePath logDir) {
    return failing.getIfPresent(logDir) != null;
  }

  void warn(String cause, String message) {
    if (causes.asMap().put(cause, true) == null) {
      log.warn(message);
    }
  }

  void defect(String task, Throwable defect) {
    if (causes.asMap().put(defect.getClass().getName(), true) == null) {
      log.error("Unexpected error while " + task + "; retrying", defect);
    }
  }
}
