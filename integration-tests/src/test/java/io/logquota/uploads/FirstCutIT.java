package io.logquota.uploads;

import static io.logquota.policy.ByteSizes.MIB;
import static io.logquota.testing.Flood.flood;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.DiskUse;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Mount;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.Peaks;
import io.logquota.yarn.Task;
import java.nio.file.Path;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The first cut comes when a whole quota has been written. */
@Tag("alone")
@Tag("slow")
class FirstCutIT {
  private static final long QUOTA = 1024 * MIB;
  private static final long WRITTEN = 1_095_000_000;

  @Test
  void aFloodThatEndsJustPastItsQuotaKeepsItsHeadItsEndAndItsEarlyError(@TempDir Path root)
      throws Exception {
    String error = "2026-03-14 02:00:00,000 ERROR [main] Importer: the early cause";
    long lines = WRITTEN / Lines.LENGTH;
    try (Daemons cluster = new Daemons(root, Cluster.withService(root)).install().startNode();
        Job job = cluster.submit();
        DiskUse disk = new DiskUse(job.folders())) {
      Task task =
          job.launch(
              flood(0, 200_000) + "echo '" + error + "'\n" + flood(200_000, lines - 200_000));
      task.awaitSuccess();
      job.finish();
      LogFiles logs = task.yarnLogs();

      Peaks.check("1,095 MB against 1g", disk, QUOTA);
      List<Lines.Range> kept = Lines.ranges('o', logs.stream("stdout"));
      System.out.printf(
          "FIGURE the first cut keeps %.3f of 1g%n", (double) Lines.bytes(kept) / QUOTA);
      assertThat(kept).hasSize(2);
      assertThat(kept.get(0).first()).isZero();
      assertThat(kept.get(1).last()).isEqualTo(lines - 1);
      assertThat(Lines.bytes(kept)).isBetween(QUOTA * 7 / 10, QUOTA);
      assertThat(logs.accountedFor("stdout")).isEqualTo(WRITTEN + error.length() + 1);
      assertThat(logs.digest()).contains("the early cause");
    }
  }

  /** Until the cut, XFS reserves space past the file's end as it does on stock YARN. */
  @Test
  void onXfsTheQuotaHoldsOnceTheWriterHasUsedWhatWasReservedBeforeTheCut(@TempDir Path root)
      throws Exception {
    Configuration settings = Cluster.withService(root, "container.max-size=64m");
    settings.set(YarnConfiguration.NM_LOG_DIRS, root.resolve("disk/logs").toString());
    try (Mount xfs = Mount.steadyLoop(root.resolve("disk"), "xfs", 1024);
        Daemons cluster = new Daemons(root, settings).install().startNode();
        Job job = cluster.submit();
        DiskUse all = new DiskUse(job.folders())) {
      Task task = job.launch(flood(0, 4_500_000));
      Cluster.eventually().until(() -> task.local().dropped("stdout") > 160 * MIB);
      try (DiskUse later = new DiskUse(job.folders())) {
        task.awaitSuccess();
        job.finish();
        Peaks.check("after the first cut on " + xfs.path().getFileName(), later, 64 * MIB);
      }
      System.out.printf(
          "FIGURE with what XFS reserves, the peak is %.2f of 64m%n", all.peak() / 64.0 / MIB);
      task.yarnLogs().assertCapped("stdout", 'o', 4_500_000);
    }
  }
}
