package io.logquota.testing;

import java.util.List;

/** Finds helper processes. */
public final class Helpers {
  private Helpers() {}

  /** The helpers that descend from a process. */
  public static List<ProcessHandle> of(long pid) {
    return ProcessHandle.of(pid).stream()
        .flatMap(ProcessHandle::children)
        .filter(child -> Proc.commandLine(child.pid()).matches("\\S*/java .*helper\\.HelperMain.*"))
        .toList();
  }

  /** Whether a process has ended, though its parent may not have asked for its status yet. */
  public static boolean hasEnded(ProcessHandle process) {
    return !process.isAlive() || Proc.commandLine(process.pid()).isEmpty();
  }
}
