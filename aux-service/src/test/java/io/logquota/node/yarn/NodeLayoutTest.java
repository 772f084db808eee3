package io.logquota.node.yarn;

import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.Test;

class NodeLayoutTest {
  private static NodeLayout layout(String... keysAndValues) {
    Configuration configuration = new Configuration(false);
    configuration.set(
        YarnConfiguration.NM_CONTAINER_EXECUTOR,
        "org.apache.hadoop.yarn.server.nodemanager.LinuxContainerExecutor");
    for (int i = 0; i < keysAndValues.length; i += 2) {
      configuration.set(keysAndValues[i], keysAndValues[i + 1]);
    }
    return new NodeLayout(configuration);
  }

  @Test
  void helpersRunAsTheAccountThatContainersDo() {
    assertThat(layout().sharedAccount()).contains("nobody");
    assertThat(layout(YarnConfiguration.NM_NONSECURE_MODE_LOCAL_USER_KEY, "jobs").sharedAccount())
        .contains("jobs");
    assertThat(layout(YarnConfiguration.NM_NONSECURE_MODE_LIMIT_USERS, "false").sharedAccount())
        .isEmpty();
    assertThat(layout("hadoop.security.authentication", "kerberos").sharedAccount()).isEmpty();
    assertThat(layout(YarnConfiguration.NM_LINUX_CONTAINER_EXECUTOR_PATH, "/opt/ce").executor())
        .contains("/opt/ce");
    assertThat(new NodeLayout(new Configuration(false)).executor()).isEmpty();
  }

  @Test
  void theNearerOfTheHealthCheckersLimitsCounts() {
    String health = "yarn.nodemanager.disk-health-checker.";
    assertThat(layout().leastFree(1000 * MIB)).isEqualTo(100 * MIB);
    assertThat(layout(health + "min-free-space-per-disk-mb", "300").leastFree(1000 * MIB))
        .isEqualTo(300 * MIB);
    assertThat(layout(health + "disk-utilization-threshold.enabled", "false").leastFree(1000 * MIB))
        .isZero();
    assertThat(
            layout(YarnConfiguration.NM_WM_LOW_PER_DISK_UTILIZATION_PERCENTAGE, "70")
                .leastFree(1000 * MIB))
        .isEqualTo(300 * MIB);
    assertThat(
            layout(YarnConfiguration.NM_WM_LOW_PER_DISK_UTILIZATION_PERCENTAGE, "95")
                .leastFree(1000 * MIB))
        .isEqualTo(100 * MIB);
    assertThat(
            layout(YarnConfiguration.NM_WM_HIGH_PER_DISK_FREE_SPACE_MB, "400")
                .leastFree(1000 * MIB))
        .isEqualTo(400 * MIB);
    assertThat(layout(health + "enable", "false").leastFree(1000 * MIB)).isZero();
  }
}
