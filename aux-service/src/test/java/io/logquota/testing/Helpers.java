package io.logquota.testing;

import java.nio.file.Path;
import java.util.List;

/** Finds helper processes. */
public final class Helpers {
  private Helpers() {}

  /** The helpers that descend from a process. */
  public static List<ProcessHandle> of(long pid) {
    return ProcessHandle.of(pid).stream()
        .flatMap(ProcessHandle::children)
        .filter(Helpers::isHelper)
        .toList();
  }

  /** The helpers that run from a copy of the jar below a folder, whoever their parent is. */
  public static List<ProcessHandle> below(Path folder) {
    return ProcessHandle.allProcesses()
        .filter(
            process -> isHelper(process) && Proc.commandLine(process.pid()).contains(folder + "/"))
        .toList();
  }

  private static boolean isHelper(ProcessHandle process) {
    return Proc.commandLine(process.pid()).matches("\\S*/java .*helper\\.HelperMain.*");
  }

  /** Whether a process has ended, though its parent may not have asked for its status yet. */
  public static boolean hasEnded(ProcessHandle process) {
    return !process.isAlive() || Proc.commandLine(process.pid()).isEmpty();
  }
}
