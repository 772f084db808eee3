package io.logquota.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.ImmutableMap;
import com.google.common.io.ByteStreams;
import io.logquota.cli.files.Failures;
import io.logquota.config.Settings;
import io.logquota.hadoop.Feature;
import io.logquota.policy.ByteSizes;
import java.io.IOException;
import java.io.InputStream;
import java.util.Collection;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;

/** YARN's own settings that defeat the service, or that it cannot work without. */
final class Traps {
  private static final String SERVICE = "io.logquota.LogQuotaService";
  private static final String MONITOR = "yarn.nodemanager.container-log-monitor.";

  private final Configuration site;
  private final Remarks remarks;

  Traps(Configuration site, Remarks remarks) {
    this.site = site;
    this.remarks = remarks;
  }

  /**
   * Warns unless the service is registered once. Settings for other machines may be for another
   * version of Hadoop, so their manifest counts even if this Hadoop has none, and is not read.
   */
  void checkRegistration(boolean forThisNode) {
    if (forThisNode ? Feature.MANIFEST.isInUse(site) : Feature.MANIFEST.isAskedFor(site)) {
      if (forThisNode) {
        checkManifest(site.getTrimmed(YarnConfiguration.NM_AUX_SERVICES_MANIFEST, ""));
      }
      return;
    }
    // YARN does not trim these names, and a space around one stops the NodeManager.
    Collection<String> names = site.getStringCollection(YarnConfiguration.NM_AUX_SERVICES);
    names.stream()
        .filter(name -> !name.matches("[A-Za-z_]\\w*"))
        .forEach(
            name ->
                remarks.warn(
                    YarnConfiguration.NM_AUX_SERVICES
                        + " has the name \""
                        + name
                        + "\", which YARN refuses; use letters, digits and _ with no spaces"));
    long registered =
        names.stream()
            .filter(
                name ->
                    SERVICE.equals(
                        site.getTrimmed(
                            String.format(YarnConfiguration.NM_AUX_SERVICE_FMT, name.trim()))))
            .count();
    if (registered == 0) {
      remarks.warn(
          "The service is not registered: add log_quota to "
              + YarnConfiguration.NM_AUX_SERVICES
              + ", and set "
              + String.format(YarnConfiguration.NM_AUX_SERVICE_FMT, "log_quota")
              + " to "
              + SERVICE);
    } else if (registered > 1) {
      remarks.warn("The service is registered under more than one name; keep one");
    }
  }

  private void checkManifest(String manifest) {
    try {
      org.apache.hadoop.fs.Path path = new org.apache.hadoop.fs.Path(manifest);
      try (InputStream in = path.getFileSystem(site).open(path)) {
        if (!new String(ByteStreams.toByteArray(in), UTF_8).contains('"' + SERVICE + '"')) {
          remarks.warn(
              "The service is not registered: the manifest "
                  + manifest
                  + " does not name "
                  + SERVICE
                  + ", and with a manifest YARN ignores "
                  + YarnConfiguration.NM_AUX_SERVICES);
        }
      }
    } catch (IOException | IllegalArgumentException e) {
      remarks.warn("The aux-services manifest cannot be read: " + Failures.describe(e));
    }
  }

  void checkRollingAggregation(RolledFiles rolled) {
    String interval = YarnConfiguration.NM_LOG_AGGREGATION_ROLL_MONITORING_INTERVAL_SECONDS;
    boolean on =
        site.getBoolean(YarnConfiguration.LOG_AGGREGATION_ENABLED, false)
            && site.getLong(interval, -1) > 0;
    String advice =
        "; the right include pattern is "
            + RolledFiles.RIGHT_PATTERN
            + " (in spark-defaults.conf, double each backslash)";
    if (!rolled.isGiven()) {
      if (on) {
        remarks.warn(
            "Rolling aggregation is on, but YARN skips every application that gives no pattern, and"
                + " the quota then drops what was never uploaded"
                + advice
                + ". To check yours, use --rolled-pattern or --spark-defaults");
      }
      return;
    }
    List<String> live =
        Stream.of("stdout", "stderr", "syslog", "spark.log", "taskmanager.out", "log-quota.txt")
            .filter(rolled::takes)
            .collect(Collectors.toList());
    if (!live.isEmpty()) {
      remarks.warn(
          "The rolling-aggregation pattern takes live files, such as " + live.get(0) + advice);
    } else if (!rolled.takes("stdout.000001") || !rolled.takes("stdout.000001.gz")) {
      remarks.warn("The rolling-aggregation pattern does not take all segments" + advice);
    } else if (!on) {
      remarks.warn(
          "The pattern has no effect until log aggregation is on and " + interval + " is set");
    }
  }

  void checkContentValidation() {
    String key =
        "yarn.nodemanager.disk-health-checker.working-dir-content-accessibility-validation.enabled";
    if (site.getBoolean(key, false)) {
      remarks.warn(
          key
              + " makes Hadoop 3.5 fail a disk when a file vanishes under its walk, as every"
              + " dropped segment does. Turn it off");
    }
  }

  /**
   * Warns if YARN's log monitor would kill a container below its quota. Its default limits are
   * those of Hadoop 3.4.
   */
  void checkLogMonitor(Settings settings) {
    if (!site.getBoolean(MONITOR + "enable", false)) {
      return;
    }
    long quota = settings.largestQuota();
    ImmutableMap.of(
            "dir-size-limit-bytes", 1_000_000_000L, "total-size-limit-bytes", 10_000_000_000L)
        .forEach(
            (name, usual) -> {
              long limit = site.getLong(MONITOR + name, usual);
              if (limit <= quota) {
                remarks.warn(
                    "container-log-monitor would kill a container before it reaches its quota: "
                        + MONITOR
                        + name
                        + " is "
                        + ByteSizes.format(limit)
                        + ". Raise it, or turn the monitor off");
              }
            });
  }
}
