package io.logquota.plan;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.policy.Clearance;
import io.logquota.policy.Limits;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.LongRange;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FreeingTest {
  /** A drain's step is 1 MiB, and the margin 4 MiB. */
  private static final Limits LIMITS = Samples.limits(64 * MIB);

  @ParameterizedTest
  @CsvSource({"48, false, false", "49, false, true", "0, true, true"})
  void spaceIsShortInTheLastQuarterAndAfterAFault(
      long mebibytes, boolean failing, boolean isShort) {
    assertThat(Freeing.isSpaceShort(LIMITS, mebibytes * MIB, failing)).isEqualTo(isShort);
  }

  @ParameterizedTest
  @CsvSource({
    "511, 60, true, false",
    "512, 29, false, false",
    "512, 30, false, true",
    "512, 0, true, true"
  })
  void aSpoolIsPunchedAfterItsReadersGrace(
      long kibibytes, long seconds, boolean isShort, boolean punches) {
    assertThat(Freeing.punches(kibibytes * KIB, 512 * KIB, SECONDS.toNanos(seconds), isShort))
        .isEqualTo(punches);
  }

  @ParameterizedTest
  @CsvSource({
    "1, 0, true, false, NO",
    "2, 0, true, false, IF_DRAINED",
    "4, 0, true, false, NOW",
    "4, 64, true, true, IF_DRAINED",
    "4, 65, true, true, NOW"
  })
  void aTruncationWaitsForTheDrainWhileItCan(
      long freeable, long drained, boolean hasLost, boolean hasLines, Freeing.Truncation when) {
    assertThat(Freeing.truncation(LIMITS, freeable * MIB, drained * MIB, hasLost, hasLines))
        .isEqualTo(when);
  }

  @Property(seed = Samples.SEED)
  void aTruncationIsNeverAStreamsFirstLoss(
      @ForAll @LongRange(max = 1L << 40) long freeable,
      @ForAll @LongRange(max = 1L << 40) long drained,
      @ForAll boolean hasLines) {
    assertThat(Freeing.truncation(LIMITS, freeable, drained, false, hasLines))
        .isNotEqualTo(Freeing.Truncation.NOW);
  }

  @ParameterizedTest
  @CsvSource({
    "1600, 9000, false, false",
    "800, 200, false, false",
    "800, 201, false, true",
    "1600, 1000, true, false",
    "1600, 1001, true, true"
  })
  void onlyABudgetOrAnUploadCutsTheReadersGraceShort(
      long share, long held, boolean uploadIsNear, boolean presses) {
    Limits limits =
        share < 1600 ? Samples.withShare(Samples.limits(1600), share, 0) : Samples.limits(1600);

    assertThat(Freeing.pressesReaders(limits, 600, held, uploadIsNear)).isEqualTo(presses);
  }

  @ParameterizedTest
  @CsvSource({
    "ALL, a, 29, false, RUNNING, KEEP",
    "ALL, a, 30, false, RUNNING, EMPTY",
    "ALL, a, 0, true, RUNNING, EMPTY",
    "LISTED, cleared, 30, false, RUNNING, EMPTY",
    "LISTED, a, 30, true, STOPPED, KEEP",
    "NEVER, a, 30, true, RUNNING, KEEP",
    "NEVER, a, 0, false, STOPPED, UNLINK"
  })
  void aLeftoverIsEmptiedOnlyWhenDueAndCleared(
      Clearance.Kind kind,
      String name,
      long seconds,
      boolean pressed,
      Phase phase,
      Freeing.Fate fate) {
    assertThat(
            Freeing.leftover(
                new Clearance(kind, List.of("cleared")),
                name,
                SECONDS.toNanos(seconds),
                pressed,
                phase))
        .isEqualTo(fate);
  }
}
