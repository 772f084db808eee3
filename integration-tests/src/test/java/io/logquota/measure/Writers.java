package io.logquota.measure;

import io.logquota.testing.Proc;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Processes that are launched as containers are: each in a session, with {@code 1>stdout}. */
final class Writers implements AutoCloseable {
  static final String SERVICE = "yarn-log-quota";
  static final String PIPES = "pipe to rotatelogs";

  private static final Path ROTATELOGS = Path.of("/usr/bin/rotatelogs");

  private final List<Process> all = new ArrayList<>();

  static boolean canPipe() {
    return Files.isExecutable(ROTATELOGS);
  }

  /** The script's standard input stays open and empty, so {@code read -t} is a pause. */
  Process start(Path folder, String script) throws IOException {
    Process process =
        new ProcessBuilder("setsid", "bash", "-c", "exec 1>stdout 2>stderr\n" + script)
            .directory(folder.toFile())
            .start();
    all.add(process);
    return process;
  }

  /** The same, through a pipe to {@code rotatelogs}, which keeps eight files. */
  Process startPiped(Path folder, String script, long quota) throws IOException {
    return start(
        Files.createDirectories(folder),
        "{ %s\n} | %s -n 8 out %dK".formatted(script, ROTATELOGS, quota / 8 / 1024));
  }

  /** The {@code rotatelogs} processes. */
  List<ProcessHandle> pipes() {
    return all.stream()
        .flatMap(Process::descendants)
        .filter(process -> Proc.commandLine(process.pid()).startsWith(ROTATELOGS + " "))
        .toList();
  }

  @Override
  public void close() {
    all.forEach(Shell::kill);
  }
}
