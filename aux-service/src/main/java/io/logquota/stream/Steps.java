package io.logquota.stream;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.policy.ByteSizes;
import java.io.IOException;

/** Runs a container's steps so that one's failure stays its own, and logs what they drop. */
final class Steps {
  /** Work on one folder. */
  interface Step {
    void run() throws IOException;
  }

  /** Work on one folder, with an answer. */
  interface Test {
    boolean run() throws IOException;
  }

  private final ContainerRef container;
  private final EngineLog log;
  private final Faults faults;
  private boolean failed;
  private boolean hasDropped;

  Steps(ContainerRef container, EngineLog log, Faults faults) {
    this.container = container;
    this.log = log;
    this.faults = faults;
  }

  void attempt(FolderLogs logs, Step step) {
    test(
        logs,
        () -> {
          step.run();
          return true;
        });
  }

  /** Returns the step's answer, or false if it failed. */
  @CanIgnoreReturnValue
  boolean test(FolderLogs logs, Test step) {
    try {
      return step.run();
    } catch (IOException e) {
      failed = true;
      logs.doubt();
      faults.inFolder(logs.folder.logDir, container, e);
      return false;
    }
  }

  /** Whether a step has failed since the last call. */
  boolean takeFailed() {
    boolean result = failed;
    failed = false;
    return result;
  }

  /** A flood drops many times a second, so only its first drop is logged by default. */
  void dropped(String what, Look look) {
    String message =
        container
            + " is over its log quota of "
            + ByteSizes.format(look.limits.quota())
            + ": dropped "
            + what;
    if (hasDropped) {
      log.debug(message);
    } else {
      log.info(message + ". Its log-quota.txt counts this and every later drop.");
    }
    hasDropped = true;
  }
}
