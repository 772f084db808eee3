package io.logquota.secure;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.Flood;
import io.logquota.testing.Helpers;
import io.logquota.testing.Proc;
import io.logquota.testing.Shell;
import io.logquota.testing.StandInExecutor;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.LinuxExecutor;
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

@Tag("alone")
class StandInHelpersIT extends HelperCases {
  @Override
  Configuration withExecutor(Configuration settings) throws IOException {
    return LinuxExecutor.standIn(root, settings);
  }

  @Override
  List<String> users() {
    return List.of("alice", "bob");
  }

  @Override
  String ownerFor(String user) {
    return System.getProperty("user.name");
  }

  /** The pause is longer than a helper may be idle or silent. */
  @Test
  @Tag("slow")
  void aBusyHelperOutlastsAPauseOfTheNodeManager() throws Exception {
    Configuration settings = withExecutor(Cluster.withService(root, "container.max-size=16m"));
    try (Daemons cluster = new Daemons(root, settings).install().startNode();
        Job job = cluster.submitAs("alice")) {
      Task task = job.launch(Flood.command('o', 0, 400_000, Flood.RATE) + "\n" + Task.pause("end"));
      Cluster.eventually().until(() -> cluster.metric("BytesDropped") > 0);

      Shell.run(root, "kill -STOP %d; sleep 11; kill -CONT %1$d".formatted(cluster.nodePid()));
      task.proceed("end");
      task.awaitSuccess();
      job.finish();

      task.yarnLogs().assertCapped("stdout", 'o', 400_000);
      assertThat(cluster.serviceLog())
          .filteredOn(line -> line.contains("Started a helper"))
          .hasSize(1);
    }
  }

  /** Only the process's own user can read its environment and its descriptors. */
  @Test
  @Tag("slow")
  void usersWhoShareAnAccountShareAHelperThatHasNothingOfTheNodeManagers() throws Exception {
    Configuration settings = withExecutor(Cluster.withService(root, "container.max-size=16m"));
    settings.setBoolean(YarnConfiguration.NM_NONSECURE_MODE_LIMIT_USERS, true);
    settings.set(YarnConfiguration.NM_NONSECURE_MODE_LOCAL_USER_KEY, "jobs");
    try (Daemons cluster = new Daemons(root, settings).install().startNode();
        Job first = cluster.submitAs("alice");
        Job second = cluster.submitAs("bob")) {
      for (Job job : List.of(first, second)) {
        Task task = job.launch(Flood.command('o', 0, 400_000, 0) + "\n" + Task.pause("end"));
        Cluster.eventually().until(() -> task.local().dropped("stdout") > 0);
      }

      assertThat(StandInExecutor.calls(root.resolve("stand-in-executor")))
          .filteredOn(call -> call.endsWith(" 0"))
          .containsExactly("jobs jobs 0");
      long helper = Helpers.of(cluster.nodePid()).get(0).pid();
      assertThat(Files.readString(Path.of("/proc/" + helper + "/environ")).split("\0"))
          .allMatch(variable -> variable.matches("(LC_ALL|MALLOC_ARENA_MAX|PWD|SHLVL|_)=.*"));
      Cluster.eventually().untilAsserted(() -> assertNothingIsShared(helper, cluster.nodePid()));
    }
  }

  private static void assertNothingIsShared(long helper, long nodeManager) {
    Map<Path, String> open = new HashMap<>(Proc.descriptors(helper));
    open.keySet().removeIf(link -> Files.isDirectory(link) && closesOnExec(link));
    assertThat(open.values())
        .filteredOn(Proc.descriptors(nodeManager).values()::contains)
        .as("what both have open")
        .isNotEmpty()
        .allMatch(
            target ->
                target.matches(
                    ".*/(replies|orders|modules|u?random|yarn-log-quota-[\\d.]+jar)|anon_inode:inotify"));
  }

  /** Each opens the log folders by itself. An inherited descriptor would lack this flag. */
  private static boolean closesOnExec(Path link) {
    try {
      Path info = link.getParent().resolveSibling("fdinfo").resolve(link.getFileName());
      String flags = Files.readAllLines(info).get(1).replace("flags:", "").trim();
      return (Long.parseLong(flags, 8) & 0x80000) != 0;
    } catch (IOException e) {
      return false;
    }
  }
}
