package io.logquota.node.tracking;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.config.Launch;
import io.logquota.config.Settings;
import io.logquota.node.tracking.Lifecycle.Stage;
import io.logquota.policy.Budget;
import io.logquota.policy.Clearance;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import io.logquota.policy.Share;
import io.logquota.stream.Usage;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ContainerLimitsTest {
  private static final Launch LAUNCH =
      new Launch("alice", LogFolder.CONTAINER.application(), false, Optional.empty());
  private static final Lifecycle RUNNING = LifecycleTest.in(Stage.RUNNING);
  private static final Lifecycle FINISHED = LifecycleTest.in(Stage.FINISHED);

  @TempDir Path logDir;

  static Settings settings(String... pairs) {
    Configuration site = new Configuration(false);
    for (String pair : pairs) {
      site.set("yarn.nodemanager.log-quota." + pair.split("=")[0], pair.split("=")[1]);
    }
    return Settings.read(site);
  }

  private static ContainerLimits under(String... pairs) {
    return new ContainerLimits(LAUNCH, settings(pairs), () -> true);
  }

  private static Share shareOf(long bytes) {
    return new Share(Budget.USER, bytes, 0, Limits.UNLIMITED, true);
  }

  @ParameterizedTest
  @CsvSource({"RUNNING, 4", "FOUND_RUNNING, 4", "JUST_ENDED, 16", "FINISHED, 16"})
  void aNewQuotaReachesOnlyAContainerThatRuns(Stage stage, long mebibytes) {
    ContainerLimits limits = under("container.max-size=16m");

    limits.changeSettings(settings("container.max-size=4m"), LifecycleTest.in(stage));

    assertThat(limits.get().quota()).isEqualTo(mebibytes * MIB);
  }

  @Test
  void aContainerThatIsFoundFinishedHasAShareButNoQuotaUntilOneIsImposed() {
    ContainerLimits limits = under("container.max-size=4m");
    limits.changeSettings(limits.settings(), Lifecycle.FOUND);
    limits.cutTo(shareOf(8 * MIB));
    assertThat(limits.get().cap()).isEqualTo(8 * MIB);

    limits.imposeQuota();

    assertThat(limits.get().cap()).isEqualTo(4 * MIB);
  }

  @Test
  void aContainerThatEndedUnderBadSettingsGetsNoQuotaWhenTheyAreMended() {
    ContainerLimits limits = new ContainerLimits(LAUNCH, Settings.stopgap(), () -> true);

    limits.changeSettings(settings("container.max-size=4m"), FINISHED);

    assertThat(limits.get().quota()).isEqualTo(Limits.UNLIMITED);
    assertThat(limits.get().origin()).contains("while the settings were bad");
  }

  @ParameterizedTest
  @CsvSource({"true, KILL", "false, DROP_OLDEST"})
  void withNoWayToKillTheOldestOutputIsDropped(boolean canKill, Overflow expected) {
    ContainerLimits limits = new ContainerLimits(LAUNCH, settings("overflow=kill"), () -> canKill);

    limits.changeSettings(limits.settings(), RUNNING);

    assertThat(limits.get().overflow()).isEqualTo(expected);
  }

  @Test
  void theContainersVariableCountsOnceItIsKnown() {
    ContainerLimits limits = under("container.max-size=16m");

    limits.ask("2m");
    limits.changeSettings(limits.settings(), RUNNING);

    assertThat(limits.get().quota()).isEqualTo(2 * MIB);
  }

  @Test
  void underObserveAnEngineGetsTheClearanceAndNoCap() {
    ContainerLimits limits = under("mode=observe", "container.max-size=4m");

    limits.changeClearance(Clearance.of(List.of("left")));

    assertThat(limits.get().cap()).isEqualTo(4 * MIB);
    assertThat(limits.forEngine().cap()).isEqualTo(Limits.UNLIMITED);
    assertThat(limits.forEngine().clearance().covers("left")).isTrue();
  }

  @Test
  void aRunningContainerFollowsItsShareUpAndDownButNotBySlightSteps() {
    ContainerLimits limits = under("container.max-size=16m");
    limits.followShare(shareOf(8 * MIB), Usage.NONE);
    Limits squeezed = limits.get();
    assertThat(squeezed.cap()).isEqualTo(8 * MIB);

    limits.followShare(shareOf(8 * MIB + KIB), Usage.NONE);
    assertThat(limits.get()).isSameAs(squeezed);

    limits.followShare(shareOf(32 * MIB), Usage.NONE);
    assertThat(limits.get().share().bytes()).isEqualTo(Limits.UNLIMITED);
  }

  @Test
  void aShareCutsAFinishedContainerOnceAndAgainWhenObservingEnds() throws IOException {
    ContainerLimits limits = under("mode=observe");
    Usage usage = new LogFolder(logDir).holding(2 * MIB, limits.get());
    assertThat(limits.isCutBy(shareOf(4 * MIB), usage)).isFalse();
    assertThat(limits.isCutBy(shareOf(MIB), usage)).isTrue();

    limits.cutTo(shareOf(MIB));
    assertThat(limits.isCutBy(shareOf(MIB), usage)).isFalse();

    limits.changeSettings(settings("mode=enforce"), FINISHED);
    assertThat(limits.isCutBy(shareOf(MIB), usage)).isTrue();
  }
}
