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

  /** Runs a step on a folder that is open for the look. Returns whether it succeeded. */
  @CanIgnoreReturnValue
  boolean attempt(FolderLogs logs, Look look, Step step) {
    return test(
        logs,
        look,
        () -> {
          step.run();
          return true;
        });
  }

  /** Like {@link #attempt}, but returns the step's answer, or false if it failed. */
  boolean test(FolderLogs logs, Look look, Test step) {
    return guard(
        logs,
        () -> {
          logs.recoverIfDoubted(look);
          return step.run();
        });
  }

  /** Runs a step that opens or closes a folder. */
  void attempt(FolderLogs logs, Step step) {
    guard(
        logs,
        () -> {
          step.run();
          return true;
        });
  }

  @CanIgnoreReturnValue
  private boolean guard(FolderLogs logs, Test step) {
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
  void dropped(String what, Dropped.Reason reason, Look look) {
    boolean own = reason == Dropped.Reason.QUOTA || reason == Dropped.Reason.NEWEST;
    String message =
        own
            ? container
                + " is over its log quota of "
                + ByteSizes.format(look.limits.quota())
                + ": dropped "
                + what
            : container
                + " is held to "
                + ByteSizes.format(look.limits.cap())
                + " "
                + reason.words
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
