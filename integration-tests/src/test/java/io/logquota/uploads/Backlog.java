package io.logquota.uploads;

import io.logquota.testing.Flood;
import io.logquota.testing.Shell;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;

/**
 * A container whose last output is hidden in its spool for as long as a test likes. The test holds
 * the spool folder's lock, as an engine that hangs would.
 */
final class Backlog implements AutoCloseable {
  /** For a quota of 16 MiB. */
  static final long LINES = 400_000;

  static final long HIDDEN_LINES = 100_000;

  /** Writes past the quota, pauses, and writes the rest. */
  static final String SCRIPT =
      Flood.flood(0, LINES - HIDDEN_LINES)
          + Task.pause("rest")
          + Flood.command('o', LINES - HIDDEN_LINES, HIDDEN_LINES, 0)
          + "\ntouch ${0%.sh}.written\n";

  private final Process lock;

  /** Takes a container that runs {@link #SCRIPT}, and returns when that has been written. */
  Backlog(Daemons cluster, Task task) throws IOException {
    task.awaitLastLine("stdout", 'o', LINES - HIDDEN_LINES - 1);
    Cluster.eventually()
        .until(
            () -> task.local().dropped("stdout") > 0 && !task.local().notice().contains("hidden"));
    Cluster.eventually()
        .until(() -> cluster.metric("BytesDropped") == task.local().dropped("stdout"));
    Path spools =
        task.job().folders().stream()
            .map(folder -> folder.resolve(".log-quota").resolve(task.id()))
            .filter(Files::exists)
            .findFirst()
            .orElseThrow();
    Path locked = cluster.root().resolve(task.id() + ".locked");
    lock =
        new ProcessBuilder(
                "flock",
                "--no-fork",
                spools.toString(),
                "sh",
                "-c",
                "touch \"$0\"; exec sleep 600",
                locked.toString())
            .start();
    // The helper has the lock until it is killed.
    Cluster.eventually()
        .pollInterval(Duration.ofSeconds(1))
        .until(
            () -> {
              if (!Files.exists(locked) && cluster.metric("Helpers") == 1) {
                cluster.helpers().forEach(ProcessHandle::destroyForcibly);
              }
              return Files.exists(locked);
            });
    task.proceed("rest");
    Cluster.eventually().until(() -> task.reached("written"));
  }

  /** Lets an engine go on. */
  void release() {
    Shell.kill(lock);
  }

  @Override
  public void close() {
    release();
  }
}
