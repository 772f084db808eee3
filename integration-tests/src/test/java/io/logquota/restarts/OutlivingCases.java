package io.logquota.restarts;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;
import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.logquota.testing.DiskUse;
import io.logquota.testing.Flood;
import io.logquota.testing.Helpers;
import io.logquota.testing.Lines;
import io.logquota.testing.Mount;
import io.logquota.testing.Shell;
import io.logquota.yarn.Cli;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.Peaks;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Helpers that go on without their NodeManager. A subclass chooses the executor. */
abstract class OutlivingCases {
  private static final long QUOTA = 64 * MIB;

  Path root;
  private Mount steadyDisk;

  /** The peaks here are to show the gaps between engines, not the stalls of a shared disk. */
  @BeforeEach
  void chooseDisk(@TempDir Path temp) throws IOException {
    steadyDisk =
        DiskUse.KERNEL.user() == 0 ? Mount.steadyLoop(temp.resolve("disk"), "ext4", 2048) : null;
    root = steadyDisk == null ? temp : steadyDisk.path();
  }

  @AfterEach
  void unmount() throws IOException {
    if (steadyDisk != null) {
      steadyDisk.close();
    }
  }

  abstract Configuration withExecutor(Configuration settings) throws IOException;

  private Daemons daemons() throws IOException {
    return new Daemons(
        root,
        withExecutor(Cluster.withService(root, "container.max-size=64m")),
        "-Djna.tmpdir=" + root);
  }

  private static Task launch(Job job, long lines) throws Exception {
    return job.launch(Flood.flood(0, lines) + Task.pause("end") + "echo " + Lines.text('o', lines));
  }

  /** Returns when the flood has rolled, which may be before its helper has started. */
  private static Task launchFlood(Job job, long lines) throws Exception {
    Task task = launch(job, lines);
    Cluster.eventually().until(() -> !task.local().segments("stdout").isEmpty());
    return task;
  }

  private static void finish(Job job, Task task, long lines) throws Exception {
    task.awaitSuccess();
    job.finish();
    task.yarnLogs().assertCapped("stdout", 'o', lines + 1);
  }

  private static void awaitNoHelper(Daemons cluster) {
    Cluster.eventually().atMost(1, MINUTES).until(() -> cluster.helpers().isEmpty());
  }

  private void awaitNoHome() {
    Cluster.eventually()
        .untilAsserted(
            () -> assertThat(root.resolve("local/log-quota-helpers")).isEmptyDirectory());
  }

  @Test
  void afterAKillAFloodStaysCappedAndAfterBackingOutItsLastLineArrives() throws Exception {
    floodAndBackOut(true);
  }

  @Test
  @Tag("slow")
  void likewiseAfterACleanStop() throws Exception {
    floodAndBackOut(false);
  }

  private void floodAndBackOut(boolean kill) throws Exception {
    try (Daemons cluster = daemons().install().startNode();
        Job job = cluster.submit();
        DiskUse disk = new DiskUse(job.folders())) {
      job.launch(Flood.command('q', 0, 1000, 0)).awaitSuccess();
      assertThat(cluster.helpers()).as("on a quiet node").isEmpty();
      Task task = launch(job, 6_000_000);
      // That is at an eighth of the quota, so the first cut is the helper's alone.
      Cluster.eventually().until(() -> !cluster.helpers().isEmpty());
      cluster.stopNode(kill);
      Files.delete(cluster.lib().resolve(cluster.jar.getFileName()));
      task.awaitLastLine("stdout", 'o', 5_999_999);
      Peaks.check(
          "600 MB with no NodeManager, after " + (kill ? "kill -9" : "a clean stop"), disk, QUOTA);

      cluster.site.set(YarnConfiguration.NM_AUX_SERVICES, "");
      cluster.startNode();
      task.proceed("end");
      finish(job, task, 6_000_000);
      awaitNoHelper(cluster);
    }
  }

  @ParameterizedTest(name = "kill -9: {0}")
  @ValueSource(booleans = {true, false})
  @Tag("slow")
  void aSuccessorReplacesTheHelperUnderAFlood(boolean kill) throws Exception {
    try (Daemons cluster = daemons().install().startNode();
        Job job = cluster.submit();
        DiskUse disk = new DiskUse(job.folders())) {
      Task task = launchFlood(job, 9_000_000);
      ProcessHandle first =
          Cluster.eventually().until(cluster::helpers, all -> all.size() == 1).get(0);
      cluster.stopNode(kill);
      cluster.site.set(Cluster.PREFIX + "container.max-size", "48m");
      cluster.startNode();
      Cluster.eventually().until(() -> Helpers.hasEnded(first));
      task.awaitLastLine("stdout", 'o', 8_999_999);
      Cluster.eventually().until(() -> DiskUse.of(job.folders()) <= 48 * MIB + 64 * KIB);
      Peaks.check(
          "a restart under a flood, after " + (kill ? "kill -9" : "a clean stop"), disk, QUOTA);

      task.proceed("end");
      finish(job, task, 9_000_000);
      awaitNoHelper(cluster);
      awaitNoHome();
      assertThat(cluster.serviceLog()).allMatch(line -> line.startsWith("INFO"));
    }
  }

  @Test
  @Tag("slow")
  void flushLeavesASpoolToItsHelperAndWaitsForIt() throws Exception {
    try (Daemons cluster = daemons().install().startNode();
        Job job = cluster.submit()) {
      Task task = launchFlood(job, 1_000_000);
      task.awaitLastLine("stdout", 'o', 999_999);
      cluster.stopNode(false);
      assertThat(Cli.run(cluster, "flush").assertStatus(1).out())
          .contains("has outlived the service");

      Process following =
          Cli.command(cluster, "flush", "--follow").redirectErrorStream(true).start();
      try {
        assertThat(following.waitFor(5, SECONDS)).as("ended before the container").isFalse();
        task.proceed("end");
        assertThat(following.waitFor()).isZero();
      } finally {
        Shell.kill(following);
      }
      cluster.startNode();
      finish(job, task, 1_000_000);
    }
  }

  @Test
  @Tag("slow")
  void aHelperEndsWithItsLastWriterThoughNoNodeManagerTellsIt() throws Exception {
    try (Daemons cluster = daemons().install().startNode();
        Job job = cluster.submit()) {
      Task task = launchFlood(job, 1_000_000);
      cluster.stopNode(true);
      task.proceed("end");
      task.awaitLastLine("stdout", 'o', 1_000_000);
      awaitNoHelper(cluster);

      cluster.startNode();
      finish(job, task, 1_000_000);
      awaitNoHome();
    }
  }

  @ParameterizedTest(name = "kill -9: {0}")
  @ValueSource(booleans = {true, false})
  @Tag("matrix")
  void anUpgradeUnderAFloodIsExact(boolean kill) throws Exception {
    String released = System.getProperty("released.jar");
    assumeTrue(released != null, "needs an earlier release: set -Dreleased.jar=<path>");
    try (Daemons cluster = daemons()) {
      Path installed = Files.copy(Path.of(released), cluster.lib().resolve("released.jar"));
      try (Job job = cluster.startNode().submit()) {
        Task task = launchFlood(job, 6_000_000);
        Cluster.eventually().until(() -> task.local().dropped("stdout") > 0);
        List<ProcessHandle> earlier = cluster.helpers();
        cluster.stopNode(kill);
        Files.delete(installed);
        cluster.install().startNode();
        Cluster.eventually().until(() -> earlier.stream().allMatch(Helpers::hasEnded));
        task.proceed("end");
        finish(job, task, 6_000_000);
        assertThat(cluster.serviceLog()).allMatch(line -> line.startsWith("INFO"));
      }
    }
  }
}
