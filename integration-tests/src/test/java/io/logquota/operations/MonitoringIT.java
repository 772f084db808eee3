package io.logquota.operations;

import static io.logquota.policy.ByteSizes.KIB;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.logquota.testing.DiskUse;
import io.logquota.testing.Flood;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.yarn.Cli;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.Task;
import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What an operator sees of a running node, and of its logs afterwards. */
class MonitoringIT {
  @TempDir Path root;

  @Test
  void metricsTopAndCatTellWhatHappenedToAFlood() throws Exception {
    followAFlood("TFile");
  }

  @Test
  @Tag("slow")
  void catDoesSoFromIndexedFilesToo() throws Exception {
    followAFlood("IndexedFile");
  }

  private void followAFlood(String format) throws Exception {
    Configuration settings =
        Cluster.withService(
            root, "container.max-size=16m", "segment.max-count=4", "segment.compression=gzip");
    settings.setBoolean("hadoop.prometheus.endpoint.enabled", true);
    try (Daemons cluster =
            new Daemons(
                    root, format.equals("TFile") ? settings : Cluster.withIndexedFiles(settings))
                .install()
                .startNode();
        Job job = cluster.submitAs("jo.b")) {
      Task task = writeInSteps(job);
      Cluster.eventually()
          .until(
              () ->
                  task.local().matching("stdout.*gz").size() == 4
                      && task.local().segments("stdout").size() == 5);
      if (format.equals("TFile")) {
        checkMetrics(cluster, task);
        checkTop(cluster, task);
        assertThat(cluster.serviceLog())
            .filteredOn(line -> line.contains("(segment.max-count): dropped"))
            .isNotEmpty();
        assertThat(
                Cli.run(cluster, builder -> builder.redirectOutput(new File("/dev/full")), "top")
                    .assertStatus(2)
                    .err())
            .contains("cut short");
        checkCat(
            task.local(),
            Cli.run(
                cluster,
                "cat",
                "--folder",
                task.local().matching("stdout").get(0).getParent().toString(),
                "stdout"));
      }
      task.proceed("end");
      task.awaitSuccess();
      job.finish();

      checkCat(
          task.yarnLogs(),
          Cli.run(cluster, "cat", "--container", task.id(), "--owner", "jo.b", "stdout"));
    }
  }

  /**
   * Writes 40 MB, and waits for each step to show. A backlog beyond the quota is dropped without
   * being rolled, so one long write would leave the number of segments to chance.
   */
  private static Task writeInSteps(Job job) throws Exception {
    int steps = 20;
    int lines = 20_000;
    StringBuilder script = new StringBuilder();
    for (int step = 0; step < steps; step++) {
      script.append(Flood.command('o', step * lines, lines, Flood.RATE));
      script.append('\n').append(Task.pause("step" + step));
    }
    Task task = job.launch(script + Task.pause("end"));
    for (int step = 0; step < steps; step++) {
      task.awaitLastLine("stdout", 'o', (step + 1) * lines - 1);
      task.proceed("step" + step);
    }
    return task;
  }

  private static void checkMetrics(Daemons cluster, Task task) throws Exception {
    Cluster.eventually()
        .untilAsserted(
            () -> {
              assertThat(cluster.metric("BytesDropped")).isEqualTo(task.local().droppedInAll());
              assertThat(cluster.metric("SegmentsDropped")).isEqualTo(15);
            });
    assertThat(cluster.metric("SegmentsRolled")).isEqualTo(19);
    assertThat(cluster.metric("ContainersTracked")).isEqualTo(1);
    assertThat(cluster.metric("Errors")).isZero();
    Cluster.eventually()
        .untilAsserted(
            () ->
                assertThat(cluster.metric("BytesHeld") + cluster.metric("BytesExempt"))
                    .isCloseTo(DiskUse.of(task.job().folders()), within(16 * KIB)));

    JsonNode largest =
        new ObjectMapper()
            .readTree(cluster.get("/jmx?qry=Hadoop:service=NodeManager,name=LogQuotaContainers"))
            .at("/beans/0/LargestContainers/0");
    assertThat(largest.get("user").asText()).isEqualTo("jo.b");
    assertThat(largest.get("application").asText()).isEqualTo(task.job().id().toString());

    List<String> alerted =
        Pattern.compile("log_quota_\\w+")
            .matcher(Files.readString(Path.of("../conf-samples/prometheus/alerts.yml")))
            .results()
            .map(name -> name.group() + "{")
            .toList();
    assertThat(alerted).isNotEmpty();
    Cluster.eventually()
        .untilAsserted(
            () -> assertThat(cluster.get("/prom")).contains(alerted).doesNotContain(task.id()));
  }

  private static void checkTop(Daemons cluster, Task task) throws IOException {
    try (ServerSocket silent = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      String deaf = "localhost:" + silent.getLocalPort();

      Cli.Result top =
          Cli.run(
                  cluster,
                  "top",
                  "--timeout",
                  "5",
                  "--node",
                  deaf,
                  "--node",
                  task.container().getNodeHttpAddress())
              .assertStatus(1);

      assertThat(top.out()).containsPattern(task.id() + " +jo.b +running .* 16 MiB");
      assertThat(top.err()).contains(deaf + " did not answer");
    }
  }

  private static void checkCat(LogFiles logs, Cli.Result cat) throws IOException {
    List<Lines.Range> kept = Lines.ranges('o', logs.stream("stdout"));
    Function<Lines.Range, String> text =
        range ->
            new String(
                Lines.of('o', range.first(), (int) (range.last() - range.first() + 1)), UTF_8);
    String[] parts = cat.assertStatus(0).out().split("\\[log-quota: .*]\n");
    assertThat(List.of(parts).equals(kept.stream().map(text).toList()))
        .as("the head, a mark, and the newest lines")
        .isTrue();
  }
}
