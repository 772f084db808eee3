package io.logquota.compatibility;

import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.logquota.testing.DiskUse;
import io.logquota.testing.Flood;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Mount;
import io.logquota.yarn.Cli;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.LinuxExecutor;
import io.logquota.yarn.Peaks;
import io.logquota.yarn.Platform;
import io.logquota.yarn.Task;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.ContainerLaunchContext;
import org.apache.hadoop.yarn.api.records.LocalResource;
import org.apache.hadoop.yarn.api.records.LocalResourceType;
import org.apache.hadoop.yarn.api.records.LocalResourceVisibility;
import org.apache.hadoop.yarn.api.records.URL;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** The same jar, with nothing beside it, on each supported Hadoop and Java. */
@Tag("alone")
class HadoopVersionsIT {
  private static final long LINES = 1_500_000;
  private static final long QUOTA = 64 * MIB;

  /** In whole seconds, since that is all that Java 8 may tell of a file. */
  private static final long MODIFIED = 1_000_000_000_000L;

  /** How a cluster differs from the plainest. */
  enum Way {
    PLAIN,
    XFS_AND_OWN_CLASS_PATH,
    LINUX_EXECUTOR
  }

  @TempDir Path root;

  static Stream<Arguments> few() {
    return Stream.of(
        Arguments.of(new Platform("2.10.2", 8), Way.PLAIN),
        Arguments.of(new Platform("3.1.1", 8), Way.LINUX_EXECUTOR),
        Arguments.of(Platform.of("3.3.6"), Way.XFS_AND_OWN_CLASS_PATH),
        Arguments.of(Platform.of("3.5.0"), Way.PLAIN));
  }

  /** Every supported pair, and each Hadoop in every way on its oldest Java. */
  static Stream<Arguments> theRest() {
    return Stream.concat(
            Supported.pairs().map(platform -> Arguments.of(platform, Way.PLAIN)),
            Supported.oldestPairs()
                .flatMap(
                    platform ->
                        Stream.of(Way.LINUX_EXECUTOR, Way.XFS_AND_OWN_CLASS_PATH)
                            .filter(way -> way == Way.LINUX_EXECUTOR || platform.isAtLeast("2.9"))
                            .map(way -> Arguments.of(platform, way))))
        .filter(each -> few().noneMatch(done -> Arrays.equals(done.get(), each.get())));
  }

  @ParameterizedTest(name = "{0}, {1}")
  @MethodSource("few")
  void aFloodIsCappedByAHelperAndEachFeatureWorksOrSaysWhyNot(Platform platform, Way way)
      throws Exception {
    try (Mount disk =
            way == Way.XFS_AND_OWN_CLASS_PATH
                ? Mount.steadyLoop(root.resolve("disk"), "xfs", 1024)
                : null;
        Daemons cluster = new Daemons(root, settings(platform, way));
        Job job =
            (way == Way.XFS_AND_OWN_CLASS_PATH ? cluster : cluster.install()).startNode().submit();
        DiskUse use = new DiskUse(job.folders())) {
      assertThat(cluster.nodeLog())
          .containsPattern("version = " + platform.hadoop())
          .containsPattern("java = (1\\.)?" + platform.java() + "\\b");
      Task task = job.launch(Flood.flood(0, LINES) + Task.pause("end"), this::localizeAFile);
      task.awaitLastLine("stdout", 'o', LINES - 1);
      assertThat(cluster.helpers()).hasSize(1);
      assertTopShows(cluster, task);
      task.proceed("end");
      task.awaitSuccess();
      job.finish();

      LogFiles logs = task.yarnLogs();
      logs.assertCapped("stdout", 'o', LINES);
      Peaks.check(platform + ", " + way, use, QUOTA);
      Cluster.eventually().until(() -> cluster.metric("BytesDropped") == logs.droppedInAll());
      assertCatEndsWithTheLastLine(cluster, task);
      assertCheckAgreesWithTheLog(cluster);
      assertKillsOrCaps(cluster);
    }
  }

  @Tag("matrix")
  @ParameterizedTest(name = "{0}, {1}")
  @MethodSource("theRest")
  void soItIsOnAllTheOthers(Platform platform, Way way) throws Exception {
    aFloodIsCappedByAHelperAndEachFeatureWorksOrSaysWhyNot(platform, way);
  }

  @Tag("matrix")
  @ParameterizedTest(name = "{0}")
  @MethodSource("io.logquota.compatibility.Supported#oldestPairs")
  void aFloodStaysCappedOverARestartAndIndexedFilesCanBeRead(Platform platform) throws Exception {
    Configuration settings = settings(platform, Way.PLAIN);
    try (Daemons cluster =
            new Daemons(
                root, platform.isAtLeast("2.9") ? Cluster.withIndexedFiles(settings) : settings);
        Job job = cluster.install().startNode().submit();
        DiskUse use = new DiskUse(job.folders())) {
      long third = LINES / 3;
      Task task =
          job.launch(
              Flood.flood(0, third)
                  + Task.pause("down")
                  + Flood.flood(third, third)
                  + Task.pause("up")
                  + Flood.flood(2 * third, third));
      task.awaitLastLine("stdout", 'o', third - 1);
      Cluster.eventually().until(() -> cluster.metric("Helpers") == 1);
      cluster.stopNode(true);
      task.proceed("down");
      task.awaitLastLine("stdout", 'o', 2 * third - 1);
      cluster.startNode();
      task.proceed("up");
      task.awaitSuccess();
      job.finish();

      task.yarnLogs().assertCapped("stdout", 'o', LINES);
      Peaks.check(platform + " over a restart", use, QUOTA);
      assertCatEndsWithTheLastLine(cluster, task);
    }
  }

  private Configuration settings(Platform platform, Way way) throws IOException {
    Configuration settings =
        Cluster.withService(
            root,
            "container.max-size=64m",
            "user.killed.overflow=kill",
            "user.killed.container.max-size=1m");
    platform.chooseIn(settings);
    settings.set(YarnConfiguration.NM_LOG_DIRS, root.resolve("disk/logs").toString());
    settings.setBoolean("hadoop.prometheus.endpoint.enabled", true);
    if (way == Way.XFS_AND_OWN_CLASS_PATH) {
      Path folder = Files.createDirectory(root.resolve("opt"));
      Files.copy(Daemons.SERVICE_JAR, folder.resolve("yarn-log-quota.jar"));
      Cluster.loadAsIn("isolated", settings, "/opt/yarn-log-quota", folder);
      // Only a file that rolls early keeps XFS from reserving space for it. FirstCutIT has the
      // other case.
      Cluster.set(settings, "user." + System.getProperty("user.name") + ".segment.max-size=8m");
    }
    return way == Way.LINUX_EXECUTOR ? LinuxExecutor.standIn(root, settings) : settings;
  }

  /**
   * Makes the NodeManager start a localizer, with the executor's command that starts helpers too.
   * So the stand-in is known to take the arguments of this version.
   */
  private void localizeAFile(ContainerLaunchContext context) {
    File file = root.resolve("conf/log4j.properties").toFile();
    assertThat(file.setLastModified(MODIFIED)).isTrue();
    context.setLocalResources(
        Map.of(
            "file",
            LocalResource.newInstance(
                URL.fromURI(file.toURI()),
                LocalResourceType.FILE,
                LocalResourceVisibility.APPLICATION,
                file.length(),
                MODIFIED)));
  }

  private static void assertTopShows(Daemons cluster, Task task) throws Exception {
    Cluster.eventually()
        .until(
            () ->
                cluster
                    .get("/jmx?qry=Hadoop:service=NodeManager,name=LogQuotaContainers")
                    .contains(task.id()));
    JsonNode row =
        new ObjectMapper()
            .readTree(Cli.run(cluster, "top", "--json").assertStatus(0).out())
            .at("/containers/0");
    assertThat(row.path("container").asText()).isEqualTo(task.id());
    assertThat(row.path("quota").asLong()).isEqualTo(QUOTA);
  }

  private static void assertCatEndsWithTheLastLine(Daemons cluster, Task task) throws IOException {
    Cli.Result cat = Cli.run(cluster, "cat", "--container", task.id(), "stdout");
    if (Platform.of(cluster.site).isAtLeast("2.9")) {
      assertThat(Task.lastLine(cat.assertStatus(0).output())).isEqualTo(Lines.text('o', LINES - 1));
    } else {
      assertThat(cat.assertStatus(2).err()).contains("lacks the log file controllers", "yarn logs");
      assertThat(Cli.run(cluster, "report", task.job().id().toString()).assertStatus(2).err())
          .contains("lacks the log file controllers", "yarn logs");
    }
  }

  /** Both warn of what the settings ask for and this Hadoop lacks, and of nothing else. */
  private static void assertCheckAgreesWithTheLog(Daemons cluster) throws Exception {
    Platform platform = Platform.of(cluster.site);
    JsonNode found =
        new ObjectMapper()
            .readTree(
                Cli.run(cluster, "-D", Cluster.PREFIX + "container.max-size=3g", "check", "--json")
                    .assertStatus(platform.isAtLeast("3.3") ? 0 : 1)
                    .out());
    assertThat(found.at("/settings/1/value").asText()).isEqualTo("3 GiB");
    List<String> warnings = new ArrayList<>();
    found.get("warnings").forEach(warning -> warnings.add(warning.asText()));
    assertThat(warnings)
        .map(
            warning ->
                warning.replaceFirst(
                    "Hadoop " + platform.hadoop() + " lacks .*(kill|/prom)\\b.*", "$1"))
        .isEqualTo(
            platform.isAtLeast("3.3")
                ? List.of()
                : platform.isAtLeast("2.9") ? List.of("/prom") : List.of("kill", "/prom"));
    assertThat(cluster.serviceLog())
        .filteredOn(line -> !line.startsWith("INFO"))
        .map(line -> line.substring(line.indexOf(": ") + 2))
        .isEqualTo(warnings);
    if (platform.isAtLeast("3.3")) {
      Cluster.eventually().until(() -> cluster.get("/prom").contains("log_quota_bytes_dropped"));
    }
  }

  private static void assertKillsOrCaps(Daemons cluster) throws Exception {
    try (Job job = cluster.submitAs("killed")) {
      Task task = job.launch(Flood.flood(0, 90_000) + Task.pause("end"));
      if (Platform.of(cluster.site).isAtLeast("2.9")) {
        assertThat(task.awaitEnd().getExitStatus()).isEqualTo(-109);
      } else {
        task.awaitLastLine("stdout", 'o', 89_999);
        Cluster.eventually().untilAsserted(() -> task.local().assertCapped("stdout", 'o', 90_000));
        task.proceed("end");
        task.awaitSuccess();
      }
    }
    assertThat(cluster.metric("Errors")).isZero();
  }
}
