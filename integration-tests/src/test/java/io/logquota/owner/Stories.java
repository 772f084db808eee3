package io.logquota.owner;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.logquota.testing.Flood;
import io.logquota.testing.JavaCommand;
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

/** What an owner does on any cluster whose quota is 16 MiB, with segments of 2 MiB. */
public final class Stories {
  /** So many lines roll several times, and stay within the quota. */
  static final int LINES = 120_000;

  private static final long RATE = 3_000_000;

  private static final String FLOODING_LINE = "WARN Retrying the connection";
  private static final String ROUND =
      (FLOODING_LINE + "\n").repeat(1_000)
          + "java.lang.IllegalStateException: \033[2Jbroken\n\tat a.B.c(B.java:1)\n";
  private static final int ROUNDS = 1_500;

  private Stories() {}

  public static Configuration withRolling(Configuration settings) {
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
      // Hadoop 2.10 has two bindings for its logging, and says so.
      assertThat(running.err().lines()).allMatch(line -> line.startsWith("SLF4J"));
      task.proceed("end");
      task.awaitSuccess();

      assertWhole(follower.awaitEnd(), LINES);
    }
    awaitForgotten(cluster, task);
    return task;
  }

  /** Floods stderr faster than any upload, with an error now and then. Returns the container. */
  public static Task aFloodIsReportedOnceItHasEnded(Daemons cluster, Job job) throws Exception {
    Path flood = Files.writeString(cluster.root().resolve("flood"), ROUND.repeat(ROUNDS));
    Task task = job.launch("cat " + JavaCommand.quote(flood) + " >&2");
    task.awaitSuccess();
    awaitForgotten(cluster, task);
    assertReported(cluster, task, "RUNNING");
    return task;
  }

  /** Takes the container of the story above, in an application with one other. */
  public static void assertReported(Daemons cluster, Task task, String state) throws IOException {
    JsonNode report =
        new ObjectMapper()
            .readTree(
                Cli.run(cluster, "report", "--json", task.job().id().toString())
                    .assertStatus(0)
                    .out());
    assertThat(report.path("user").asText()).isEqualTo(task.job().user());
    assertThat(report.path("state").asText()).isEqualTo(state);
    assertThat(report.path("containersRead").asInt()).isEqualTo(2);
    assertThat(report.path("containers")).hasSize(1);
    JsonNode container = report.at("/containers/0");
    assertThat(container.path("container").asText()).isEqualTo(task.id());
    assertThat(container.path("node").asText()).isEqualTo(task.container().getNodeId().toString());
    assertThat(container.path("quota").asLong()).isEqualTo(16 << 20);
    JsonNode stream = container.at("/streams/0");
    assertThat(stream.path("name").asText()).isEqualTo("stderr");
    assertThat(stream.at("/reasons/0/why").asText()).contains("within the quota");
    assertAccountedFor(cluster, stream);
    assertThat(stream.at("/digest/commonestLines/0/example").asText()).isEqualTo(FLOODING_LINE);
    assertThat(stream.at("/digest/errors/0/lines"))
        .map(JsonNode::asText)
        .containsSequence(
            "java.lang.IllegalStateException: \\x1b[2Jbroken", "\tat a.B.c(B.java:1)");
  }

  /** A segment that was uploaded before it was dropped counts as both. */
  private static void assertAccountedFor(Daemons cluster, JsonNode stream) {
    long written = (long) ROUND.length() * ROUNDS;
    long kept = stream.path("bytesKept").asLong();
    long dropped = stream.path("bytesDropped").asLong();
    assertThat(kept).isBetween(1L, written);
    assertThat(dropped).isBetween(1L, written);
    if (cluster.site.get(YarnConfiguration.MIN_LOG_ROLLING_INTERVAL_SECONDS) == null) {
      assertThat(kept + dropped).isEqualTo(written);
    } else if (!stream.path("compressed").asBoolean()) {
      assertThat(kept + dropped).as("%s", stream).isGreaterThanOrEqualTo(written);
    }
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
