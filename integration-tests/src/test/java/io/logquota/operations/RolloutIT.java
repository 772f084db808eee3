package io.logquota.operations;

import static io.logquota.policy.ByteSizes.MIB;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.logquota.testing.Flood;
import io.logquota.testing.JavaCommand;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Shell;
import io.logquota.yarn.Cli;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.LinuxExecutor;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The roll-out page from install to backing out, from the release archive alone. */
class RolloutIT {
  @TempDir Path root;

  private static String part(int number) {
    return Flood.command('o', number * 200_000L, 200_000, 0)
        + "\ntouch ${0%.sh}.wrote"
        + number
        + "\n"
        + Task.pause("after" + number);
  }

  private static void next(Task task, int number) throws IOException {
    task.proceed("after" + (number - 1));
    Cluster.eventually().until(() -> task.reached("wrote" + number));
  }

  @Test
  @Tag("slow")
  void aContainerRunsThroughItAllAndNoOutputIsStranded() throws Exception {
    rollOutAndBack(false);
  }

  @Test
  @Tag("matrix")
  void likewiseThroughTheStandInExecutor() throws Exception {
    rollOutAndBack(true);
  }

  private void rollOutAndBack(boolean helpers) throws Exception {
    Shell.run(
        root,
        "mkdir release; tar -xz --strip-components=1 -C release -f "
            + JavaCommand.quote(Daemons.SERVICE_JAR.toString().replace(".jar", "-release.tar.gz")));
    Path release = root.resolve("release");
    assertThat(List.of("LICENSE", "NOTICE", "README.md", "docs/rollout.md"))
        .allMatch(name -> Files.exists(release.resolve(name)));
    Configuration stock = Cluster.stock(root);
    try (Daemons cluster = new Daemons(root, helpers ? LinuxExecutor.standIn(root, stock) : stock);
        Job job = cluster.startNode().submit()) {
      cluster.jar = release.resolve(Daemons.SERVICE_JAR.getFileName());
      Task task =
          job.launch(IntStream.range(0, 4).mapToObj(RolloutIT::part).collect(Collectors.joining()));
      assertThat(Cli.run(cluster, "check").assertStatus(1).out()).contains("is not registered");

      cluster
          .install()
          .site
          .addResource(release.resolve("conf-samples/minimal/yarn-site.xml").toUri().toURL());
      cluster.site.set(YarnConfiguration.NM_AUX_SERVICES, "log_quota");
      cluster.site.set(Cluster.PREFIX + "container.max-size", "32m");
      Files.copy(
          release.resolve("conf-samples/observe/log-quota-site.xml"),
          cluster.conf().resolve("log-quota-site.xml"));
      cluster.stopNode(false);
      cluster.startNode();

      assertThat(Cli.run(cluster, "check").out())
          .containsPattern("mode +observe +log-quota-site.xml")
          .contains("holes can be punched")
          .doesNotContain("WARNING");
      next(task, 1);
      Cluster.eventually().until(() -> cluster.metric("BytesWouldDrop") > 0);
      assertThat(task.local().matching("stdout.*")).hasSize(1);

      cluster.overlay("mode=enforce");
      Cluster.eventually().until(() -> cluster.metric("ContainersCapped") == 1);
      JsonNode top =
          new ObjectMapper().readTree(Cli.run(cluster, "top", "--json").assertStatus(0).out());
      assertThat(top.at("/containers/0/container").asText()).isEqualTo(task.id());
      assertThat(top.at("/containers/0/quota").asLong()).isEqualTo(32 * MIB);
      assertThat(Cli.run(cluster, "flush").assertStatus(1).out())
          .contains(task.id(), "held by a running engine");

      cluster.overlay("mode=observe");
      next(task, 2);
      backOut(cluster, task);
      job.finish();

      LogFiles logs = task.yarnLogs();
      logs.assertCapped("stdout", 'o', 800_000);
      assertThat(Lines.ranges('o', logs.stream("stdout")).get(1).first()).isLessThan(400_000);
    }
  }

  private static void backOut(Daemons cluster, Task task) throws Exception {
    assertThat(cluster.metric("ContainersSpooled")).isEqualTo(1);
    cluster.site.set(YarnConfiguration.NM_AUX_SERVICES, "");
    cluster.stopNode(false);
    Files.delete(cluster.lib().resolve(cluster.jar.getFileName()));
    cluster.startNode();
    assertThat(Cli.run(cluster, "flush").assertStatus(1).out()).contains("still being written");

    Process following = Cli.command(cluster, "flush", "--follow").redirectErrorStream(true).start();
    try {
      // The command takes over from a helper that is gone.
      cluster.helpers().forEach(ProcessHandle::destroyForcibly);
      next(task, 3);
      task.awaitLastLine("stdout", 'o', 799_999);
      task.proceed("after3");
      task.awaitSuccess();
      assertThat(new String(following.getInputStream().readAllBytes(), UTF_8))
          .containsPattern(task.id() + " +flushed");
      assertThat(following.waitFor()).isZero();
    } finally {
      Shell.kill(following);
    }
  }
}
