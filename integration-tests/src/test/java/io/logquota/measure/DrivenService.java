package io.logquota.measure;

import static io.logquota.policy.ByteSizes.MIB;

import io.logquota.LogQuotaService;
import io.logquota.testing.Helpers;
import io.logquota.testing.JavaCommand;
import io.logquota.testing.Proc;
import io.logquota.testing.Shell;
import io.logquota.yarn.Cluster;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.ApplicationAttemptId;
import org.apache.hadoop.yarn.api.records.ApplicationId;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.server.api.ApplicationTerminationContext;
import org.apache.hadoop.yarn.server.api.ContainerInitializationContext;
import org.apache.hadoop.yarn.server.api.ContainerTerminationContext;
import org.apache.hadoop.yarn.server.api.ContainerType;

/** The service in this JVM with no YARN: this class makes the folders and calls the hooks. */
final class DrivenService implements AutoCloseable {
  /** How long each hook took. */
  final List<Long> hookNanos = new ArrayList<>();

  private final Path root;
  private final LogQuotaService service = new LogQuotaService();

  DrivenService(Path parent, String... quotaSettings) throws IOException {
    root = Files.createTempDirectory(parent, "node");
    Configuration settings = new Configuration(false);
    settings.set(
        YarnConfiguration.NM_LOG_DIRS,
        Files.createDirectory(root.resolve("logs0"))
            + ","
            + Files.createDirectory(root.resolve("logs1")));
    settings.set(YarnConfiguration.NM_LOCAL_DIRS, root.resolve("local").toString());
    Cluster.set(settings, quotaSettings);
    service.init(settings);
    service.start();
  }

  static ContainerId id(int application, int container) {
    return ContainerId.newContainerId(
        ApplicationAttemptId.newInstance(ApplicationId.newInstance(1, application), 1), container);
  }

  /** Returns the container's log folder, with the files that a launch leaves there. */
  Path start(ContainerId id) throws IOException {
    time(
        () ->
            service.initializeContainer(
                new ContainerInitializationContext("user", id, null, ContainerType.TASK)));
    List<Path> folders = folders(id.getApplicationAttemptId().getApplicationId());
    for (Path folder : folders) {
      Files.createDirectories(folder.resolve(id.toString()));
    }
    Files.createFile(folders.get(2).resolve(id + "/launch_container.sh"));
    Path logs = folders.get(0).resolve(id.toString());
    for (String name :
        List.of(
            "prelaunch.out",
            "prelaunch.err",
            "launch_container.sh",
            "directory.info",
            "stdout",
            "stderr")) {
      Files.createFile(logs.resolve(name));
    }
    return logs;
  }

  void stop(ContainerId id) {
    time(
        () ->
            service.stopContainer(
                new ContainerTerminationContext("user", id, null, ContainerType.TASK)));
  }

  /** Ends an application and deletes its logs. */
  void finish(ApplicationId id) throws IOException {
    service.stopApplication(new ApplicationTerminationContext(id));
    Shell.run(
        root,
        "rm -rf " + folders(id).stream().map(JavaCommand::quote).collect(Collectors.joining(" ")));
  }

  List<Path> folders(ApplicationId id) {
    return Stream.of("logs0", "logs1", "local/nmPrivate")
        .map(dir -> root.resolve(dir).resolve(id.toString()))
        .toList();
  }

  private void time(Runnable hook) {
    long start = System.nanoTime();
    hook.run();
    hookNanos.add(System.nanoTime() - start);
  }

  /** The CPU time of the service's live threads, and of its helper. */
  static long cpuNanos() {
    return Helpers.of(Proc.self()).stream()
            .mapToLong(helper -> helper.info().totalCpuDuration().orElse(Duration.ZERO).toNanos())
            .sum()
        + Thread.getAllStackTraces().keySet().stream()
            .filter(thread -> thread.getName().startsWith("log-quota"))
            .mapToLong(
                thread ->
                    Math.max(
                        0, ManagementFactory.getThreadMXBean().getThreadCpuTime(thread.getId())))
            .sum();
  }

  static double heapMebibytes() {
    System.gc();
    return (double) ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed() / MIB;
  }

  static double percentileMillis(List<Long> nanos, int percent) {
    return nanos.stream().sorted().toList().get((nanos.size() - 1) * percent / 100) / 1e6;
  }

  @Override
  public void close() {
    service.stop();
  }
}
