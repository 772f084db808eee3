package io.logquota.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/** Runs shell commands for tests. */
public final class Shell {
  private Shell() {}

  /** Returns what a script printed, and fails unless it exits with 0. */
  public static String run(Path directory, String script) throws IOException {
    Process process =
        new ProcessBuilder("bash", "-ec", script)
            .directory(directory.toFile())
            .redirectErrorStream(true)
            .start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException(script + " failed: " + output);
    }
    return output;
  }

  /** Ends a process that a test started, with all its descendants. */
  public static void kill(Process process) {
    List<ProcessHandle> descendants = process.descendants().toList();
    process.destroyForcibly().onExit().join();
    descendants.forEach(ProcessHandle::destroyForcibly);
  }

  /** For programs that start containers, which run in sessions that Ctrl-C does not reach. */
  public static void endDescendantsAtExit() {
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () ->
                    ProcessHandle.current()
                        .descendants()
                        .toList()
                        .forEach(ProcessHandle::destroyForcibly)));
  }
}
