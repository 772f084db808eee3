package io.logquota.owner;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.Flood;
import io.logquota.testing.JavaCommand;
import io.logquota.testing.Lines;
import io.logquota.yarn.Cli;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.Task;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** An owner's commands, on a cluster with ACLs and rolling aggregation. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Tag("slow")
class OwnerIT {
  private Daemons cluster;

  @BeforeAll
  void start(@TempDir Path root) throws Exception {
    Configuration settings =
        Stories.withRolling(
            Cluster.withService(root, "container.max-size=16m", "segment.max-size=2m"));
    settings.setBoolean(YarnConfiguration.YARN_ACL_ENABLE, true);
    settings.set(YarnConfiguration.YARN_ADMIN_ACL, System.getProperty("user.name"));
    settings.set("yarn.scheduler.capacity.root.acl_administer_queue", " ");
    cluster = new Daemons(root, settings);
    // A node then answers with a redirect for whatever it lacks or refuses.
    settings.set(
        YarnConfiguration.YARN_LOG_SERVER_WEBSERVICE_URL,
        "http://" + settings.get(YarnConfiguration.RM_WEBAPP_ADDRESS));
    cluster.install().startNode();
  }

  @AfterAll
  void stop() {
    cluster.close();
  }

  @Test
  void anotherUsersLogsAreReadFromTheNodeAndTheUploadsTogether() throws Exception {
    try (Job job =
        cluster.submitAs(UserGroupInformation.createRemoteUser("jo.b"), Stories::uploadSegments)) {
      Task task = Stories.aStreamIsFollowedAndPrintedWhileItRolls(cluster, job);
      assertThat(task.local().names()).doesNotContain("stdout.000001");

      Stories.assertWhole(Stories.cat(cluster, task), Stories.LINES);

      Task flood = Stories.aFloodIsReportedOnceItHasEnded(cluster, job);
      job.finish();
      Stories.assertReported(cluster, flood, "FINISHED");
    }
  }

  private Cli.Result as(String user, String... arguments) throws Exception {
    return Cli.run(
        cluster, builder -> builder.environment().put("HADOOP_USER_NAME", user), arguments);
  }

  @Test
  void theOwnerMayReadAndAStrangerIsToldWhyNot() throws Exception {
    try (Job job = cluster.submitAs("ann")) {
      Task task = job.launch(Stories.write(0, 10) + Task.pause("end"));
      task.awaitLastLine("stdout", 'o', 9);

      Stories.assertWhole(as("ann", "cat", "--container", task.id()), 10);
      Cli.Result stranger = as("bob", "cat", "--follow", "--container", task.id()).assertStatus(1);
      assertThat(stranger.out()).isEmpty();
      assertThat(stranger.err())
          .contains(task.container().getNodeHttpAddress(), "[bob] is not authorized");
      assertThat(as("bob", "report", job.id().toString()).assertStatus(1).err())
          .contains("[bob] is not authorized");
      assertThat(as("ann", "report", job.id().toString()).assertStatus(0).out())
          .endsWith(" of ann, RUNNING: 0 of 1 container lost output.\n");
    }
  }

  @Test
  void oddNamesAreServedAndAMissingOneIsAMistake() throws Exception {
    List<String> names =
        List.of("a b+c&d=e?f#g.log", "50%25 100%;x:y", "[a]*{b}\"'<>|", "two\nlines");
    try (Job job = cluster.submit()) {
      Task task =
          job.launch(
              names.stream()
                      .map(name -> "$LOGS/'" + name.replace("'", "'\\''") + "'")
                      .map(file -> "echo one >" + file + ".000001; echo two >" + file + "\n")
                      .collect(Collectors.joining())
                  + Stories.write(0, 1)
                  + Task.pause("end"));
      task.awaitLastLine("stdout", 'o', 0);

      for (String name : names) {
        assertThat(Cli.run(cluster, "cat", "--container", task.id(), name).assertStatus(0).out())
            .as(name)
            .isEqualTo("one\ntwo\n");
      }
      assertThat(Cli.run(cluster, "cat", "--container", task.id(), "stderr").assertStatus(0).out())
          .isEmpty();
      assertThat(Cli.run(cluster, "cat", "--container", task.id(), "none").assertStatus(2).err())
          .contains("no log named none");
    }
  }

  @Test
  void aFollowerThatFallsBehindMarksEachGapAndDoublesNothing() throws Exception {
    int lines = 1_500_000;
    try (Job job = cluster.submit()) {
      Task task =
          job.launch(
              Stories.write(0, 100)
                  + Task.pause("flood")
                  + Flood.flood(100, 500_000 - 100)
                  + Task.pause("more")
                  + Flood.command('o', 500_000, lines - 500_000, 0));
      try (Cli.Running follower = Stories.follow(cluster, task)) {
        follower.awaitLastLine('o', 99);
        follower.signal("STOP");
        task.proceed("flood");
        task.awaitLastLine("stdout", 'o', 499_999);
        follower.signal("CONT");
        follower.awaitLastLine('o', 499_999);
        task.proceed("more");
        task.awaitSuccess();

        Path output = follower.awaitEnd().assertStatus(0).output();
        assertThat(Stories.assertEachGapIsMarked(output)).isPositive();
        assertThat(Task.lastLine(output)).isEqualTo(Lines.text('o', lines - 1));
      }
    }
  }

  @Test
  void aFloodIsPrintedInOrderWhileItsSegmentsAreDropped() throws Exception {
    try (Job job = cluster.submit()) {
      Task task = job.launch(Flood.command('o', 0, 1_000_000_000, 10_000_000));
      Cluster.eventually().until(() -> !task.local().matching("log-quota.txt").isEmpty());

      for (int i = 0; i < 3; i++) {
        Path output = Stories.cat(cluster, task).assertStatus(0).output();
        assertThat(Stories.assertEachGapIsMarked(output)).isPositive();
      }
    }
  }

  /** util-linux's {@code script} gives the command a terminal, and prints what that shows. */
  private String onTerminal(Task task, String redirect) throws Exception {
    ProcessBuilder cat = Cli.command(cluster, "cat", "--follow", "--container", task.id());
    String words = cat.command().stream().map(JavaCommand::quote).collect(Collectors.joining(" "));
    try (Cli.Running script =
        Cli.start(
            cluster,
            builder -> builder.command("script", "-qec", words + redirect, "/dev/null"),
            "cat")) {
      return script.awaitEnd().assertStatus(0).out();
    }
  }

  @Test
  void progressShowsOnATerminalOnlyIfTheTextGoesToAFile() throws Exception {
    Assumptions.assumeTrue(Files.isExecutable(Path.of("/usr/bin/script")), "needs script");
    try (Job job = cluster.submit()) {
      Task task = job.launch(Stories.write(0, 20));
      task.awaitSuccess();
      Path file = cluster.root().resolve("saved");
      String text = new String(Lines.of('o', 0, 20));

      assertThat(onTerminal(task, " >" + JavaCommand.quote(file)))
          .contains("\rWrote 2 KiB")
          .matches("(\r[ -~]+)+\r +\r");
      assertThat(file).hasContent(text);
      assertThat(onTerminal(task, "")).isEqualTo(text.replace("\n", "\r\n"));
      assertThat(onTerminal(task, " | cat")).isEqualTo(text.replace("\n", "\r\n"));
    }
  }
}
