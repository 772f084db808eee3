package io.logquota.node.tracking;

import static io.logquota.policy.ByteSizes.MIB;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.stream.Usage;
import io.logquota.testing.RecordingLog;
import org.junit.jupiter.api.Test;

class CoverageTest {
  private static final long LATER = SECONDS.toNanos(6);

  private final RecordingLog log = new RecordingLog();
  private final Coverage coverage = new Coverage(LogFolder.CONTAINER, 1, log);

  @Test
  void aGapIsLoggedOnceByTheFirstCheckAfterItHasLasted() {
    coverage.check(Usage.NONE, MIB, false, 0);
    assertThat(coverage.hasLastingGap(0)).isFalse();
    assertThat(coverage.hasLastingGap(LATER)).isTrue();
    assertThat(log.warnings).isEmpty();

    coverage.check(Usage.NONE, MIB, false, LATER);
    coverage.check(Usage.NONE, MIB, false, 2 * LATER);

    assertThat(log.warnings).singleElement().asString().contains("its logs cannot be measured");
  }

  @Test
  void aCheckThatFindsNoGapEndsIt() {
    coverage.check(Usage.NONE, MIB, false, 0);

    coverage.measured(Usage.NONE);
    coverage.check(Usage.NONE, MIB, false, LATER);

    assertThat(coverage.hasLastingGap(LATER)).isFalse();
    assertThat(log.warnings).isEmpty();
  }
}
