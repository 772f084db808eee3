package io.logquota;

import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.DiskUse;
import io.logquota.testing.Flood;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Mount;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The README's installation, on daemons that have only Hadoop's jars. */
class InstallIT {
  private static final Path SAMPLE = Path.of("../conf-samples/minimal/yarn-site.xml");

  @TempDir Path root;

  private Configuration sample() throws IOException {
    Configuration site = Cluster.stock(root);
    site.addResource(SAMPLE.toUri().toURL());
    assertThat(site.get(YarnConfiguration.NM_AUX_SERVICES))
        .isEqualTo("mapreduce_shuffle,log_quota");
    // The shuffle service would listen on every interface.
    site.set(YarnConfiguration.NM_AUX_SERVICES, "log_quota");
    return site;
  }

  @Test
  @Tag("slow")
  void oneJarAndTheSmallestSampleCapAFloodAtTheDefaultQuota() throws Exception {
    try (Daemons cluster = new Daemons(root, sample())) {
      cluster.install().startNode();
      assertThat(cluster.serviceLog())
          .satisfiesExactly(
              line ->
                  assertThat(line)
                      .startsWith("INFO")
                      .contains("container.max-size=1 GiB", "segment.max-size=128 MiB"),
              line -> assertThat(line).endsWith("logs0: holes can be punched"),
              line -> assertThat(line).endsWith("logs1: holes can be punched"));
      try (Job job = cluster.submit()) {
        Task task = job.launch(Flood.command('o', 0, 13_000_000, 0) + "\n" + Task.pause("end"));
        // On a busy machine, draining most of a gigabyte takes longer than YARN is kept waiting.
        task.awaitLastLine("stdout", 'o', 12_999_999);
        task.proceed("end");
        task.awaitSuccess();
        job.finish();

        LogFiles logs = task.yarnLogs();
        logs.assertCapped("stdout", 'o', 13_000_000);
        assertThat(LogFiles.size(logs.stream("stdout"))).isBetween(1024 * MIB * 7 / 10, 1024 * MIB);
        assertThat(logs.notice())
            .contains("from the default of yarn.nodemanager.log-quota.container.max-size");
      }
      Cluster.eventually().until(() -> DiskUse.of(cluster.logDirs()) == 0);
      assertThat(cluster.serviceLog()).allMatch(line -> line.startsWith("INFO"));
    }
  }

  @Test
  void aBadValueStopsTheStartAndAnUnknownKeyDoesNot() throws Exception {
    try (Daemons cluster = new Daemons(root, sample())) {
      cluster.install().site.set(Cluster.PREFIX + "container.max-size", "1,5g");
      assertThat(cluster.tryStartNode().onExit().join().exitValue()).isNotZero();
      assertThat(cluster.nodeLog())
          .contains("log-quota.container.max-size is \"1,5g\"", "Accepted: a size in binary units");

      cluster.site.unset(Cluster.PREFIX + "container.max-size");
      cluster.site.set(Cluster.PREFIX + "container.maxsize", "1g");
      cluster.startNode();
      assertThat(cluster.serviceLog().get(0))
          .startsWith("WARN")
          .endsWith("log-quota.container.max-size");
    }
  }

  @Test
  @Tag("slow")
  void aNoexecTempFolderIsPassedOver() throws Exception {
    try (Mount temp = Mount.memory(root.resolve("noexec"), "tmpfs", "noexec");
        Daemons cluster = new Daemons(root, Cluster.withService(root, "container.max-size=16m"))) {
      // LevelDB, which recovery uses, unpacks a library too, and has a setting of its own for this.
      cluster.nodeOptions.addAll(
          List.of(
              "-Djava.io.tmpdir=" + temp.path(),
              "-Duser.home=" + temp.path(),
              "-Dlibrary.leveldbjni.path=" + root));
      try (Job job = cluster.install().startNode().submit()) {
        Task task = job.launch(Flood.command('o', 0, 400_000, 0));
        task.awaitSuccess();
        job.finish();

        task.yarnLogs().assertCapped("stdout", 'o', 400_000);
      }
      assertThat(cluster.serviceLog()).allMatch(line -> line.startsWith("INFO"));
    }
  }
}
