package io.logquota;

import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.DiskUse;
import io.logquota.testing.Flood;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Job;
import io.logquota.yarn.MiniCluster;
import io.logquota.yarn.Peaks;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.LogAggregationContext;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** YARN uploads and deletes files while the container runs. */
@Tag("alone")
class RollingAggregationIT {
  private static final String SEGMENTS = "\\.\\d{6,}(\\.gz)?$";

  @TempDir Path root;

  private LogFiles run(Configuration settings, String pattern, String script, long quota)
      throws Exception {
    settings.setInt(YarnConfiguration.NM_LOG_AGGREGATION_ROLL_MONITORING_INTERVAL_SECONDS, 1);
    settings.setInt(YarnConfiguration.MIN_LOG_ROLLING_INTERVAL_SECONDS, 1);
    settings.setInt(YarnConfiguration.NM_LOG_AGGREGATION_NUM_LOG_FILES_SIZE_PER_APP, 1000);
    LogAggregationContext rolling = LogAggregationContext.newInstance(null, null, pattern, null);
    try (Cluster cluster = new MiniCluster(root, settings);
        Job job = cluster.submit(context -> context.setLogAggregationContext(rolling));
        DiskUse disk = new DiskUse(job.folders())) {
      Task task = job.launch(script);
      task.awaitSuccess();
      job.finish();
      Peaks.check("rolling aggregation of " + pattern, disk, quota);
      return task.yarnLogs();
    }
  }

  @Test
  @Tag("slow")
  void withThePatternEveryLineOfTwiceTheQuotaArrivesOnce() throws Exception {
    LogFiles logs =
        run(
            Cluster.withService(root, "container.max-size=128m"),
            SEGMENTS,
            Flood.command('o', 0, 2_500_000, 15_000_000),
            128 * MIB);

    logs.assertWhole("stdout", 'o', 2_500_000);
    assertThat(logs.names()).noneMatch(name -> name.matches("stdout.*~\\d+"));
  }

  @Test
  void whenYarnDeletesTheLiveFileLaterOutputAppearsAndIsCapped() throws Exception {
    String awaitDeletion = "\nwhile [ -e $LOGS/stdout ]; do sleep 0.02; done\n";
    // YARN loses what arrives between an upload and its deletion, so the last line follows one.
    String script =
        "echo first"
            + awaitDeletion
            + Flood.command('o', 0, 2_999_999, Flood.RATE)
            + awaitDeletion
            + "echo "
            + Lines.text('o', 2_999_999);

    LogFiles logs =
        run(Cluster.withService(root, "container.max-size=64m"), ".*", script, 64 * MIB);

    assertThat(holdLine(logs, 2_999_999)).isNotEmpty();
  }

  @Test
  @Tag("slow")
  void withIndexedFilesTheQuotaHolds() throws Exception {
    Configuration settings =
        Cluster.withIndexedFiles(Cluster.withService(root, "container.max-size=64m"));

    LogFiles logs = run(settings, SEGMENTS, Flood.command('o', 0, 2_000_000, Flood.RATE), 64 * MIB);

    assertThat(holdLine(logs, 1_999_999)).hasSize(1);
    assertThat(logs.names())
        .as("YARN uploads segments again")
        .anyMatch(name -> name.matches("stdout\\.\\d+~2"));
  }

  @Test
  @Tag("slow")
  void withNoPatternYarnUploadsNothingBeforeTheEndSoTheQuotaDrops() throws Exception {
    LogFiles logs =
        run(
            Cluster.withService(root, "container.max-size=64m"),
            null,
            Flood.command('o', 0, 1_200_000, 15_000_000),
            64 * MIB);

    logs.assertCapped("stdout", 'o', 1_200_000);
  }

  /** Also checks that no file has a NUL. */
  private static List<Path> holdLine(LogFiles logs, long number) throws IOException {
    List<Path> holding = new ArrayList<>();
    for (Path file : logs.matching("stdout.*")) {
      String text = Files.readString(file);
      assertThat(text.indexOf('\0')).as("a NUL in %s", file).isEqualTo(-1);
      if (text.contains(Lines.text('o', number))) {
        holding.add(file);
      }
    }
    return holding;
  }

  @Test
  @Tag("slow")
  void noUploadMissesASegmentThatIsBeingCompressed() throws Exception {
    Configuration settings =
        Cluster.withService(
            root, "container.max-size=64m", "segment.max-size=4m", "segment.compression=gzip");

    LogFiles logs = run(settings, SEGMENTS, Flood.command('o', 0, 1_000_000, 15_000_000), 64 * MIB);

    // A segment may arrive both plain and compressed, and YARN may list one that it could not read.
    Map<String, Path> once = new TreeMap<>();
    for (Path file : logs.matching("stdout\\.\\d+(\\.gz)?")) {
      if (Files.size(file) > 0) {
        once.putIfAbsent(file.getFileName().toString().replace(".gz", ""), file);
      }
    }
    once.put("the live file", logs.matching("stdout").get(0));
    assertThat(Lines.ranges('o', List.copyOf(once.values())))
        .containsExactly(new Lines.Range(0, 999_999));
    assertThat(logs.matching(".*gz")).isNotEmpty();
  }
}
