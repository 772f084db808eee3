package io.logquota.uploads;

import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.owner.Stories;
import io.logquota.testing.Flood;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.ContainerExitStatus;
import org.apache.hadoop.yarn.api.records.ContainerRetryContext;
import org.apache.hadoop.yarn.api.records.ContainerRetryPolicy;
import org.apache.hadoop.yarn.api.records.LogAggregationContext;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** YARN uploads no log before it is final, however its container and its application end. */
@Tag("slow")
@Tag("alone")
class HoldIT {
  private static final long QUOTA = 16 * MIB;

  @TempDir Path root;
  private Daemons cluster;

  private Configuration settings() {
    return Cluster.withService(root, "container.max-size=16m");
  }

  private void start(Configuration settings) throws IOException {
    cluster = new Daemons(root, settings).install().startNode();
  }

  @AfterEach
  void stop() {
    cluster.close();
  }

  /** The log handler's event comes at this step. */
  private void awaitEndOnNode(Job job) {
    String step = job.id() + " transitioned from APPLICATION_RESOURCES_CLEANINGUP to FINISHED";
    Cluster.eventually().until(() -> cluster.nodeLog().contains(step));
  }

  /** Another application runs and is uploaded from start to end, and this one is not. */
  private void assertHeld(Job job) throws Exception {
    awaitEndOnNode(job);
    try (Job other = cluster.submit()) {
      other.launch("echo quiet").awaitSuccess();
      other.finish();
    }
    assertThat(cluster.nodeLog()).doesNotContain("Application just finished : " + job.id());
  }

  private static void assertExact(Task task) throws Exception {
    task.job().finish();
    LogFiles logs = task.yarnLogs();
    logs.assertCapped("stdout", 'o', Backlog.LINES);
    assertThat(LogFiles.size(logs.stream("stdout"))).isBetween(QUOTA * 7 / 10, QUOTA);
  }

  @Test
  void aKilledApplicationIsUploadedOnceItsLogsAreFinalAndHoldsUpNoOther() throws Exception {
    start(settings());
    try (Job job = cluster.submit()) {
      Task task = job.launch(Backlog.SCRIPT + Task.pause("never"));
      try (Backlog backlog = new Backlog(cluster, task)) {
        job.kill();
        assertHeld(job);
        backlog.release();
      }
      assertExact(task);
    }
  }

  @Test
  void aPreemptedContainerIsUploadedWithItsLastLine() throws Exception {
    Configuration settings = settings();
    settings.setBoolean(YarnConfiguration.OPPORTUNISTIC_CONTAINER_ALLOCATION_ENABLED, true);
    settings.setInt(YarnConfiguration.NM_OPPORTUNISTIC_CONTAINERS_MAX_QUEUE_LENGTH, 5);
    settings.setInt(YarnConfiguration.NM_PMEM_MB, 256);
    start(settings);
    try (Job job = cluster.submit()) {
      Task task =
          job.launch(
              job.allocateOpportunistic(), Backlog.SCRIPT + Task.pause("never"), context -> {});
      try (Backlog backlog = new Backlog(cluster, task)) {
        job.launch("true").awaitSuccess();
        assertThat(task.awaitEnd().getExitStatus())
            .isEqualTo(ContainerExitStatus.KILLED_BY_CONTAINER_SCHEDULER);
        job.unregister();
        assertHeld(job);
        backlog.release();
      }
      assertExact(task);
    }
  }

  @Test
  void bothRunsOfARelaunchedContainerAreUploadedOrCounted() throws Exception {
    start(settings());
    String script =
        "if [ -e ${0%.sh}.written ]; then "
            + Flood.command('b', 0, 50_000, 0)
            + "; exit; fi\n"
            + Backlog.SCRIPT
            + "exit 1";
    ContainerRetryContext retry =
        ContainerRetryContext.newInstance(ContainerRetryPolicy.RETRY_ON_ALL_ERRORS, null, 1, 0);
    try (Job job = cluster.submit()) {
      Task task = job.launch(script, context -> context.setContainerRetryContext(retry));
      try (Backlog backlog = new Backlog(cluster, task)) {
        task.awaitSuccess();
        job.unregister();
        assertHeld(job);
        backlog.release();
      }
      job.finish();
      LogFiles logs = task.yarnLogs();

      assertThat(LogFiles.union('b', logs.matching("stdout.*")))
          .containsExactly(new Lines.Range(0, 49_999));
      assertThat(LogFiles.union('o', logs.matching("stdout.*")))
          .last()
          .matches(range -> range.last() == Backlog.LINES - 1);
      assertThat(LogFiles.size(logs.matching("stdout.*")) + logs.dropped("stdout"))
          .isEqualTo((Backlog.LINES + 50_000) * Lines.LENGTH);
    }
  }

  @ParameterizedTest(name = "killed: {0}")
  @ValueSource(booleans = {false, true})
  void aNodeManagerThatRestartsDuringTheHoldTakesItUpAgain(boolean kill) throws Exception {
    start(settings());
    try (Job job = cluster.submit()) {
      Task task = job.launch(Backlog.SCRIPT);
      try (Backlog backlog = new Backlog(cluster, task)) {
        task.awaitSuccess();
        job.unregister();
        awaitEndOnNode(job);
        cluster.stopNode(kill);
        assertThat(cluster.serviceLog()).noneMatch(line -> line.contains("counted as dropped"));
        cluster.startNode();
        assertHeld(job);
        backlog.release();
      }
      job.finish();
      task.yarnLogs().assertCapped("stdout", 'o', Backlog.LINES);
    }
  }

  @Test
  void aNodeManagerThatStopsForGoodLetsGoAndSaysWhatIsLost() throws Exception {
    cluster = new Daemons(root, settings());
    cluster.site.setBoolean(YarnConfiguration.NM_RECOVERY_SUPERVISED, false);
    cluster.install().startNode();
    try (Job job = cluster.submit()) {
      Task task = job.launch(Backlog.SCRIPT);
      try (Backlog backlog = new Backlog(cluster, task)) {
        task.awaitSuccess();
        job.unregister();
        awaitEndOnNode(job);
        cluster.stopNode(false);
        backlog.release();
      }

      assertThat(cluster.nodeLog()).contains("Application just finished : " + job.id());
      assertThat(cluster.serviceLog())
          .anyMatch(
              line ->
                  line.matches(
                      "WARN.* \\d{8} bytes of the logs of " + task.id() + " were still hidden.*"));
    }
  }

  @Test
  void withAggregationOffWhatYarnDeletesUnseenIsCountedAndLogged() throws Exception {
    Configuration settings = settings();
    settings.setBoolean(YarnConfiguration.LOG_AGGREGATION_ENABLED, false);
    settings.setInt(YarnConfiguration.NM_LOG_RETAIN_SECONDS, 1);
    start(settings);
    try (Job job = cluster.submit()) {
      Task task = job.launch(Backlog.SCRIPT);
      try (Backlog backlog = new Backlog(cluster, task)) {
        long least = task.local().dropped("stdout") + Backlog.HIDDEN_LINES * Lines.LENGTH;
        task.awaitSuccess();
        job.finish();
        Cluster.eventually().until(() -> job.folders().stream().noneMatch(Files::exists));
        backlog.release();

        Cluster.eventually()
            .untilAsserted(
                () ->
                    assertThat(cluster.metric("BytesDropped"))
                        .as("%s", cluster.serviceLog())
                        .isGreaterThanOrEqualTo(least));
        assertThat(cluster.serviceLog())
            .anyMatch(line -> line.contains(task.id() + " were still hidden"));
      }
    }
  }

  @Test
  void aRollingCycleWaitsForAContainerThatHasJustEnded() throws Exception {
    start(Stories.withRolling(settings()));
    // Cycles take no segment, so that all that is kept goes with the container's end.
    LogAggregationContext rolling = LogAggregationContext.newInstance(null, null, "none", null);
    try (Job job = cluster.submit(context -> context.setLogAggregationContext(rolling))) {
      Task task = job.launch(Backlog.SCRIPT);
      try (Backlog backlog = new Backlog(cluster, task)) {
        task.awaitSuccess();
        Task later = job.launch("echo later");
        later.awaitSuccess();
        Cluster.eventually().until(() -> later.local().all().isEmpty());
        assertThat(task.local().segments("stdout")).isNotEmpty();
        backlog.release();
      }
      Cluster.eventually().until(() -> task.local().all().isEmpty());
      assertExact(task);
    }
  }
}
