package io.logquota.engine.logs;

import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.format.FileKind;
import io.logquota.engine.look.Look;
import io.logquota.linux.FilePath;
import io.logquota.linux.OpenFile;
import java.io.IOException;
import java.util.List;

/**
 * Keeps one order among a stream's launches. YARN may relaunch a container on another log-dir, and
 * aggregation then puts both folders' files side by side.
 */
public final class Relaunches {
  private Relaunches() {}

  /** Makes a stream's next number higher than any that its name has on another log-dir. */
  public static void continueNumbers(LogStream stream, List<CappedFolder> folders) {
    for (CappedFolder logs : folders) {
      LogStream namesake = logs.streams.find(stream.state.path);
      if (namesake != null) {
        stream.stateFile.numberFrom(namesake.state.nextSegment());
      }
    }
  }

  /** Turns what an earlier launch left under a stream's name into a segment. */
  public static void seal(
      CappedFolder logs, FilePath path, long beforeNanos, List<CappedFolder> folders, Look look)
      throws IOException {
    SeenFile file = logs.survey().find(path);
    if (file == null
        || file.status.size() == 0
        || file.status.modifiedNanos() > beforeNanos
        || !file.probeClosed(logs.folder, look)) {
      return;
    }
    try (OpenFile opened = logs.folder.findFile(path)) {
      if (opened == null
          || (logs.streams.find(path) == null && FileKind.of(opened) != FileKind.TEXT)) {
        return;
      }
    }
    LogStream stream = logs.streams.findOrAdd(path);
    if (stream.spools.count() == 0) {
      continueNumbers(stream, folders);
      stream.seal();
    }
  }
}
