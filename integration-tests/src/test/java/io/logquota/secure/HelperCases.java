package io.logquota.secure;

import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.digest.DigestSummary;
import io.logquota.testing.DiskUse;
import io.logquota.testing.Flood;
import io.logquota.testing.Helpers;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Proc;
import io.logquota.testing.Retries;
import io.logquota.testing.Shell;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.LinuxExecutor;
import io.logquota.yarn.Peaks;
import io.logquota.yarn.Platform;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Helpers under a NodeManager that is a process of its own. A subclass chooses the executor. */
abstract class HelperCases {
  private static final int KILL = 9;
  private static final int STOP = 19;

  @TempDir Path root;

  abstract Configuration withExecutor(Configuration settings) throws IOException;

  /** Two accounts. */
  abstract List<String> users();

  /** The account that a user's files really belong to. */
  abstract String ownerFor(String user);

  private Daemons start(String... quotaSettings) throws IOException {
    return new Daemons(root, withExecutor(Cluster.withService(root, quotaSettings)))
        .install()
        .startNode();
  }

  private static ProcessHandle awaitHelper(Daemons cluster, Task task, List<ProcessHandle> others) {
    Cluster.eventually().until(() -> !task.local().segments("stdout").isEmpty());
    List<ProcessHandle> helpers = new ArrayList<>(Helpers.of(cluster.nodePid()));
    helpers.removeAll(others);
    assertThat(helpers).hasSize(1);
    return helpers.get(0);
  }

  @Test
  void aFloodIsCappedByAHelperThatComesAndGoes() throws Exception {
    String user = users().get(0);
    try (Daemons cluster = start("container.max-size=256m");
        Job job = cluster.submitAs(user);
        DiskUse disk = new DiskUse(job.folders())) {
      job.launch(Flood.command('q', 0, 1000, 0)).awaitSuccess();
      assertThat(root.resolve("local/log-quota-helpers"))
          .as("a quiet container starts none")
          .doesNotExist();

      Task task =
          job.launch(Flood.command('o', 0, 6_000_000, Flood.RATE) + "\n" + Task.pause("end"));
      task.awaitLastLine("stdout", 'o', 5_999_999);
      ProcessHandle helper = awaitHelper(cluster, task, List.of());
      System.out.printf(
          "FIGURE helper: %d KiB resident at most; %s%n",
          Proc.status(helper.pid(), "VmHWM"),
          cluster.serviceLog().stream().filter(line -> line.contains("Started a helper")).toList());
      assertThat(Proc.commandLine(helper.pid()))
          .containsPattern("-cp [^ :]*/yarn-log-quota[^ :]*jar ")
          .doesNotContain("hadoop-", "-Xss");
      assertOwnedLikeStderr(task, user);
      Path segment = task.local().segments("stdout").get(0);
      String route =
          Platform.of(cluster.site).isAtLeast("2.9")
              ? "containers/%s/logs/%s"
              : "containerlogs/%s/%s";
      assertThat(cluster.get("/ws/v1/node/" + route.formatted(task.id(), segment.getFileName())))
          .contains(Lines.text('o', 0));
      task.proceed("end");
      task.awaitSuccess();
      job.finish();

      LogFiles logs = task.yarnLogs();
      logs.assertCapped("stdout", 'o', 6_000_000);
      Peaks.check("600 MB against 256m through a helper", disk, 256 * MIB);
      assertThat(cluster.metric("BytesDropped")).isEqualTo(logs.droppedInAll());
      Cluster.eventually()
          .until(() -> Helpers.hasEnded(helper) && job.folders().stream().noneMatch(Files::exists));
      Cluster.eventually()
          .untilAsserted(
              () -> assertThat(root.resolve("local/log-quota-helpers")).isEmptyDirectory());
      assertThat(cluster.serviceLog()).allMatch(line -> line.startsWith("INFO"));
    }
  }

  @Test
  void theFailureThatStartedAFloodOutlivesItsDrop() throws Exception {
    String user = users().get(0);
    String without = "user." + users().get(1) + ".container.keep-errors=0";
    try (Daemons cluster = start("container.max-size=64m", without)) {
      LogFiles logs = retryWithoutEnd(cluster, user, "with a digest");
      LogFiles control = retryWithoutEnd(cluster, users().get(1), "with none");

      DigestSummary digest = logs.digestOf("stdout");
      long unread = logs.dropped("stdout") - digest.readBytes;
      System.out.printf("FIGURE digest: %d of %d bytes not read%n", unread, digest.droppedBytes);
      assertThat(digest.errors).as(logs.digest()).hasSize(2);
      String failure = String.join("\n", digest.errors.get(0).lines) + "\n";
      String printed = Shell.run(root, Retries.command(0, 0, 0));
      assertThat(failure).contains("\nCaused by: ").endsWith(printed);
      assertThat(digest.errors.get(0).offset + failure.length() - printed.length())
          .isEqualTo(10_000_000);
      assertThat(logs.text("stdout")).doesNotContain("IOException");
      long kept = logs.text("stdout").lines().filter(line -> line.contains("attempt")).count();
      assertThat(digest.errors.get(1).lines)
          .singleElement()
          .asString()
          .contains("000000001 failed");
      // A machine that is short of CPU may leave some unread. Otherwise the count is exact.
      assertThat((2_000_000 - kept - digest.errors.get(1).count) * Retries.LENGTH)
          .isBetween(0L, unread + unread / 100);
      assertThat(digest.kinds.get(0).example).contains("failed");
      assertThat(logs.accountedFor("stdout"))
          .isEqualTo(control.accountedFor("stdout"))
          .isEqualTo(210_000_000L + printed.length());
      assertThat(control.names()).doesNotContain(LogFiles.DIGEST);
      assertThat(cluster.serviceLog() + cluster.get("/jmx")).doesNotContain("Importer", "/orders");
    }
  }

  private static LogFiles retryWithoutEnd(Daemons cluster, String user, String what)
      throws Exception {
    try (Job job = cluster.submitAs(user);
        DiskUse disk = new DiskUse(job.folders())) {
      Task task = job.launch(Retries.command(100_000, 2_000_000, Flood.RATE));
      task.awaitSuccess();
      job.finish();
      Peaks.check("210 MB against 64m through a helper, " + what, disk, 64 * MIB);
      return task.yarnLogs();
    }
  }

  /** The launch made {@code stderr}, with the user's name, the NodeManager's group and mode 640. */
  private void assertOwnedLikeStderr(Task task, String user) throws IOException {
    Path folder = task.local().matching("stdout").get(0).getParent();
    String model = Shell.run(folder, "stat -c '%U %G %a' stderr");
    assertThat(model).startsWith(ownerFor(user) + " ").endsWith(" 640\n");
    assertThat(
            Shell.run(folder, "stat -c '%U %G %a' stdout* log-quota* ../.log-quota/*/* | sort -u"))
        .isEqualTo(model);
    assertThat(Shell.run(folder, "stat -c '%U %G %a' ../.log-quota ../.log-quota/* | sort -u"))
        .isEqualTo(model.replace("640", "2750"));
  }

  @Test
  @Tag("slow")
  void twoUsersHelpersAreKilledAndStoppedWithoutLossOrDelay() throws Exception {
    try (Daemons cluster = start("container.max-size=256m", "segment.max-size=4m");
        Job first = cluster.submitAs(users().get(0));
        Job second = cluster.submitAs(users().get(1))) {
      Task slow = first.launch(Flood.command('o', 0, 1_200_000, 10_000_000));
      ProcessHandle stopped = awaitHelper(cluster, slow, List.of());
      Task fast = second.launch(Flood.command('p', 0, 1_200_000, 20_000_000));
      ProcessHandle killed = awaitHelper(cluster, fast, List.of(stopped));

      LinuxExecutor.signal(cluster, first.user(), stopped, STOP);
      LinuxExecutor.signal(cluster, second.user(), killed, KILL);
      fast.awaitSuccess();
      slow.awaitSuccess();
      Cluster.eventually().until(() -> Helpers.hasEnded(stopped));
      slow.awaitLastLine("stdout", 'o', 1_199_999);
      fast.awaitLastLine("stdout", 'p', 1_199_999);
      first.finish();
      second.finish();

      slow.yarnLogs().assertWhole("stdout", 'o', 1_200_000);
      fast.yarnLogs().assertWhole("stdout", 'p', 1_200_000);
      assertThat(cluster.serviceLog())
          .anyMatch(
              line ->
                  line.endsWith("of " + first.user() + " is replaced, because it does not answer"))
          .anyMatch(line -> line.contains("of " + second.user() + " is replaced"));
    }
  }

  @Test
  @Tag("slow")
  void theNextNodeManagerEndsTheHelpersOfACrashedOneEvenIfTheyAreStopped() throws Exception {
    try (Daemons cluster = start("container.max-size=256m", "segment.max-size=4m");
        Job first = cluster.submitAs(users().get(0));
        Job second = cluster.submitAs(users().get(1))) {
      String script = Flood.command('o', 0, 900_000, 10_000_000) + "\n" + Task.pause("end");
      Task one = first.launch(script);
      ProcessHandle stopped = awaitHelper(cluster, one, List.of());
      Task other = second.launch(script);
      ProcessHandle healthy = awaitHelper(cluster, other, List.of(stopped));

      LinuxExecutor.signal(cluster, first.user(), stopped, STOP);
      cluster.stopNode(true);
      other.awaitLastLine("stdout", 'o', 899_999);
      assertThat(List.of(stopped, healthy)).noneMatch(Helpers::hasEnded);
      cluster.startNode();
      Cluster.eventually().until(() -> Helpers.hasEnded(stopped) && Helpers.hasEnded(healthy));

      for (Task task : List.of(one, other)) {
        task.awaitLastLine("stdout", 'o', 899_999);
        task.proceed("end");
        task.awaitSuccess();
        task.job().finish();
        task.yarnLogs().assertWhole("stdout", 'o', 900_000);
      }
    }
  }

  @Test
  @Tag("slow")
  void aJarThatTheUserCannotReadServesAllTheSame() throws Exception {
    try (Daemons cluster = start("container.max-size=16m");
        Job job = cluster.submitAs(users().get(0))) {
      // The NodeManager has the jar open. Where the helper shares its account, only a move hides
      // it.
      Shell.run(
          root,
          ownerFor(job.user()).equals(System.getProperty("user.name"))
              ? "mv lib hidden"
              : "chmod 700 lib");
      Task task = job.launch(Flood.command('o', 0, 400_000, 0) + "\n" + Task.pause("end"));
      task.awaitLastLine("stdout", 'o', 399_999);
      Cluster.eventually().until(() -> task.local().dropped("stdout") > 0);
      task.proceed("end");
      task.awaitSuccess();
      job.finish();

      task.yarnLogs().assertCapped("stdout", 'o', 400_000);
      assertThat(cluster.serviceLog()).allMatch(line -> line.startsWith("INFO"));
    }
  }

  @Test
  @Tag("slow")
  void aHelperThatCannotStartIsReportedOnceAndTheContainerRunsOn() throws Exception {
    try (Daemons cluster = start("container.max-size=16m");
        Job job = cluster.submitAs(users().get(0))) {
      Files.createFile(root.resolve("local/log-quota-helpers"));
      Task task = job.launch(Flood.command('o', 0, 400_000, 0) + "\n" + Task.pause("end"));
      Cluster.eventually()
          .until(
              () ->
                  cluster.metric("ContainersNotCapped") == 1
                      && cluster.metric("HelpersFailing") == 1);
      task.proceed("end");
      task.awaitSuccess();
      job.finish();

      task.yarnLogs().assertWhole("stdout", 'o', 400_000);
      assertThat(cluster.serviceLog())
          .filteredOn(line -> !line.startsWith("INFO"))
          .singleElement()
          .asString()
          .contains("user " + job.user() + " are not capped", "local-dirs");
    }
  }
}
