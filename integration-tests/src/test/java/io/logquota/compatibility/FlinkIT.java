package io.logquota.compatibility;

import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.logquota.testing.DiskUse;
import io.logquota.testing.JavaCommand;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.HadoopProcess;
import io.logquota.yarn.Http;
import io.logquota.yarn.Peaks;
import io.logquota.yarn.Platform;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Stock Flink in application mode, through its real command line. */
@Tag("slow")
@Tag("alone")
class FlinkIT {
  private static final Path MODULE = Path.of("runtimes/flink/target").toAbsolutePath();

  /** Enough for log4j2 to roll twice. */
  private static final long LINES = 1_200_000;

  private static final long QUOTA = 64 * MIB;

  @TempDir Path root;

  @Test
  void aTaskManagerThatPrintsAndLogsIsCappedAndFlinksOwnLogPagesWork() throws Exception {
    Configuration site = Cluster.withService(root, "container.max-size=64m");
    site.set(YarnConfiguration.YARN_APPLICATION_CLASSPATH, String.join(",", classPath()));
    try (Daemons cluster = new Daemons(root, site).install().startNode()) {
      submit();
      String rest = Applications.latest(cluster).getOriginalTrackingUrl();

      ContainerId container = Applications.firstTask(cluster);

      try (DiskUse disk = new DiskUse(Applications.folders(cluster, container))) {
        String manager =
            rest
                + "/taskmanagers/"
                + Cluster.eventually()
                    .until(
                        () ->
                            new ObjectMapper()
                                .readTree(Http.get(rest + "/taskmanagers"))
                                .at("/taskmanagers/0/id")
                                .asText(),
                        id -> !id.isEmpty());
        assertPagesShowTheNewestOutput(manager, Applications.local(cluster, container));
        assertThat(Http.get(rest + "/jobmanager/log"))
            .contains("Started BLOB server at 127.0.0.1:");
        Peaks.check("Flink", disk, QUOTA);
      }
      Files.createFile(root.resolve("end"));
      LogFiles logs = Applications.logsAfterSuccess(cluster, container);

      logs.assertCapped("taskmanager.out", 'o', LINES);
      assertThat(logs.dropped("taskmanager.log")).isPositive();
      assertThat(
              LogFiles.size(logs.matching("taskmanager\\.log.*")) + logs.dropped("taskmanager.log"))
          .as("kept plus dropped: %s", logs.notice())
          .isEqualTo(Files.size(root.resolve(container + ".log")));
      assertThat(cluster.serviceLog()).allMatch(line -> line.startsWith("INFO"));
    }
  }

  private static void assertPagesShowTheNewestOutput(String manager, LogFiles local)
      throws Exception {
    String last = Lines.text('o', LINES - 1);
    Cluster.eventually()
        .ignoreExceptions()
        .until(() -> Task.lastLine(local.matching("taskmanager.out").get(0)).equals(last));
    for (String page : List.of("/stdout", "/log")) {
      Cluster.eventually().until(() -> Http.get(manager + page).contains(last));
      assertThat(Http.get(manager + page).indexOf(0)).as("the first NUL of " + page).isNegative();
    }
    assertThat(Http.get(manager + "/logs")).contains("taskmanager.out.000000", LogFiles.NOTICE);
    assertThat(Http.get(manager + "/logs/taskmanager.out.000000")).startsWith(Lines.text('o', 0));
    assertThat(Http.get(manager + "/logs/" + LogFiles.NOTICE)).contains("taskmanager.out: dropped");
  }

  /** Without the cluster's conf folder, the containers would dial the default ResourceManager. */
  private List<String> classPath() {
    return Stream.concat(
            Stream.of(root.resolve("conf").toString(), MODULE.resolve("jars/*").toString()),
            HadoopProcess.jarsOf(Platform.usual().hadoop())
                .filter(jar -> !jar.contains("reload4j")))
        .toList();
  }

  private void submit() throws IOException {
    Path conf = Files.createDirectory(root.resolve("flink"));
    try (InputStream logging = FlinkIT.class.getResourceAsStream("/flink-log4j.properties")) {
      Files.copy(logging, conf.resolve("log4j.properties"));
    }
    Files.writeString(
        conf.resolve("config.yaml"),
        """
        # On YARN, Flink takes the name localhost for no setting, and binds to every interface.
        jobmanager.bind-host: 127.0.0.1
        taskmanager.bind-host: 127.0.0.1
        taskmanager.host: 127.0.0.1
        rest.bind-address: 127.0.0.1
        jobmanager.memory.process.size: 800m
        taskmanager.memory.process.size: 1100m
        yarn.application-attempts: 1
        yarn.staging-directory: %s
        yarn.flink-dist-jar: %s
        env.java.opts.all: -XX:TieredStopAtLevel=1 --add-opens=java.base/java.util=ALL-UNNAMED --add-opens=java.base/java.lang=ALL-UNNAMED -Dcontrol.folder=%s
        """
            .formatted(
                root.resolve("staging").toUri(),
                MODULE.resolve("jars/flink-yarn-1.20.1.jar"),
                root));
    Path output = root.resolve("client.out");
    ProcessBuilder client =
        new ProcessBuilder(
                JavaCommand.JAVA,
                "-XX:TieredStopAtLevel=1",
                "-cp",
                String.join(":", classPath()),
                "org.apache.flink.client.cli.CliFrontend",
                "run-application",
                "-t",
                "yarn-application",
                "-c",
                "io.logquota.flink.PrintAndLogJob",
                MODULE.resolve("job.jar").toString(),
                Long.toString(LINES),
                root.toString())
            .redirectErrorStream(true)
            .redirectOutput(output.toFile());
    client.environment().put("FLINK_CONF_DIR", conf.toString());
    client
        .environment()
        .put("FLINK_LIB_DIR", Files.createDirectory(conf.resolve("lib")).toString());
    client.environment().put("HADOOP_CONF_DIR", root.resolve("conf").toString());
    assertThat(client.start().onExit().join().exitValue()).as(Files.readString(output)).isZero();
  }
}
