package io.logquota.uploads;

import static io.logquota.policy.ByteSizes.MIB;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.config.Launch;
import io.logquota.testing.Flood;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Shell;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.yarn.api.records.Container;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Many floods that end at once, on a node whose helper gets next to no CPU. */
@Tag("slow")
@Tag("alone")
class BusyNodeIT {
  private static final int CONTAINERS = 8;
  private static final int BUSY_LOOPS = 16;

  @TempDir static Path root;
  private static Daemons cluster;

  @BeforeAll
  static void start() throws IOException {
    cluster = new Daemons(root, Cluster.withService(root)).install().startNode();
  }

  @AfterAll
  static void stop() {
    cluster.close();
  }

  @Test
  void insideTheQuotaNothingIsLost() throws Exception {
    for (Task task : flood("1g", 2_000_000)) {
      LogFiles logs = task.yarnLogs();
      assertThat(logs.matching("stdout.+|log-quota.*")).isEmpty();
      logs.assertWhole("stdout", 'o', 2_000_000);
      delete(logs);
    }
  }

  @Test
  void pastTheQuotaEveryByteIsUploadedOrCounted() throws Exception {
    long before = cluster.metric("BytesDropped");
    long dropped = 0;
    for (Task task : flood("256m", 2_900_000)) {
      LogFiles logs = task.yarnLogs();
      logs.assertCapped("stdout", 'o', 2_900_000);
      assertThat(LogFiles.size(logs.stream("stdout"))).isBetween(256 * MIB * 7 / 10, 256 * MIB);
      dropped += logs.droppedInAll();
      delete(logs);
    }
    assertThat(cluster.metric("BytesDropped") - before).isEqualTo(dropped);
  }

  /** The busy loops run until YARN has begun to upload. */
  private static List<Task> flood(String quota, long lines) throws Exception {
    List<Task> tasks = new ArrayList<>();
    List<Process> loops = new ArrayList<>();
    try (Job job = cluster.submit()) {
      for (Container container : job.allocate(CONTAINERS)) {
        tasks.add(
            job.launch(
                container,
                Task.pause("start") + Flood.command('o', 0, lines, 0),
                context -> context.setEnvironment(Map.of(Launch.VARIABLE, quota))));
      }
      try {
        while (loops.size() < BUSY_LOOPS) {
          loops.add(new ProcessBuilder("setsid", "sh", "-c", "while :; do :; done").start());
        }
        for (Task task : tasks) {
          task.proceed("start");
        }
        tasks.forEach(Task::awaitSuccess);
        job.unregister();
        String upload = "Application just finished : " + job.id();
        Cluster.eventually().atMost(6, MINUTES).until(() -> cluster.nodeLog().contains(upload));
      } finally {
        loops.forEach(Shell::kill);
      }
      job.finish();
    }
    return tasks;
  }

  private static void delete(LogFiles logs) throws IOException {
    for (Path file : logs.all()) {
      Files.delete(file);
    }
  }
}
