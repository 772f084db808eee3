package io.logquota.cli.cluster;

import io.logquota.hadoop.Feature;
import io.logquota.hadoop.Requires;
import org.apache.hadoop.yarn.api.records.ApplicationAttemptId;
import org.apache.hadoop.yarn.api.records.ApplicationReport;

/** What the ResourceManager says of an application. Immutable. */
@Requires(Feature.FILE_CONTROLLERS)
public final class Application {
  public final String user;
  public final String state;
  public final int attempts;
  private final String aggregation;

  Application(ApplicationReport report) {
    user = report.getUser();
    state = report.getYarnApplicationState().name();
    ApplicationAttemptId attempt = report.getCurrentApplicationAttemptId();
    attempts = attempt == null ? 1 : Math.max(1, attempt.getAttemptId());
    aggregation = String.valueOf(report.getLogAggregationStatus());
  }

  public boolean hasEnded() {
    return state.matches("FINISHED|FAILED|KILLED");
  }

  /** Whether it runs, or a node is known to be uploading its logs. */
  public boolean isChanging() {
    return !hasEnded() || aggregation.startsWith("RUNNING");
  }

  /** Whether every node has uploaded all that it had. */
  public boolean isUploaded() {
    return hasEnded() && aggregation.equals("SUCCEEDED");
  }

  public boolean hasFailedUploads() {
    return aggregation.equals("FAILED");
  }

  public boolean isNeverUploaded() {
    return aggregation.equals("DISABLED");
  }
}
