package io.logquota.cli.cluster;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.base.Throwables;
import io.logquota.cli.files.Failures;
import io.logquota.hadoop.Differences;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.stream.Collectors;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.CommonConfigurationKeysPublic;
import org.apache.hadoop.yarn.api.records.ApplicationAttemptReport;
import org.apache.hadoop.yarn.api.records.ApplicationId;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.apache.hadoop.yarn.api.records.NodeReport;
import org.apache.hadoop.yarn.client.api.YarnClient;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.exceptions.ApplicationNotFoundException;
import org.apache.hadoop.yarn.exceptions.YarnException;

/**
 * Asks the ResourceManager, within a time limit. Left to itself, Hadoop's client would try one that
 * is down for a quarter of an hour.
 */
public final class ResourceManagerClient {
  private final Configuration site;
  private final int seconds;

  private interface Question<T> {
    T putTo(YarnClient client) throws IOException, YarnException;
  }

  public ResourceManagerClient(Configuration usual, int seconds) {
    this.seconds = seconds;
    site = new YarnConfiguration(usual);
    int managers = Math.max(1, site.getStringCollection(YarnConfiguration.RM_HA_IDS).size());
    site.setInt(YarnConfiguration.RESOURCEMANAGER_CONNECT_MAX_WAIT_MS, 1);
    site.setInt(YarnConfiguration.RESOURCEMANAGER_CONNECT_RETRY_INTERVAL_MS, 1);
    site.setInt(YarnConfiguration.CLIENT_FAILOVER_MAX_ATTEMPTS, managers);
    site.setInt(YarnConfiguration.CLIENT_FAILOVER_SLEEPTIME_BASE_MS, 1);
    site.setInt(YarnConfiguration.CLIENT_FAILOVER_SLEEPTIME_MAX_MS, 1);
    site.setInt(CommonConfigurationKeysPublic.IPC_CLIENT_CONNECT_MAX_RETRIES_KEY, 0);
    site.setInt(
        CommonConfigurationKeysPublic.IPC_CLIENT_CONNECT_MAX_RETRIES_ON_SOCKET_TIMEOUTS_KEY, 0);
    // A standby whose host is down must leave time for the active one.
    site.setLong(
        CommonConfigurationKeysPublic.IPC_CLIENT_CONNECT_TIMEOUT_KEY,
        SECONDS.toMillis(seconds) / (managers + 1));
    // The client would ask the timeline server for what the ResourceManager has forgotten.
    site.setBoolean(YarnConfiguration.TIMELINE_SERVICE_ENABLED, false);
    site.setBoolean(YarnConfiguration.APPLICATION_HISTORY_ENABLED, false);
  }

  /** Empty if the ResourceManager has forgotten it, or never knew it. */
  Optional<Application> application(ApplicationId id) throws IOException {
    return ask(
        client -> {
          try {
            return Optional.of(new Application(client.getApplicationReport(id)));
          } catch (ApplicationNotFoundException e) {
            return Optional.empty();
          }
        });
  }

  /** The web server of a container's node. Empty once it has ended, or if the user may not know. */
  Optional<String> nodeOf(ContainerId container) throws IOException {
    return ask(
        client -> {
          try {
            return Optional.ofNullable(client.getContainerReport(container).getNodeHttpAddress())
                .map(url -> url.replaceFirst("^https?://", ""));
          } catch (YarnException e) {
            return Optional.empty();
          }
        });
  }

  /** The masters' containers, which the ResourceManager remembers after their end. */
  List<ContainerId> masters(ApplicationId id) throws IOException {
    return ask(
        client ->
            client.getApplicationAttempts(id).stream()
                .map(ApplicationAttemptReport::getAMContainerId)
                .filter(Objects::nonNull)
                .collect(Collectors.toList()));
  }

  /** The web servers of all nodes that may have containers, unhealthy ones too. */
  public List<String> nodes() throws IOException {
    return ask(
        client ->
            client.getNodeReports(Differences.statesWithContainers()).stream()
                .map(NodeReport::getHttpAddress)
                .collect(Collectors.toList()));
  }

  private <T> T ask(Question<T> question) throws IOException {
    try {
      return TimeLimit.call(
          SECONDS.toMillis(seconds),
          () -> {
            try (YarnClient client = YarnClient.createYarnClient()) {
              client.init(site);
              client.start();
              return question.putTo(client);
            }
          });
    } catch (ExecutionException e) {
      throw new IOException(
          "The ResourceManager did not answer: " + Failures.describe(Throwables.getRootCause(e)),
          e);
    } catch (TimeoutException e) {
      throw new IOException("The ResourceManager did not answer within " + seconds + " s", e);
    }
  }
}
