package io.logquota.node;

import static io.logquota.policy.ByteSizes.GIB;
import static io.logquota.policy.ByteSizes.MIB;
import static java.util.concurrent.TimeUnit.HOURS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.collect.Iterables;
import com.google.common.reflect.Reflection;
import io.logquota.config.Launch;
import io.logquota.config.Settings;
import io.logquota.config.SettingsSource;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.node.tracking.NodeCounters;
import io.logquota.node.tracking.Snapshot;
import io.logquota.node.uploads.Uploads;
import io.logquota.node.yarn.NodeLayout;
import io.logquota.node.yarn.NodeManagerBridge;
import io.logquota.stream.ContainerRef;
import io.logquota.testing.DiskUse;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Proc;
import io.logquota.testing.RecordingLog;
import io.logquota.testing.StandInExecutor;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.Semaphore;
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
  private static final Launch ALICES = new Launch("alice", APPLICATION, false, Optional.empty());

  @TempDir Path root;
  private final Configuration site = new Configuration(false);
  private final NodeCounters counters = new NodeCounters();
  private Kernel kernel = DiskUse.KERNEL;
  private ContainerRegistry containers;
  private List<Snapshot> snapshots = List.of();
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
    NodeLog log =
        new NodeLog(NOPLogger.NOP_LOGGER, counters, (ref, tally) -> containers.report(ref, tally));
    NodeManagerBridge bridge = new NodeManagerBridge(new RecordingLog());
    Uploads uploads = new Uploads(() -> containers.tracked(), bridge, false, log);
    containers = new ContainerRegistry(kernel, layout, bridge, settings(pairs), log, uploads);
  }

  @AfterEach
  void stop() {
    containers.close();
    // Helpers outlive the service, and would make files while the test's folder is deleted.
    for (ProcessHandle helper : ProcessHandle.current().children().toList()) {
      helper.destroyForcibly();
      helper.onExit().join();
    }
  }

  /** Each pass finds every container due. */
  private void passUntil(Callable<Boolean> condition) {
    await()
        .pollInterval(200, MILLISECONDS)
        .atMost(1, MINUTES)
        .ignoreExceptions()
        .until(
            () -> {
              containers.divide(now);
              snapshots = containers.snapshots();
              now += HOURS.toNanos(1);
              containers.recheck(now);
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

    passUntil(() -> snapshots.stream().allMatch(each -> each.usage().allocated() > 0));

    assertThat(snapshots).hasSize(1_000);
  }

  @Test
  void aShareThatWasOnlyObservedIsAppliedUnderEnforce() throws IOException {
    Files.write(folder(1).resolve("stdout"), Lines.of('o', 0, 100_000));
    start("mode=observe", "container.max-size=16m", "application.max-size=4m");
    containers.discover();
    passUntil(() -> counters.bytesWouldDrop.get() > 0);
    assertThat(folder(1).resolve("stdout")).hasSize(10_000_000);

    containers.apply(settings("mode=enforce"));

    passUntil(() -> snapshots.get(0).usage().allocated() <= 4 * MIB);
  }

  @Test
  void theSpaceOfAContainerThatIsStillBeingDrainedIsNotGivenToAnother() throws IOException {
    Path spools = folder(1).resolveSibling(".log-quota").resolve(container(1).container());
    Files.createDirectories(spools);
    try (Directory otherEngine = Directory.open(kernel, FilePath.of(spools.toString()))) {
      assertThat(otherEngine.tryLock()).isTrue();
      start("application.max-size=16m", "container.min-size=1m", "segment.max-size=1m");
      for (int number = 1; number <= 2; number++) {
        Files.write(folder(number).resolve("stdout"), Lines.of('o', 0, 60_000));
        containers.started(container(number), ALICES);
      }
      passUntil(
          () ->
              snapshots.stream()
                  .allMatch(each -> each.usage().allocated() > 0 && each.cap() < GIB));

      containers.stopped(container(1));
      passUntil(() -> true);
      passUntil(() -> true);

      assertThat(capOf(2)).isLessThanOrEqualTo(16 * MIB - 6_000_000);
    }
    passUntil(() -> capOf(2) > 16 * MIB - 6_000_000);
  }

  private long capOf(int number) {
    return Iterables.find(snapshots, each -> each.container().equals(container(number))).cap();
  }

  /** A second engine would not know how the file was written, and would take it for a stream. */
  @Test
  void aLastMeasurementThatComesLateHandsNoContainerOverAgain() throws Exception {
    Semaphore meterMayRun = new Semaphore(1);
    kernel = meterNeeds(meterMayRun);
    Path mapped = folder(1).resolve("app.log");
    start("container.max-size=64m", "segment.max-size=1m");
    try (RandomAccessFile file = new RandomAccessFile(mapped.toFile(), "rw")) {
      file.setLength(8 * MIB);
      file.write(Lines.of('o', 0, 30_000));
      containers.started(container(1), ALICES);
      passUntil(() -> containers.engines.helperCount() == 1);
      passUntil(() -> true);
      Files.write(folder(1).resolve("stdout"), Lines.of('o', 0, 20_000));
      passUntil(() -> Files.exists(folder(1).resolve("stdout.000001")));
      file.setLength(3_000_000);
    }

    meterMayRun.acquire();
    containers.stopped(container(1));
    await().atMost(1, MINUTES).until(() -> !isOpen(mapped));
    meterMayRun.release();
    // A finished container is measured again only once an engine has caught up with it.
    for (int round = 1; round <= 2; round++) {
      long expected = 5_000_000 + round * 500_000;
      Path old = Files.write(root.resolve("old"), new byte[500_000]);
      Files.setLastModifiedTime(old, FileTime.fromMillis(0));
      Files.move(old, folder(1).resolve("old" + round));
      passUntil(() -> snapshots.get(0).usage().allocated() >= expected);
    }

    assertThat(new LogFiles(List.of(folder(1))).matching("app.*")).containsExactly(mapped);
  }

  private static Kernel meterNeeds(Semaphore permit) {
    InvocationHandler handler =
        (proxy, method, arguments) -> {
          if (StackWalker.getInstance()
              .walk(frames -> frames.anyMatch(frame -> frame.getClassName().endsWith(".Meter")))) {
            permit.acquire();
            permit.release();
          }
          try {
            return method.invoke(DiskUse.KERNEL, arguments);
          } catch (InvocationTargetException e) {
            throw e.getCause();
          }
        };
    return Reflection.newProxy(Kernel.class, handler);
  }

  private static boolean isOpen(Path file) throws IOException {
    return Proc.descriptors(Proc.self()).containsValue(file.toRealPath().toString());
  }

  private void endOverTheQuotaWithNoExecutor() throws IOException {
    Path executor = root.resolve("stand-in-executor");
    site.set(YarnConfiguration.NM_CONTAINER_EXECUTOR, LinuxContainerExecutor.class.getName());
    site.set(YarnConfiguration.NM_LINUX_CONTAINER_EXECUTOR_PATH, executor.toString());
    Files.write(folder(1).resolve("stdout"), Lines.of('o', 0, 100_000));
    start("container.max-size=4m");
    containers.started(container(1), ALICES);
    containers.stopped(container(1));
    await()
        .atMost(1, MINUTES)
        .until(() -> counters.errors.get() > 0 && !containers.engines.cannotServe("nobody"));
  }

  @Test
  void anEndThatNoHelperCouldServeIsMadeUpFor() throws IOException {
    endOverTheQuotaWithNoExecutor();

    StandInExecutor.install(root);

    passUntil(
        () ->
            snapshots.get(0).usage().allocated() <= 4 * MIB
                && !snapshots.get(0).usage().isSpooled());
    new LogFiles(List.of(folder(1))).assertCapped("stdout", 'o', 100_000);
  }

  @Test
  void aHelperThatComesLateCutsNothingUnderTheFinalUpload() throws IOException {
    site.setBoolean(YarnConfiguration.LOG_AGGREGATION_ENABLED, true);
    endOverTheQuotaWithNoExecutor();
    containers.applicationStopped(APPLICATION);

    StandInExecutor.install(root);

    passUntil(() -> containers.engines.helperCount() == 1);
    passUntil(() -> containers.engines.helperCount() == 0);
    assertThat(folder(1).resolve("stdout")).hasSize(10_000_000);
  }
}
