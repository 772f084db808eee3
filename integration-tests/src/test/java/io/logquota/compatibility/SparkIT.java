package io.logquota.compatibility;

import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.config.Launch;
import io.logquota.testing.DiskUse;
import io.logquota.testing.JavaCommand;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Shell;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Http;
import io.logquota.yarn.Peaks;
import io.logquota.yarn.YarnLogs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** Stock Spark, through the real {@code SparkSubmit}. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Tag("slow")
@Tag("alone")
class SparkIT {
  private static final Path MODULE = Path.of("runtimes/spark/target").toAbsolutePath();
  private static final long LINES = 4_000_000;

  private Daemons cluster;
  private Process submit;
  private Path meeting;

  @BeforeAll
  void start(@TempDir Path root) throws IOException {
    Configuration settings =
        Cluster.withService(root, "container.max-size=128m", "segment.max-size=8m");
    settings.setInt(YarnConfiguration.NM_LOG_AGGREGATION_ROLL_MONITORING_INTERVAL_SECONDS, 2);
    settings.setInt(YarnConfiguration.MIN_LOG_ROLLING_INTERVAL_SECONDS, 1);
    settings.setInt(YarnConfiguration.NM_LOG_AGGREGATION_NUM_LOG_FILES_SIZE_PER_APP, 1000);
    cluster = new Daemons(root, settings).install().startNode();
  }

  @AfterEach
  void endSubmit() {
    Shell.kill(submit);
  }

  @AfterAll
  void stop() {
    cluster.close();
  }

  /** Returns the link to the executor's {@code stdout}, once the job waits for the test. */
  private String submit(String mode, String kind, String... options) throws IOException {
    meeting = Files.createTempDirectory(cluster.root(), "spark");
    List<String> command =
        new ArrayList<>(
            List.of(
                JavaCommand.JAVA,
                "-Xmx600m",
                "-XX:TieredStopAtLevel=1",
                "--add-exports=java.base/sun.nio.ch=ALL-UNNAMED",
                "-Duser.home=" + meeting));
    command.addAll(
        List.of(
            "-cp",
            cluster.conf() + ":" + MODULE.resolve("jars/*"),
            "org.apache.spark.deploy.SparkSubmit",
            "--master",
            "yarn",
            "--deploy-mode",
            mode));
    for (String setting :
        List.of(
            "spark.yarn.jars=local:" + MODULE.resolve("jars/*"),
            "spark.yarn.stagingDir=" + meeting.toUri(),
            "spark.executor.instances=1",
            "spark.executor.memory=512m",
            "spark.driver.memory=600m",
            "spark.ui.enabled=false",
            "spark.driver.host=localhost",
            "spark.yarn.report.interval=200",
            "spark.yarn.appMasterEnv.SPARK_LOCAL_IP=127.0.0.1",
            "spark.executorEnv.SPARK_LOCAL_IP=127.0.0.1",
            "spark.yarn.maxAppAttempts=1",
            "spark.executor.extraJavaOptions=-XX:TieredStopAtLevel=1",
            "spark.driver.extraJavaOptions=-XX:TieredStopAtLevel=1",
            "spark.sql.warehouse.dir=" + meeting.resolve("warehouse"))) {
      command.addAll(List.of("--conf", setting));
    }
    command.addAll(List.of(options));
    command.addAll(
        List.of(
            "--class",
            "io.logquota.spark.PrintJob",
            MODULE.resolve("print-job.jar").toString(),
            kind,
            meeting.toString()));
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .directory(meeting.toFile())
            .redirectErrorStream(true)
            .redirectOutput(meeting.resolve("log").toFile());
    builder
        .environment()
        .putAll(
            Map.of("HADOOP_CONF_DIR", cluster.conf().toString(), "SPARK_LOCAL_IP", "127.0.0.1"));
    submit = builder.start();
    Cluster.eventually().until(() -> Files.exists(meeting.resolve("link")) || !submit.isAlive());
    assertThat(meeting.resolve("link")).as(Files.readString(meeting.resolve("log"))).exists();
    return Files.readString(meeting.resolve("link"));
  }

  private LogFiles finish(String link) throws IOException {
    Files.createFile(meeting.resolve("end"));
    assertThat(submit.onExit().join().exitValue())
        .as(Files.readString(meeting.resolve("log")))
        .isZero();
    Cluster.eventually().until(() -> folders(link).stream().noneMatch(Files::exists));
    return YarnLogs.fetch(cluster, executor(link), System.getProperty("user.name"));
  }

  private static ContainerId executor(String link) {
    return ContainerId.fromString(link.replaceAll(".*/(container_\\w+)/.*", "$1"));
  }

  private List<Path> folders(String link) {
    return Applications.folders(cluster, executor(link));
  }

  @Test
  void inClusterModeATaskThatPrints400MbIsCappedAndItsLogLinkWorks() throws Exception {
    printAndCheck("cluster", null, 128);
  }

  @Test
  void inClientModeTooAndTheExecutorsVariableTakesEffect() throws Exception {
    printAndCheck("client", "100m", 100);
  }

  private void printAndCheck(String mode, String asked, long mebibytes) throws Exception {
    // Nothing matches this pattern, so nothing is uploaded before the end.
    List<String> options =
        new ArrayList<>(List.of("--conf", "spark.yarn.rolledLog.includePattern=^$"));
    options.addAll(
        asked == null
            ? List.of()
            : List.of("--conf", "spark.executorEnv." + Launch.VARIABLE + "=" + asked));
    String link = submit(mode, "batch", options.toArray(String[]::new));
    try (DiskUse disk = new DiskUse(folders(link))) {
      Files.createFile(meeting.resolve("begin"));
      Cluster.eventually().until(() -> Http.get(link).contains(Lines.text('o', LINES - 1)));
      Peaks.check("Spark in " + mode + " mode", disk, mebibytes * MIB);
    }

    LogFiles logs = finish(link);

    logs.assertCapped("stdout", 'o', LINES);
    assertThat(logs.notice()).contains("(" + mebibytes + " MiB), from");
  }

  @Test
  void aStreamingQueryShipsSegmentsWhileItRuns() throws Exception {
    String link =
        submit(
            "cluster",
            "stream",
            "--properties-file",
            Path.of("../conf-samples/streaming/spark-defaults.conf").toAbsolutePath().toString());
    LogFiles local = Applications.local(cluster, executor(link));
    Files.createFile(meeting.resolve("begin"));

    // One segment is the short rest of what came before the first swap.
    Cluster.eventually().until(() -> !local.matching("stdout.000004").isEmpty());
    Cluster.eventually()
        .until(
            () ->
                !Shell.run(
                        cluster.root(),
                        "find aggregated -path '*%s*' -type f -size +100k"
                            .formatted(folders(link).get(0).getFileName()))
                    .isEmpty());
    LogFiles logs = finish(link);

    assertThat(Lines.ranges('o', logs.stream("stdout")))
        .singleElement()
        .matches(range -> range.first() == 0 && range.bytes() > 24 * MIB);
    assertThat(logs.names())
        .doesNotContain(LogFiles.NOTICE)
        .noneMatch(name -> name.matches("stdout.*~\\d+"));
  }
}
