package io.logquota.stock;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.logquota.testing.JavaCommand;
import io.logquota.testing.Shell;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.MiniCluster;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** The base of tests that run one script twice at once: with the service, and on stock YARN. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class BesideStock {
  Daemons service;
  private Cluster stock;

  /** One script's two containers. */
  static final class Pair implements AutoCloseable {
    final Task withService;
    final Task control;

    private Pair(Task withService, Task control) {
      this.withService = withService;
      this.control = control;
    }

    List<Task> both() {
      return List.of(control, withService);
    }

    void proceed(String name) throws IOException {
      for (Task task : both()) {
        task.proceed(name);
      }
    }

    /** Waits until both have succeeded, and the logs of the one with the service are aggregated. */
    Pair finish() throws Exception {
      for (Task task : both()) {
        task.awaitSuccess();
        task.job().finish();
      }
      return this;
    }

    @Override
    public void close() throws Exception {
      try (Job last = control.job()) {
        withService.job().close();
      }
      Shell.run(
          control.cluster().root(),
          "rm -rf "
              + control.folders().stream()
                  .map(JavaCommand::quote)
                  .collect(Collectors.joining(" ")));
    }
  }

  /** The service's settings. */
  abstract Configuration settings(Path root) throws IOException;

  @BeforeAll
  void startClusters(@TempDir Path root) throws IOException {
    Path with = Files.createDirectory(root.resolve("service"));
    Path without = Files.createDirectory(root.resolve("stock"));
    service = new Daemons(with, settings(with));
    Configuration control = Cluster.stock(without);
    control.setBoolean(YarnConfiguration.LOG_AGGREGATION_ENABLED, false);
    stock = new MiniCluster(without, control);
    service.install().startNode();
  }

  @AfterAll
  void stopClusters() throws Exception {
    try (Cluster last = stock;
        Cluster first = service) {
      assertThat(service.serviceLog()).noneMatch(line -> line.startsWith("ERROR"));
    }
  }

  /**
   * Launches a script. In it, {@code with_service COMMAND} runs a command only where the service
   * runs, such as a wait for something that it does.
   */
  Pair launch(String quota, String script) throws Exception {
    String variable = "YARN_LOG_QUOTA_CONTAINER_MAX_SIZE";
    return new Pair(
        service.submit().launch("with_service() { eval \"$1\"; }\n" + script, variable, quota),
        stock.submit().launch("with_service() { :; }\n" + script, variable, quota));
  }

  static String withService(String script) {
    return "with_service " + JavaCommand.quote(script) + "\n";
  }

  static void assumeInstalled(String program) throws IOException {
    assumeTrue(
        !Shell.run(Path.of("."), "command -v " + program + " || true").isEmpty(),
        program + " is not installed");
  }
}
