package io.logquota.owner;

import static io.logquota.owner.Stories.LINES;
import static io.logquota.owner.Stories.assertWhole;
import static io.logquota.owner.Stories.cat;
import static io.logquota.owner.Stories.write;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.writers.Log4j2Flood;
import io.logquota.writers.LogbackFlood;
import io.logquota.yarn.Cli;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.Platform;
import io.logquota.yarn.Task;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** An owner's commands on other versions and set-ups, and while daemons are down. */
@Tag("slow")
class OwnerClustersIT {
  private static final int LOGGED_LINES = 880_000;

  @TempDir Path root;

  private Configuration settings() {
    return Cluster.withService(root, "container.max-size=16m", "segment.max-size=2m");
  }

  private Daemons start(Configuration settings) throws Exception {
    return new Daemons(root, settings).install().startNode();
  }

  @Tag("matrix")
  @ParameterizedTest(name = "Hadoop {0}, {2}, {3}")
  @CsvSource({
    "2.10.2, 8, TFile, none",
    "2.10.2, 8, IFile, gzip",
    "3.1.1, 8, TFile, gzip",
    "3.2.4, 8, IFile, none",
    "3.5.0, 17, TFile, gzip"
  })
  void soItIsOnOtherHadoops(String hadoop, int java, String format, String compression)
      throws Exception {
    aStreamIsWholeAtEachStageOfItsApplication(hadoop, java, format, compression);
  }

  @ParameterizedTest(name = "Hadoop {0}, {2}, {3}")
  @CsvSource({"3.3.6, 17, TFile, none", "3.4.2, 17, IFile, gzip"})
  void aStreamIsWholeAtEachStageOfItsApplication(
      String hadoop, int java, String format, String compression) throws Exception {
    Configuration settings = Stories.withRolling(settings());
    settings.set("yarn.nodemanager.log-aggregation.debug-enabled", "true");
    Cluster.set(settings, "segment.compression=" + compression);
    new Platform(hadoop, java).chooseIn(settings);
    try (Daemons cluster =
            start(format.equals("IFile") ? Cluster.withIndexedFiles(settings) : settings);
        Job job = cluster.submit(Stories::uploadSegments)) {
      Task task = Stories.aStreamIsFollowedAndPrintedWhileItRolls(cluster, job);
      assertThat(cluster.nodeLog()).contains("Uploading logs for container " + task.id());
      assertWhole(cat(cluster, task), LINES);
      assertThat(Cli.run(cluster, "cat", "--container", task.id(), "stderr").assertStatus(0).out())
          .isEmpty();

      Task flood = Stories.aFloodIsReportedOnceItHasEnded(cluster, job);

      job.finish();
      Stories.assertReported(cluster, flood, "FINISHED");
      assertWhole(cat(cluster, task), LINES);
    }
  }

  static Stream<String> libraries() {
    return Stream.of(
        Log4j2Flood.numbering(LOGGED_LINES, "app.log", "", 25, "max"),
        Log4j2Flood.numbering(LOGGED_LINES, "app.log", ".gz", 25, "min"),
        LogbackFlood.command(LOGGED_LINES, "app.log", ".gz", 250_000));
  }

  @ParameterizedTest(name = "library {index}")
  @MethodSource("libraries")
  void aLibrarysBackupsAreFollowedAmongTheSegments(String script) throws Exception {
    try (Daemons cluster = start(Cluster.withService(root, "segment.max-size=4m"));
        Job job = cluster.submit()) {
      Task task = job.launch(write(0, 1) + Task.pause("log") + script + "\n" + Task.pause("end"));
      try (Cli.Running witness = Stories.follow(cluster, task);
          Cli.Running follower =
              Cli.start(cluster, "cat", "-f", "--container", task.id(), "app.log")) {
        witness.awaitLastLine('o', 0);
        task.proceed("log");
        follower.awaitLastLine('o', LOGGED_LINES - 1);
        assertWhole(Cli.run(cluster, "cat", "--container", task.id(), "app.log"), LOGGED_LINES);
        assertThat(task.local().matching("app\\.log\\.\\d+(\\.gz)?")).isNotEmpty();
        task.proceed("end");

        assertWhole(follower.awaitEnd(), LOGGED_LINES);
      }
    }
  }

  @Test
  void withNoAggregationTheNodeServesAFinishedApplication() throws Exception {
    Configuration settings = settings();
    settings.setBoolean(YarnConfiguration.LOG_AGGREGATION_ENABLED, false);
    try (Daemons cluster = start(settings);
        Job job = cluster.submitAs("ann")) {
      Task task = Stories.aStreamIsFollowedAndPrintedWhileItRolls(cluster, job);
      Task flood = Stories.aFloodIsReportedOnceItHasEnded(cluster, job);
      job.finish();
      assertWhole(cat(cluster, task), LINES);
      Stories.assertReported(cluster, flood, "FINISHED");
      String words = Cli.run(cluster, "report", job.id().toString()).assertStatus(0).out();
      assertThat(words)
          .contains(
              "1 of 2 containers lost output", "Quota: 16 MiB", "| WARN Retrying", "[2Jbroken")
          .matches("[ -~\n]+");

      cluster.stopResourceManager();
      assertThat(cat(cluster, task).assertStatus(2).err())
          .contains("The ResourceManager did not answer");
      String node = task.container().getNodeHttpAddress();
      assertWhole(Cli.run(cluster, "cat", "--container", task.id(), "--node", node), LINES);
    }
  }

  @Test
  void aFollowerOutlastsARestartAndGetsTheEndFromTheFinalUpload() throws Exception {
    try (Daemons cluster = start(settings());
        Job job = cluster.submit()) {
      Task task =
          job.launch(
              write(0, 30_000)
                  + Task.pause("down")
                  + write(30_000, 70_000)
                  + Task.pause("end")
                  + write(70_000, LINES));
      String node = task.container().getNodeHttpAddress();
      try (Cli.Running follower = Stories.follow(cluster, task)) {
        follower.awaitLastLine('o', 29_999);
        cluster.stopNode(true);
        task.proceed("down");
        assertThat(cat(cluster, task).assertStatus(1).err()).contains(node + " did not answer");
        assertThat(Cli.run(cluster, "report", job.id().toString()).assertStatus(1).err())
            .contains(node + " did not answer");
        Cluster.eventually().until(() -> follower.err().contains(node + " did not answer"));
        cluster.startNode();
        follower.awaitLastLine('o', 69_999);

        follower.signal("STOP");
        task.proceed("end");
        task.awaitSuccess();
        job.finish();
        Cluster.eventually().until(() -> task.local().all().isEmpty());
        follower.signal("CONT");

        assertWhole(follower.awaitEnd(), LINES);
        assertThat(follower.err()).contains(node + " answers again");
      }

      cluster.stopResourceManager();
      Cli.Result alone = cat(cluster, task);
      assertWhole(alone, LINES);
      assertThat(alone.err()).isEmpty();
    }
  }
}
