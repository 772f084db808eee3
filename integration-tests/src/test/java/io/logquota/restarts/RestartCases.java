package io.logquota.restarts;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.Flood;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Proc;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.Manifest;
import io.logquota.yarn.Task;
import java.nio.file.Path;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.ContainerStatus;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A NodeManager that ends under running containers. A subclass chooses the executor. */
abstract class RestartCases {
  @TempDir Path root;

  abstract Daemons daemons(Configuration settings) throws Exception;

  private static void awaitSegment(Task task, int number) {
    Cluster.eventually()
        .until(
            () ->
                task.local().segments("stdout").stream()
                    .anyMatch(
                        file ->
                            file.toString()
                                    .compareTo("%s/stdout.%06d".formatted(file.getParent(), number))
                                >= 0));
  }

  @Test
  void withinTheQuotaEveryLineArrivesOnceOverThreeKills() throws Exception {
    restartThreeTimes(true);
  }

  @Test
  @Tag("slow")
  void withinTheQuotaEveryLineArrivesOnceOverThreeGracefulRestarts() throws Exception {
    restartThreeTimes(false);
  }

  /** Two stops fall into a flood, and the container ends during the third. */
  private void restartThreeTimes(boolean kill) throws Exception {
    try (Daemons cluster =
            daemons(Cluster.withService(root, "container.max-size=256m", "segment.max-size=4m"));
        Job job = cluster.install().startNode().submit()) {
      StringBuilder script = new StringBuilder();
      for (int part = 0; part < 3; part++) {
        script
            .append(Task.pause("part" + part))
            .append(Flood.command('o', part * 500_000L, 500_000, 20_000_000))
            .append('\n');
      }
      Task task = job.launch(script + "touch ${0%.sh}.ended");
      for (int part = 0; part < 3; part++) {
        task.proceed("part" + part);
        awaitSegment(task, part * 12 + 3);
        cluster.stopNode(kill);
        if (part == 2) {
          Cluster.eventually().until(() -> task.reached("ended"));
        }
        cluster.startNode();
      }
      task.awaitSuccess();
      job.finish();

      LogFiles logs = task.yarnLogs();
      logs.assertWhole("stdout", 'o', 1_500_000);
      List<Path> segments = logs.segments("stdout");
      assertThat(segments.get(segments.size() - 1))
          .as("no number is skipped")
          .hasFileName("stdout.%06d".formatted(segments.size()));
      assertThat(cluster.serviceLog()).allMatch(line -> line.startsWith("INFO"));
    }
  }

  @Test
  @Tag("slow")
  void aFileOfTwentyTimesTheQuotaIsAdoptedAndItsTotalsSurviveACrash() throws Exception {
    Configuration settings = Cluster.withService(root, "container.max-size=16m");
    settings.set(YarnConfiguration.NM_AUX_SERVICES, "");
    try (Daemons cluster = daemons(settings);
        Job job = cluster.startNode().submit()) {
      Task task = job.launch(Adoption.SCRIPT);
      task.awaitLastLine("stdout", 'o', Adoption.FIRST_LINES - 1);

      cluster.stopNode(false);
      cluster.install().site.set(YarnConfiguration.NM_AUX_SERVICES, "log_quota");
      cluster.startNode();
      Adoption.awaitFreed(cluster, job, "after a restart");

      task.proceed("more");
      awaitSegment(task, 14);
      cluster.stopNode(true);
      cluster.startNode();
      Adoption.finish(job, task);
    }
  }

  /** YARN takes a kill that comes before it has recovered a container for one before its launch. */
  @Test
  @Tag("slow")
  void aContainerThatPassedItsQuotaDuringARestartIsReallyKilled() throws Exception {
    try (Daemons cluster =
            daemons(Cluster.withService(root, "container.max-size=16m", "overflow=kill"));
        Job job = cluster.install().startNode().submit()) {
      Task task =
          job.launch(
              "echo $$ >&2; touch ${0%.sh}.started\n"
                  + Task.pause("flood")
                  + Flood.command('o', 0, 600_000, 0)
                  + "\ntouch ${0%.sh}.flooded\n"
                  + Task.pause("end"));
      Cluster.eventually().until(() -> task.reached("started"));
      ProcessHandle process =
          ProcessHandle.of(Long.parseLong(task.local().text("stderr").trim())).orElseThrow();
      cluster.stopNode(false);
      task.proceed("flood");
      Cluster.eventually().until(() -> task.reached("flooded"));
      cluster.startNode();

      try {
        ContainerStatus status = task.awaitEnd();
        // Whoever kills a recovered container, YARN reports the status of its process: SIGTERM.
        assertThat(status.getExitStatus()).isEqualTo(143);
        assertThat(status.getDiagnostics())
            .contains("quota of 16 MiB")
            .doesNotContain("before being launched");
        Cluster.eventually().until(() -> Proc.descriptors(process.pid()).isEmpty());
      } finally {
        task.proceed("end");
      }
    }
  }

  @Test
  @Tag("slow")
  void theManifestLoadsAndReloadsTheServiceUnderARunningContainer() throws Exception {
    Configuration settings = Cluster.stock(root);
    settings.set(Cluster.PREFIX + "container.max-size", "16m");
    Manifest manifest = new Manifest(root, settings);
    try (Daemons cluster = daemons(settings);
        Job job = cluster.install().startNode().submit()) {
      Task task = job.launch(Adoption.SCRIPT);
      task.awaitLastLine("stdout", 'o', Adoption.FIRST_LINES - 1);

      manifest.publish();
      Adoption.awaitFreed(cluster, job, "from the manifest");

      task.proceed("more");
      awaitSegment(task, 14);
      manifest.publish();
      Cluster.eventually().until(() -> cluster.announcements() == 2);
      Adoption.finish(job, task);
    }
  }
}
