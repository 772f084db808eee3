package io.logquota.engine.glance;

import io.logquota.engine.format.ContainerId;
import io.logquota.engine.look.Alarm;
import io.logquota.engine.look.Look;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel;
import io.logquota.linux.SystemCallException;
import java.util.OptionalLong;

/**
 * A container's folder that a look has found empty. YARN makes one on every log-dir, and uses one
 * of them. While its watch has not fired, one call shows that it is as it was, and that its log-dir
 * still answers.
 */
public final class EmptyFolder {
  private final FilePath path;
  private final FileStatus listedAs;
  private final Alarm alarm;

  /** Takes the status that it had before it was listed, and the alarm of its watch. */
  public EmptyFolder(FilePath logDir, ContainerId container, FileStatus listedAs, Alarm alarm) {
    this.path =
        logDir
            .resolve(FilePath.of(container.application))
            .resolve(FilePath.of(container.container));
    this.listedAs = listedAs;
    this.alarm = alarm;
  }

  /**
   * The folder's space, if it is as it was. Empty too after a fault, which is left for a walk to
   * meet and to report.
   */
  public OptionalLong probeSpace(Kernel kernel, Look look) {
    try {
      return alarm.isSet()
              && !look.phase.hasEnded()
              && kernel.status(Kernel.NO_DIRECTORY, path).isUnchangedSince(listedAs)
          ? OptionalLong.of(listedAs.allocated())
          : OptionalLong.empty();
    } catch (SystemCallException e) {
      return OptionalLong.empty();
    }
  }
}
