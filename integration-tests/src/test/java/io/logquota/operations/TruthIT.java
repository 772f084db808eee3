package io.logquota.operations;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;
import static io.logquota.testing.Flood.flood;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.logquota.testing.DiskUse;
import io.logquota.testing.Helpers;
import io.logquota.testing.JavaCommand;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Mount;
import io.logquota.testing.Shell;
import io.logquota.yarn.Cli;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.Manifest;
import io.logquota.yarn.Peaks;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Whatever keeps the service from its job shows in a metric, in the log and in {@code top}. */
@Tag("slow")
@Tag("alone")
class TruthIT {
  private static final long QUOTA = 16 * MIB;

  @TempDir Path root;

  private Configuration settings() {
    return Cluster.withService(root, "container.max-size=16m");
  }

  private static void awaitMetric(Daemons cluster, String name, long value) {
    Cluster.eventually()
        .ignoreExceptions()
        .untilAsserted(() -> assertThat(cluster.metric(name)).as(name).isEqualTo(value));
  }

  private static void assertWarned(Daemons cluster, String... words) throws IOException {
    assertThat(cluster.serviceLog())
        .filteredOn(line -> line.startsWith("WARN"))
        .anySatisfy(line -> assertThat(line).contains(words));
  }

  private static void awaitCapped(Task task, Path logDir, long lastLine) {
    LogFiles files =
        new LogFiles(List.of(logDir.resolve(task.job().id().toString()).resolve(task.id())));
    Cluster.eventually()
        .ignoreExceptions()
        .untilAsserted(() -> files.assertCapped("stdout", 'o', lastLine + 1));
    Cluster.eventually().until(() -> DiskUse.of(List.of(logDir)) <= QUOTA + 64 * KIB);
  }

  @Test
  void besideADamagedLogDirAFloodIsCapped() throws Exception {
    Configuration settings = settings();
    settings.set(
        YarnConfiguration.NM_LOG_DIRS, root.resolve("disk/logs") + "," + root.resolve("good"));
    try (Mount disk = Mount.loop(root.resolve("disk"), "ext4", 32)) {
      Shell.run(
          root,
          "mkdir disk/logs; umount disk; debugfs -w -R 'clri /logs' disk.img; mount -o loop"
              + " disk.img disk");
      assertThatThrownBy(() -> Files.list(disk.path().resolve("logs")))
          .hasMessageContaining("Structure needs cleaning");
      try (Daemons cluster = new Daemons(root, settings).install().startNode();
          Job job = cluster.submit()) {
        Task task = job.launch(flood(0, 1_000_000) + Task.pause("end"));
        awaitCapped(task, root.resolve("good"), 999_999);

        awaitMetric(cluster, "LogDirsFailing", 1);
        assertThat(cluster.metric("BytesHeld")).isGreaterThan(QUOTA / 2);
        assertThat(cluster.metric("ContainersNotCapped")).isZero();
        assertWarned(cluster, "disk/logs", "Structure needs cleaning");
        task.proceed("end");
        task.awaitSuccess();
        awaitMetric(cluster, "Helpers", 0);
      }
    }
  }

  @Test
  void besideAHangingLogDirAFloodIsCappedAndAContainerOnItIsReported() throws Exception {
    Configuration settings = settings();
    settings.set(Cluster.PREFIX + "disk.headroom", "1m");
    try (Daemons cluster = new Daemons(root, settings).install().startNode();
        Job job = cluster.submit()) {
      Map<Path, Task> byLogDir = new HashMap<>();
      while (byLogDir.size() < 2) {
        Task task =
            job.launch(
                flood(0, 100_000)
                    + Task.pause("more")
                    + flood(100_000, 3_000_000)
                    + Task.pause("end"));
        task.awaitLastLine("stdout", 'o', 99_999);
        byLogDir.put(
            task.local().matching("stdout").get(0).getParent().getParent().getParent(), task);
      }
      Path good = cluster.logDirs().get(1);
      try (AutoCloseable hanging = Mount.hanging(cluster.logDirs().get(0));
          DiskUse disk =
              new DiskUse(
                  List.of(
                      good.resolve(job.id().toString()).resolve(byLogDir.get(good).id()),
                      good.resolve(job.id() + "/.log-quota/" + byLogDir.get(good).id())))) {
        byLogDir.get(good).proceed("more");
        LogFiles files =
            new LogFiles(
                List.of(good.resolve(job.id().toString()).resolve(byLogDir.get(good).id())));
        Cluster.eventually()
            .ignoreExceptions()
            .untilAsserted(() -> files.assertCapped("stdout", 'o', 3_100_000));
        System.out.printf("FIGURE peak beside a hanging log-dir: %d MiB%n", disk.peak() / MIB);
        assertThat(disk.peak()).as("of 300 MB").isLessThan(8 * QUOTA);

        awaitMetric(cluster, "LogDirsFailing", 1);
        Cluster.eventually().until(() -> cluster.metric("ContainersNotCapped") > 0);
        assertThat(cluster.metric("MillisSinceLastPass")).isLessThan(5_000);
        assertWarned(cluster, "logs0", "does not answer");
        String stuck = byLogDir.get(cluster.logDirs().get(0)).id();
        Cluster.eventually()
            .untilAsserted(() -> assertWarned(cluster, stuck, "cannot be measured"));
      }
      awaitMetric(cluster, "ContainersNotCapped", 0);
    }
  }

  @Test
  void aServiceThatCouldNotStartSaysSo() throws Exception {
    try (Daemons cluster =
            new Daemons(root, settings(), "-Djna.prefix=no-such-system").install().startNode();
        Job job = cluster.submit()) {
      Task task = job.launch(Task.pause("end"));

      awaitMetric(cluster, "ContainersNotCapped", 1);
      assertThat(cluster.metric("NotEnforcing")).isOne();
      assertThat(Cli.run(cluster, "top").assertStatus(1).err()).contains("no log is capped", "JNA");
      task.proceed("end");
      awaitMetric(cluster, "ContainersNotCapped", 0);
    }
  }

  @Test
  void whereNoHelperCanStartTheNodeManagerCapsAndSaysSo() throws Exception {
    try (Daemons cluster = new Daemons(root, settings()).install().startNode();
        Job job = cluster.submit()) {
      Path obstacle = Files.createFile(root.resolve("local/log-quota-helpers"));
      Task task = job.launch(flood(0, 500_000) + Task.pause("more") + flood(500_000, 500_000));
      Cluster.eventually()
          .ignoreExceptions()
          .untilAsserted(() -> task.local().assertCapped("stdout", 'o', 500_000));
      awaitMetric(cluster, "HelpersFailing", 1);
      assertThat(cluster.metric("ContainersNotCapped")).isZero();
      assertWarned(cluster, "only while the NodeManager runs");

      Files.delete(obstacle);
      awaitMetric(cluster, "Helpers", 1);
      task.proceed("more");
      task.awaitSuccess();
      job.finish();
      LogFiles logs = task.yarnLogs();
      logs.assertCapped("stdout", 'o', 1_000_000);
      awaitMetric(cluster, "BytesDropped", logs.droppedInAll());
    }
  }

  @Test
  void filesOfAnotherUserAreReported() throws Exception {
    assumeTrue(DiskUse.KERNEL.user() == 0, "giving a file away needs root");
    try (Daemons cluster = new Daemons(root, settings()).install().startNode();
        Job job = cluster.submit()) {
      Task task = job.launch("chown 12345 $LOGS/stdout\n" + flood(0, 400_000) + Task.pause("end"));

      awaitMetric(cluster, "ContainersNotCapped", 1);
      assertThat(cluster.metric("BytesUncounted")).isGreaterThanOrEqualTo(40_000_000);
      assertWarned(cluster, task.id(), "stdout", "another user");
      assertThat(task.local().matching("stdout.*")).hasSize(1);
    }
  }

  /**
   * As under Docker and runC, where the log folder is a bind mount and the spool lies outside it.
   */
  @Test
  void aWriterInNamespacesOfItsOwnIsCapped() throws Exception {
    assumeTrue(DiskUse.KERNEL.user() == 0, "making namespaces needs root");
    String inside = "mount --bind $LOGS $LOGS; exec >$LOGS/inside; " + flood(0, 1_000_000);
    try (Daemons cluster = new Daemons(root, settings()).install().startNode();
        Job job = cluster.submit()) {
      Task task =
          job.launch(
              "unshare --mount --pid --fork --mount-proc bash -ec " + JavaCommand.quote(inside));
      task.awaitSuccess();
      job.finish();

      task.yarnLogs().assertCapped("inside", 'o', 1_000_000);
    }
  }

  @Test
  void aBadOverlayStartsTheServiceDrainingUntilItIsMended() throws Exception {
    Configuration settings = settings();
    Cluster.set(settings, "segment.max-size=2m");
    try (Daemons cluster = new Daemons(root, settings).install().startNode();
        Job job = cluster.submit()) {
      Task task =
          job.launch(
              flood(0, 100_000) + Task.pause("more") + flood(100_000, 400_000) + Task.pause("end"));
      List<ProcessHandle> first = awaitRoll(cluster, task);
      Configuration overlay = new Configuration(false);
      Cluster.set(overlay, "container.max-size=1,5g");
      Cluster.write(overlay, cluster.conf().resolve("log-quota-site.xml"));
      awaitMetric(cluster, "SettingsRefused", 1);
      assertThat(cluster.metric("NotEnforcing")).isZero();

      cluster.stopNode(false);
      assertThat(cluster.tryStartNode().isAlive()).isTrue();
      assertOnlyDrains(cluster, task, first);

      cluster.overlay("container.max-size=8m");
      Cluster.eventually()
          .ignoreExceptions()
          .untilAsserted(() -> task.local().assertCapped("stdout", 'o', 500_000));
      awaitMetric(cluster, "NotEnforcing", 0);
      assertThat(cluster.metric("SettingsRefused")).isZero();
    }
  }

  @Test
  void aBadValueInTheManifestLeavesAServiceThatDrains() throws Exception {
    Configuration settings = Cluster.stock(root);
    Manifest manifest = new Manifest(root, settings);
    manifest.publish("container.max-size=16m", "segment.max-size=2m", "disk.headroom=off");
    try (Daemons cluster = new Daemons(root, settings).install().startNode();
        Job job = cluster.submit()) {
      Task task =
          job.launch(
              flood(0, 100_000) + Task.pause("more") + flood(100_000, 400_000) + Task.pause("end"));
      List<ProcessHandle> first = awaitRoll(cluster, task);
      manifest.publish("container.max-size=1,5g");
      assertOnlyDrains(cluster, task, first);

      task.proceed("end");
      task.awaitSuccess();
      job.finish();
      task.yarnLogs().assertWhole("stdout", 'o', 500_000);
    }
  }

  /** Returns the helpers. */
  private static List<ProcessHandle> awaitRoll(Daemons cluster, Task task) {
    Cluster.eventually().until(() -> !task.local().segments("stdout").isEmpty());
    return cluster.helpers();
  }

  private static void assertOnlyDrains(
      Daemons cluster, Task task, List<ProcessHandle> earlierHelpers) throws Exception {
    awaitMetric(cluster, "NotEnforcing", 1);
    awaitMetric(cluster, "ContainersNotCapped", 1);
    assertThat(cluster.metric("SettingsRefused")).isOne();
    assertWarned(cluster, "No log is capped", "\"1,5g\"");
    Cluster.eventually().until(() -> earlierHelpers.stream().allMatch(Helpers::hasEnded));
    task.proceed("more");
    Cluster.eventually()
        .ignoreExceptions()
        .untilAsserted(() -> task.local().assertWhole("stdout", 'o', 500_000));
  }

  @Test
  void aContainerThatWasQueuedAcrossARestartIsCappedFromItsStart() throws Exception {
    Configuration settings = Cluster.withService(root, "container.max-size=64m");
    settings.setBoolean(YarnConfiguration.OPPORTUNISTIC_CONTAINER_ALLOCATION_ENABLED, true);
    settings.setInt(YarnConfiguration.NM_OPPORTUNISTIC_CONTAINERS_MAX_QUEUE_LENGTH, 5);
    settings.setInt(YarnConfiguration.NM_PMEM_MB, 256);
    try (Daemons cluster = new Daemons(root, settings).install().startNode();
        Job job = cluster.submit();
        DiskUse disk = new DiskUse(job.folders())) {
      Task first = job.launch("touch ${0%.sh}.started\n" + Task.pause("end"));
      Cluster.eventually().until(() -> first.reached("started"));
      Task queued = job.launch(job.allocateOpportunistic(), flood(0, 3_000_000), context -> {});
      Cluster.eventually().until(() -> cluster.nodeLog().contains(queued.id() + " will be queued"));
      cluster.stopNode(false);
      cluster.startNode();
      assertThat(queued.folders()).noneMatch(Files::exists);

      first.proceed("end");
      queued.awaitSuccess();
      job.finish();
      queued.yarnLogs().assertCapped("stdout", 'o', 3_000_000);
      Peaks.check("queued across a restart", disk, 64 * MIB);
    }
  }
}
