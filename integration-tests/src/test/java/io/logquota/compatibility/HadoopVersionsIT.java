package io.logquota.compatibility;

import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.config.SiteFile;
import io.logquota.testing.DiskUse;
import io.logquota.testing.Flood;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Mount;
import io.logquota.yarn.Cli;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.Peaks;
import io.logquota.yarn.Task;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** The same jar on each supported Hadoop, on both file systems and both class paths. */
class HadoopVersionsIT {
  @TempDir Path root;

  /** By default each value occurs at least once; {@code -Dall.combinations} runs all twelve. */
  static Stream<Arguments> combinations() {
    if (!Boolean.getBoolean("all.combinations")) {
      return Stream.of(
          Arguments.of("3.3.6", "xfs", true),
          Arguments.of("3.4.2", "temp", true),
          Arguments.of("3.5.0", "temp", false));
    }
    return Stream.of("3.3.6", "3.4.2", "3.5.0")
        .flatMap(
            version ->
                Stream.of("ext4", "xfs")
                    .flatMap(
                        type ->
                            Stream.of(false, true)
                                .map(isolated -> Arguments.of(version, type, isolated))));
  }

  @ParameterizedTest(name = "Hadoop {0} on {1}, isolated class path: {2}")
  @MethodSource("combinations")
  void aFloodIsCappedCountedAndKilledOnRequest(String version, String fileSystem, boolean isolated)
      throws Exception {
    Configuration settings =
        Cluster.withService(
            root,
            "container.max-size=64m",
            "user.killed.overflow=kill",
            "user.killed.container.max-size=1m");
    settings.set(Cluster.HADOOP, version);
    settings.set(YarnConfiguration.NM_LOG_DIRS, root.resolve("disk/logs").toString());
    if (isolated) {
      Configuration sample =
          SiteFile.parse(
              Files.readAllBytes(Path.of("../conf-samples/isolated/yarn-site.xml")), "sample");
      String key = "yarn.nodemanager.aux-services.log_quota.classpath";
      settings.set(
          key,
          sample
              .get(key)
              .replace(
                  "/opt/yarn-log-quota", Files.createDirectory(root.resolve("opt")).toString()));
      Files.copy(
          Daemons.SERVICE_JAR, root.resolve("opt").resolve(Daemons.SERVICE_JAR.getFileName()));
    }
    try (Mount disk =
            fileSystem.equals("temp")
                ? null
                : Mount.steadyLoop(root.resolve("disk"), fileSystem, 1024);
        Daemons cluster = new Daemons(root, settings);
        Job job = (isolated ? cluster : cluster.install()).startNode().submit();
        Job killed = cluster.submitAs("killed");
        DiskUse use = new DiskUse(job.folders())) {
      assertThat(cluster.nodeLog()).containsPattern("version = " + version);
      Task task = job.launch(Flood.command('o', 0, 1_500_000, Flood.RATE));
      task.awaitSuccess();
      assertThat(
              killed.launch("yes | head -c 9M\n" + Task.pause("never")).awaitEnd().getExitStatus())
          .isEqualTo(-109);
      job.finish();

      LogFiles logs = task.yarnLogs();
      logs.assertCapped("stdout", 'o', 1_500_000);
      Peaks.check("Hadoop " + version + " on " + fileSystem, use, 64 * MIB);
      assertThat(cluster.metric("BytesDropped")).isGreaterThanOrEqualTo(logs.droppedInAll());
      assertThat(
              Cli.run(cluster, "cat", "--container", task.id(), "stdout")
                  .assertStatus(0)
                  .out()
                  .endsWith(Lines.text('o', 1_499_999)))
          .isTrue();
      assertThat(cluster.serviceLog()).allMatch(line -> line.startsWith("INFO"));
    }
  }
}
