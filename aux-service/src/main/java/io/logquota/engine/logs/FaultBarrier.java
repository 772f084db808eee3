package io.logquota.engine.logs;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.LogDirs;
import io.logquota.engine.format.ContainerId;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.linux.FilePath;
import java.io.IOException;
import java.util.List;

/** Runs a container's steps so that one's failure stays with its folder. */
public final class FaultBarrier {
  /** Work on one folder. */
  public interface Step {
    void run() throws IOException;
  }

  /** Work on one folder, with an answer. */
  public interface Question {
    boolean run() throws IOException;
  }

  private final ContainerId container;

  private final LogDirs logDirs;

  private volatile boolean failed;

  public FaultBarrier(ContainerId container, LogDirs logDirs) {
    this.container = container;

    this.logDirs = logDirs;
  }

  /** Runs a step on a folder that is open for the look. Returns whether it succeeded. */
  @CanIgnoreReturnValue
  public boolean attempt(CappedFolder logs, Look look, Step step) {
    return ask(
        logs,
        look,
        () -> {
          step.run();
          return true;
        });
  }

  /** Like {@link #attempt}, but returns the step's answer, or false if it failed. */
  public boolean ask(CappedFolder logs, Look look, Question step) {
    return visit(
        logs,
        () -> {
          try {
            logs.recoverIfRequired(look);
            return step.run();
          } catch (ContainerFolder.LockedException | ContainerFolder.StaleException e) {
            return awaitOtherEngine(logs, look, e);
          }
        });
  }

  /**
   * While one engine hands a container to the next, meeting the other is no fault. Returns false.
   */
  static boolean awaitOtherEngine(CappedFolder logs, Look look, IOException obstacle)
      throws IOException {
    if (!look.is(Look.Occasion.CHANGING_HANDS) && !logs.folder.isStale()) {
      throw obstacle;
    }
    logs.requireRecovery();
    logs.folder.findings().add(Finding.LOCKED_OUT);
    logs.folder.findings().add(Finding.WORK_LEFT);
    return false;
  }

  /** Runs a step that opens or closes a folder. */
  void attempt(CappedFolder logs, Step step) {
    visit(
        logs,
        () -> {
          step.run();
          return true;
        });
  }

  /** A folder in which an earlier look still hangs is not touched. */
  @CanIgnoreReturnValue
  private boolean visit(CappedFolder logs, Question step) {
    FilePath logDir = logs.folder.logDir;
    try {
      return !logDirs.stalls.isInUse(logs)
          && logDirs.stalls.visit(
              logDir, logs, logs.spoolCount() > 0, () -> runOrRequireRecovery(logs, step));
    } catch (IOException e) {
      failed = true;
      logDirs.faults.inFolder(logDir, container, e);
      return false;
    }
  }

  private static boolean runOrRequireRecovery(CappedFolder logs, Question step) throws IOException {
    try {
      return step.run();
    } catch (IOException | RuntimeException e) {
      logs.requireRecovery();
      throw e;
    }
  }

  /** Whether some call hangs in the folder's log-dir. */
  public boolean hangs(CappedFolder logs) {
    return logDirs.stalls.hangs(logs.folder.logDir, false);
  }

  /** See {@link Stalls#peek}. */
  public boolean peek(CappedFolder logs, Question step) {
    return logDirs.stalls.peek(logs.folder.logDir, logs, step::run);
  }

  /** Whether a step has failed since the last call. */
  public boolean takeFailed() {
    boolean result = failed;
    failed = false;
    return result;
  }

  /**
   * Brings each folder's survey up to date with what the engine has done. Returns whether all are.
   */
  @CanIgnoreReturnValue
  public boolean updateSurveys(List<CappedFolder> folders, Look look) {
    boolean noted = true;
    for (CappedFolder logs : folders) {
      noted &= attempt(logs, look, () -> logs.updateSurvey(look));
    }
    return noted;
  }
}
