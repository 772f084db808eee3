package io.logquota.yarn;

import static java.util.concurrent.TimeUnit.SECONDS;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.ApplicationSubmissionContext;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.awaitility.core.ConditionFactory;

/** A YARN on loopback, with all its files below one folder. */
public interface Cluster extends AutoCloseable {
  String SERVICE_CLASS = "io.logquota.LogQuotaService";
  String PREFIX = "yarn.nodemanager.log-quota.";

  Path root();

  /** What a client needs to reach the cluster. */
  Configuration configuration();

  /** Those of all nodes. */
  List<Path> logDirs();

  default Job submit() throws Exception {
    return submit(context -> {});
  }

  default Job submit(Consumer<ApplicationSubmissionContext> options) throws Exception {
    return new Job(this, System.getProperty("user.name"), options);
  }

  static ConditionFactory eventually() {
    return await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(20, MILLISECONDS)
        .atMost(Integer.getInteger("patience.seconds", 180), SECONDS);
  }

  /** Stock YARN's settings for a test: quick heartbeats, and aggregation into a local folder. */
  static Configuration stock(Path root) {
    Configuration settings = new Configuration(false);
    settings.set("hadoop.tmp.dir", root.resolve("tmp").toString());
    settings.set("fs.defaultFS", "file:///");

    settings.setBoolean(YarnConfiguration.LOG_AGGREGATION_ENABLED, true);
    settings.set(YarnConfiguration.NM_REMOTE_APP_LOG_DIR, root.resolve("aggregated").toString());
    settings.setInt(YarnConfiguration.RM_NM_HEARTBEAT_INTERVAL_MS, 50);
    settings.setInt(YarnConfiguration.RM_SCHEDULER_MINIMUM_ALLOCATION_MB, 128);
    settings.setInt(YarnConfiguration.YARN_CLIENT_APPLICATION_CLIENT_PROTOCOL_POLL_INTERVAL_MS, 20);
    settings.setBoolean(YarnConfiguration.NM_PMEM_CHECK_ENABLED, false);
    settings.setBoolean(YarnConfiguration.NM_VMEM_CHECK_ENABLED, false);
    settings.setBoolean(YarnConfiguration.NM_CONTAINER_MONITOR_ENABLED, false);
    settings.setFloat(YarnConfiguration.NM_MAX_PER_DISK_UTILIZATION_PERCENTAGE, 100);
    settings.set("yarn.scheduler.capacity.root.queues", "default");
    settings.set("yarn.scheduler.capacity.root.default.capacity", "100");
    settings.set("yarn.scheduler.capacity.maximum-am-resource-percent", "1");
    return settings;
  }

  /**
   * Adds the two lines that turn the service on, and settings such as {@code
   * "segment.max-size=4m"}.
   */
  static Configuration withService(Path root, String... quotaSettings) {
    Configuration settings = stock(root);
    settings.set(YarnConfiguration.NM_AUX_SERVICES, "log_quota");
    settings.set("yarn.nodemanager.aux-services.log_quota.class", SERVICE_CLASS);
    for (String setting : quotaSettings) {
      String[] keyAndValue = setting.split("=", 2);
      settings.set(PREFIX + keyAndValue[0], keyAndValue[1]);
    }
    return settings;
  }

  static Configuration withIndexedFiles(Configuration settings) {
    settings.set(YarnConfiguration.LOG_AGGREGATION_FILE_FORMATS, "IFile");
    settings.set(
        "yarn.log-aggregation.file-controller.IFile.class",
        "org.apache.hadoop.yarn.logaggregation.filecontroller.ifile.LogAggregationIndexedFileController");
    return settings;
  }

  static void write(Configuration settings, Path file) throws IOException {
    try (OutputStream out = Files.newOutputStream(file)) {
      settings.writeXml(out);
    }
  }
}
