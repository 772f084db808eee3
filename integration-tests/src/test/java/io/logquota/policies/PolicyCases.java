package io.logquota.policies;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;
import static io.logquota.testing.Flood.flood;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.config.Launch;
import io.logquota.testing.DiskUse;
import io.logquota.testing.Flood;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.Peaks;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.ContainerStatus;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The admin's policies, each put in force by editing the overlay. A subclass chooses the executor.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class PolicyCases {
  private Daemons cluster;

  abstract Configuration withExecutor(Path root, Configuration settings) throws IOException;

  @BeforeAll
  void start(@TempDir Path root) throws IOException {
    cluster =
        new Daemons(root, withExecutor(root, Cluster.withService(root, "container.max-size=16m")))
            .install()
            .startNode();
  }

  @AfterAll
  void stop() {
    if (cluster != null) {
      cluster.close();
    }
  }

  /** Runs a flood, and returns when its logs have been cut. */
  private static Task run(Job job, long lines, String variable) throws Exception {
    Task task = job.launch(flood(0, lines), Launch.VARIABLE, variable);
    task.awaitSuccess();
    task.awaitLastLine("stdout", 'o', lines - 1);
    Cluster.eventually().until(() -> task.local().dropped("stdout") > 0);
    return task;
  }

  @Test
  void killEndsTheContainerAndSaysWhy() throws Exception {
    cluster.overlay("overflow=kill");
    try (Job job = cluster.submit()) {
      job.launch(flood(0, 150_000)).awaitSuccess();
      ContainerStatus status = job.launch(flood(0, 300_000) + Task.pause("never")).awaitEnd();

      assertThat(status.getExitStatus()).isEqualTo(-109);
      assertThat(status.getDiagnostics())
          .contains(
              "quota of 16 MiB",
              "largest file is stdout",
              "yarn.nodemanager.log-quota.container.max-size");
      Cluster.eventually().until(() -> cluster.metric("ContainersKilled") == 1);
    }
  }

  @Test
  void dropNewestKeepsTheStart() throws Exception {
    cluster.overlay("overflow=drop-newest");
    try (Job job = cluster.submit()) {
      Task task = job.launch(flood(0, 600_000));
      task.awaitSuccess();
      job.finish();

      LogFiles logs = task.yarnLogs();
      List<Lines.Range> kept = Lines.ranges('o', logs.stream("stdout"));
      assertThat(kept).singleElement().matches(range -> range.first() == 0);
      assertThat(Lines.bytes(kept))
          .isBetween(16 * MIB * 7 / 10, 16 * MIB)
          .isEqualTo(60_000_000 - logs.dropped("stdout"));
    }
  }

  @Test
  void theNoticeNamesTheOverrideThatApplied() throws Exception {
    try (Job mine = cluster.submit();
        Job named = cluster.submit()) {
      String user = "user." + mine.user() + ".container.max-size";
      String application = "app." + named.id() + ".container.max-size";
      cluster.overlay(user + "=8m", application + "=4m", "container.max-size-limit=20m");

      assertThat(run(mine, 300_000, "lots").local().notice())
          .contains("(8 MiB), from " + Cluster.PREFIX + user, "is not valid");
      assertThat(run(named, 300_000, "lots").local().notice())
          .contains("(4 MiB), from " + Cluster.PREFIX + application);
      assertThat(run(named, 300_000, "1g").local().notice())
          .contains("(20 MiB), from the container's variable", "cut to");
      assertThat(cluster.serviceLog())
          .anyMatch(
              line -> line.startsWith("WARN") && line.contains(Launch.VARIABLE + " is \"lots\""));
    }
  }

  @Test
  void observeChangesNoNewContainerAndGoesOnDraining() throws Exception {
    cluster.overlay("segment.max-size=2m");
    try (Job job = cluster.submit();
        Job later = cluster.submitAs("observed")) {
      Task spooled =
          job.launch(
              flood(0, 100_000) + Task.pause("more") + flood(100_000, 300_000) + Task.pause("end"));
      Cluster.eventually().until(() -> !spooled.local().segments("stdout").isEmpty());
      cluster.overlay("mode=observe");

      spooled.proceed("more");
      Task observed = later.launch(flood(0, 400_000));
      observed.awaitSuccess();
      spooled.awaitLastLine("stdout", 'o', 399_999);
      spooled.local().assertWhole("stdout", 'o', 400_000);
      spooled.proceed("end");

      assertThat(observed.local().matching("stdout.*|log-quota.*"))
          .singleElement()
          .matches(file -> file.toFile().length() == 40_000_000);
      assertThat(later.folders()).noneMatch(folder -> Files.exists(folder.resolve(".log-quota")));
      Cluster.eventually()
          .until(() -> cluster.metric("BytesWouldDrop") >= 2 * (40_000_000 - 16 * MIB));
      assertThat(cluster.serviceLog())
          .anyMatch(
              line ->
                  line.contains(
                      observed.id() + " of user " + later.user() + " would be capped at 16 MiB"))
          .anyMatch(
              line -> line.matches(".*" + observed.id() + " has ended; at least 23\\d{6} bytes .*"))
          .noneMatch(line -> line.contains("helper as user " + later.user()));
    }
  }

  @Test
  void aRunningFloodFollowsTheFileDownAndUpAndPastABadEdit() throws Exception {
    cluster.overlay("container.max-size=64m");
    try (Job job = cluster.submit()) {
      Task task = job.launch(Flood.command('o', 0, Long.MAX_VALUE / 2, 20_000_000));
      Cluster.eventually().until(() -> DiskUse.of(job.folders()) > 48 * MIB);

      long start = System.nanoTime();
      cluster.overlay("container.max-size=8m");
      Cluster.eventually().until(() -> DiskUse.of(job.folders()) <= 8 * MIB);
      System.out.printf(
          "FIGURE a lowered quota held after %d ms%n",
          NANOSECONDS.toMillis(System.nanoTime() - start));

      Files.writeString(cluster.conf().resolve("log-quota-site.xml"), "<configuration><prop");
      Cluster.eventually().until(() -> cluster.nodeLog().contains("The last good settings stay"));
      Cluster.eventually().until(() -> DiskUse.of(job.folders()) <= 8 * MIB);

      cluster.overlay("container.max-size=96m");
      Cluster.eventually()
          .until(
              () ->
                  task.local().notice().contains("(96 MiB)")
                      && DiskUse.of(job.folders()) > 72 * MIB);
      assertThat(cluster.serviceLog())
          .filteredOn(line -> line.contains("log-quota-site.xml"))
          .hasSize(1);
    }
  }

  /** "Roll daily, keep 7, compressed", with a second for a day. */
  @Test
  @Tag("slow")
  void rollingByTimeKeepsSoManyCompressedSegments() throws Exception {
    cluster.overlay("segment.roll-interval=1s", "segment.max-count=3", "segment.compression=gzip");
    try (Job job = cluster.submit()) {
      Task task = job.launch(Flood.command('o', 0, 30_000, 500_000) + "\n" + Task.pause("end"));
      Cluster.eventually()
          .ignoreExceptions()
          .until(
              () ->
                  task.local().matching("stdout.*gz").size() == 3
                      && LogFiles.union('o', task.local().matching("stdout.*gz")).get(0).last()
                          == 29_999);
      task.proceed("end");
      task.awaitSuccess();
      job.finish();

      LogFiles logs = task.yarnLogs();
      logs.assertCapped("stdout", 'o', 30_000);
      assertThat(logs.segments("stdout")).hasSize(4);
    }
  }

  /** "Keep the newest 5 GB in 1 GB files", with 4 MiB for a gigabyte. */
  @Test
  void theNewestSoMuchIsKeptInFilesOfAGivenSize() throws Exception {
    cluster.overlay("container.max-size=20m", "segment.max-size=4m", "container.keep-head=0");
    try (Job job = cluster.submit()) {
      Task task = job.launch(flood(0, 600_000));
      task.awaitSuccess();
      job.finish();

      LogFiles logs = task.yarnLogs();
      assertThat(Lines.ranges('o', logs.stream("stdout")))
          .singleElement()
          .matches(range -> range.last() == 599_999 && range.bytes() > 14 * MIB);
      assertThat(logs.segments("stdout"))
          .hasSizeBetween(3, 4)
          .allSatisfy(
              file -> assertThat(Files.size(file)).isBetween(4 * MIB - 64 * KIB - 100, 4 * MIB));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"application.max-size", "user.max-size"})
  @Tag("slow")
  void shortNoisyContainersShareABudgetAndKeepTheirHeads(String budget) throws Exception {
    cluster.overlay(budget + "=64m", "container.max-size=32m", "container.min-size=32m");
    // Someone whom no other test's logs count against.
    String user = budget.replace(".", "-");
    try (Job first = cluster.submitAs(user);
        Job second = cluster.submitAs(user);
        DiskUse disk =
            new DiskUse(
                Stream.concat(first.folders().stream(), second.folders().stream()).toList())) {
      List<Task> tasks = new ArrayList<>();
      for (int i = 0; i < 8; i++) {
        tasks.add(
            (budget.startsWith("user") && i % 2 == 1 ? second : first)
                .launch(Flood.command('o', 0, 250_000, 25_000_000)));
        tasks.get(i).awaitSuccess();
      }

      Peaks.check("8 containers of 25 MB within " + budget + "=64m", disk, 64 * MIB);
      Cluster.eventually().until(() -> disk.latest() <= 64 * MIB);
      Cluster.eventually().ignoreExceptions().untilAsserted(() -> assertHeadsAndEnds(tasks));
      assertThat(tasks.get(0).local().notice()).contains(budget);
    }
  }

  private static void assertHeadsAndEnds(List<Task> tasks) throws IOException {
    for (Task task : tasks) {
      List<Lines.Range> kept = Lines.ranges('o', task.local().stream("stdout"));
      assertThat(kept.get(0)).matches(head -> head.first() == 0 && head.bytes() > MIB - 100);
      assertThat(Lines.bytes(kept) + task.local().dropped("stdout")).isEqualTo(25_000_000);
    }
  }
}
