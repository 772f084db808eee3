package io.logquota.uploads;

import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.owner.Stories;
import io.logquota.testing.Flood;
import io.logquota.testing.LogFiles;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Job;
import io.logquota.yarn.MiniCluster;
import io.logquota.yarn.Task;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.Container;
import org.apache.hadoop.yarn.api.records.LogAggregationContext;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What an application asks of log aggregation. */
@Tag("slow")
class PatternsIT {
  @TempDir Path root;

  @Test
  void whatYarnWouldNotUploadIsNeitherInASegmentNorInTheDigest() throws Exception {
    String flood = "yes 'ERROR %s' | head -c 33M >$LOGS/%s\n";
    LogAggregationContext patterns =
        LogAggregationContext.newInstance("^(stdout|private.log)$", "^private.log$");
    try (Cluster cluster =
            new MiniCluster(root, Cluster.withService(root, "container.max-size=16m"));
        Job job = cluster.submit(context -> context.setLogAggregationContext(patterns))) {
      Task task =
          job.launch(
              "mkdir $LOGS/sub\n"
                  + flood.formatted("secret one", "sub/app.log")
                  + flood.formatted("secret two", "private.log")
                  + flood.formatted("for all", "stdout"));
      task.awaitSuccess();
      job.finish();
      LogFiles logs = task.yarnLogs();

      assertThat(logs.names()).allMatch(name -> name.matches("stdout.*|log-quota.*"));
      assertThat(logs.digest()).contains("ERROR for all").doesNotContain("secret");
      assertThat(logs.accountedFor("stdout")).isEqualTo(33 * MIB);
    }
  }

  /** In each cycle YARN deletes the uploads of only one container (YARN-11963). */
  @Test
  void noContainerIsKilledForSegmentsThatHaveBeenUploaded() throws Exception {
    Configuration settings =
        Stories.withRolling(Cluster.withService(root, "container.max-size=32m", "overflow=kill"));
    settings.setInt(YarnConfiguration.NM_LOG_AGGREGATION_ROLL_MONITORING_INTERVAL_SECONDS, 3);
    LogAggregationContext rolling =
        LogAggregationContext.newInstance(null, null, "\\.\\d{6,}(\\.gz)?$", null);
    try (Cluster cluster = new MiniCluster(root, settings);
        Job job = cluster.submit(context -> context.setLogAggregationContext(rolling))) {
      List<Task> tasks = new ArrayList<>();
      for (Container container : job.allocate(3)) {
        tasks.add(job.launch(container, Flood.command('o', 0, 600_000, 1_500_000), context -> {}));
      }
      tasks.forEach(Task::awaitSuccess);
      job.finish();

      for (Task task : tasks) {
        task.yarnLogs().assertWhole("stdout", 'o', 600_000);
      }
    }
  }
}
