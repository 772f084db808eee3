package io.logquota.node;

import static io.logquota.policy.ByteSizes.MIB;
import static java.util.concurrent.TimeUnit.HOURS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.logquota.config.Settings;
import io.logquota.config.SettingsSource;
import io.logquota.stream.ContainerRef;
import io.logquota.testing.DiskUse;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.RecordingLog;
import io.logquota.testing.StandInExecutor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.server.nodemanager.LinuxContainerExecutor;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.slf4j.helpers.NOPLogger;

/** What becomes of logs after their container has ended, with passes that the test runs itself. */
class FinishedContainersTest {
  private static final String APPLICATION = "application_1_0001";

  @TempDir Path root;
  private final Configuration site = new Configuration(false);
  private final Totals totals = new Totals();
  private Containers containers;
  private Budgets budgets;
  private List<Standing> standings = List.of();
  private long now = System.nanoTime();

  private static ContainerRef container(int number) {
    return new ContainerRef(APPLICATION, "container_1_0001_01_%06d".formatted(number));
  }

  private Path folder(int number) throws IOException {
    return Files.createDirectories(
        root.resolve("logs").resolve(APPLICATION).resolve(container(number).container()));
  }

  private Settings settings(String... pairs) {
    for (String pair : pairs) {
      site.set("yarn.nodemanager.log-quota." + pair.split("=")[0], pair.split("=")[1]);
    }
    return new SettingsSource(site).read();
  }

  private void start(String... pairs) throws IOException {
    site.set(YarnConfiguration.NM_LOG_DIRS, root.resolve("logs").toString());
    site.set(
        YarnConfiguration.NM_LOCAL_DIRS, Files.createDirectory(root.resolve("local")).toString());
    NodeLayout layout = new NodeLayout(site);
    settings("disk.headroom=off");
    containers =
        new Containers(
            DiskUse.KERNEL,
            layout,
            new NodeManagerBridge(),
            settings(pairs),
            NOPLogger.NOP_LOGGER,
            totals);
    budgets = new Budgets(DiskUse.KERNEL, layout, new RecordingLog());
  }

  @AfterEach
  void stop() {
    containers.close();
  }

  /** Each pass finds every container due. */
  private void passUntil(Callable<Boolean> condition) {
    await()
        .pollInterval(200, MILLISECONDS)
        .atMost(1, MINUTES)
        .ignoreExceptions()
        .until(
            () -> {
              standings = containers.standings(now);
              budgets.divide(standings, containers.settings(), now);
              now += HOURS.toNanos(1);
              containers.recheck(now, Long.MAX_VALUE);
              return condition.call();
            });
  }

  @Test
  void allAreMeasuredThoughMoreAreDueThanOnePassTakes() throws IOException {
    for (int number = 1; number <= 1_000; number++) {
      Files.writeString(folder(number).resolve("stdout"), "x");
    }
    start();
    containers.discover();

    passUntil(() -> standings.stream().allMatch(standing -> standing.bytes() > 0));

    assertThat(standings).hasSize(1_000);
  }

  @Test
  void aShareThatWasOnlyObservedIsAppliedUnderEnforce() throws IOException {
    Files.write(folder(1).resolve("stdout"), Lines.of('o', 0, 100_000));
    start("mode=observe", "container.max-size=16m", "application.max-size=4m");
    containers.discover();
    passUntil(() -> totals.wouldDrop.get() > 0);
    assertThat(folder(1).resolve("stdout")).hasSize(10_000_000);

    containers.apply(settings("mode=enforce"));

    passUntil(() -> standings.get(0).bytes() <= 4 * MIB);
  }

  private void endOverTheQuotaWithNoExecutor() throws IOException {
    Path executor = root.resolve("stand-in-executor");
    site.set(YarnConfiguration.NM_CONTAINER_EXECUTOR, LinuxContainerExecutor.class.getName());
    site.set(YarnConfiguration.NM_LINUX_CONTAINER_EXECUTOR_PATH, executor.toString());
    Files.write(folder(1).resolve("stdout"), Lines.of('o', 0, 100_000));
    start("container.max-size=4m");
    containers.started(container(1), "alice", false);
    containers.stopped(container(1));
    await()
        .atMost(1, MINUTES)
        .until(() -> totals.errors.get() > 0 && !containers.node.engines.fails("nobody"));
  }

  @Test
  void anEndThatNoHelperCouldServeIsMadeUpFor() throws IOException {
    endOverTheQuotaWithNoExecutor();

    StandInExecutor.install(root);

    passUntil(() -> standings.get(0).bytes() <= 4 * MIB && !standings.get(0).isSpooled());
    new LogFiles(List.of(folder(1))).assertCapped("stdout", 'o', 100_000);
  }

  @Test
  void aHelperThatComesLateCutsNothingUnderTheFinalUpload() throws IOException {
    site.setBoolean(YarnConfiguration.LOG_AGGREGATION_ENABLED, true);
    endOverTheQuotaWithNoExecutor();
    containers.applicationStopped(APPLICATION);

    StandInExecutor.install(root);

    passUntil(() -> containers.node.engines.helperCount() == 1);
    passUntil(() -> containers.node.engines.helperCount() == 0);
    assertThat(folder(1).resolve("stdout")).hasSize(10_000_000);
  }
}
