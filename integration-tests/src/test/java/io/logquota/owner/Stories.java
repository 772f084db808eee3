package io.logquota.owner;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.Flood;
import io.logquota.testing.Lines;
import io.logquota.yarn.Cli;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.ApplicationSubmissionContext;
import org.apache.hadoop.yarn.api.records.LogAggregationContext;
import org.apache.hadoop.yarn.conf.YarnConfiguration;

/** What an owner does on any cluster whose quota is 16 MiB. */
public final class Stories {
  /** So many lines roll several times, and stay within the quota. */
  static final int LINES = 120_000;

  private static final long RATE = 3_000_000;

  private Stories() {}

  static Configuration withRolling(Configuration settings) {
    settings.setInt(YarnConfiguration.NM_LOG_AGGREGATION_ROLL_MONITORING_INTERVAL_SECONDS, 1);
    settings.setInt(YarnConfiguration.MIN_LOG_ROLLING_INTERVAL_SECONDS, 1);
    settings.setInt(YarnConfiguration.NM_LOG_AGGREGATION_NUM_LOG_FILES_SIZE_PER_APP, 1000);
    return settings;
  }

  static void uploadSegments(ApplicationSubmissionContext context) {
    context.setLogAggregationContext(
        LogAggregationContext.newInstance(null, null, "\\.\\d{6,}(\\.gz)?$", null));
  }

  /** A script's line that writes the lines from {@code first} to before {@code end}. */
  static String write(long first, long end) {
    return Flood.command('o', first, end - first, RATE) + "\n";
  }

  static Cli.Result cat(Daemons cluster, Task task) throws IOException {
    return Cli.run(cluster, "cat", "--container", task.id());
  }

  static Cli.Running follow(Daemons cluster, Task task) throws IOException {
    return Cli.start(cluster, "cat", "--follow", "--container", task.id());
  }

  static void assertWhole(Cli.Result result, long lines) throws IOException {
    assertThat(Lines.ranges('o', List.of(result.assertStatus(0).output())))
        .containsExactly(new Lines.Range(0, lines - 1));
  }

  /** The lines have to rise, with a mark before each jump. Returns how many jumps there are. */
  static int assertEachGapIsMarked(Path output) throws IOException {
    int gaps = 0;
    long next = 0;
    String mark = null;
    for (String line : Files.readAllLines(output)) {
      if (line.startsWith("[log-quota: ")) {
        mark = line;
        continue;
      }
      long number = Long.parseLong(line.substring(1, 13));
      if (number != next
          || !Lines.text('o', number).startsWith(line)
          || line.length() != Lines.LENGTH - 1) {
        assertThat(line + "\n").isEqualTo(Lines.text('o', number));
        assertThat(number).as("after %s", mark).isGreaterThan(next);
        assertThat(mark).as("between lines %d and %d", next - 1, number).isNotNull();
        gaps++;
      }
      next = number + 1;
      mark = null;
    }
    return gaps;
  }

  /** Returns the container, which has ended. */
  public static Task aStreamIsFollowedAndPrintedWhileItRolls(Daemons cluster, Job job)
      throws Exception {
    long most = LINES - 20_000;
    Task task =
        job.launch(
            write(0, 100)
                + Task.pause("roll")
                + write(100, most)
                + Task.pause("end")
                + write(most, LINES));
    try (Cli.Running follower = follow(cluster, task)) {
      follower.awaitLastLine('o', 99);
      task.proceed("roll");
      follower.awaitLastLine('o', most - 1);
      Cli.Result running = cat(cluster, task);
      assertWhole(running, most);
      assertThat(running.err()).isEmpty();
      task.proceed("end");
      task.awaitSuccess();

      assertWhole(follower.awaitEnd(), LINES);
    }
    awaitForgotten(cluster, task);
    return task;
  }

  /** A node forgets a container a few heartbeats after its master has heard of the end. */
  private static void awaitForgotten(Daemons cluster, Task task) {
    Cluster.eventually()
        .until(
            () -> {
              task.job().heartbeat();
              return cluster
                  .nodeLog()
                  .matches("(?s).*Removed completed containers[^\n]*" + task.id() + ".*");
            });
  }
}
