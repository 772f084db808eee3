package io.logquota.plan;

import static io.logquota.policy.ByteSizes.MIB;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.policy.Bytes;
import io.logquota.policy.Limits;
import io.logquota.policy.SegmentRules;
import java.io.IOException;
import java.util.Arrays;
import java.util.Set;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.LongRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RollingRulesTest {
  /** Segments have 8 MiB, and the longest line 1 MiB. */
  private static final Limits LIMITS = Samples.limits(64 * MIB);

  @ParameterizedTest
  @CsvSource({"8, false, false", "9, true, false", "10, true, false", "11, true, true"})
  void aFileGetsASpoolPastTheSegmentSizeUnlessADrainExplainsThat(
      long mebibytes, boolean segment, boolean drain) {
    Limits unset = LIMITS.with(SegmentRules.UNSET);
    assertThat(Rolling.outgrowsSegment(mebibytes * MIB, false, LIMITS)).isEqualTo(segment);
    assertThat(Rolling.outgrowsSegment(mebibytes * MIB, true, unset)).isEqualTo(segment);
    assertThat(Rolling.outgrowsSegment(mebibytes * MIB, false, unset)).isFalse();
    assertThat(Rolling.outgrowsDrain(mebibytes * MIB, LIMITS)).isEqualTo(drain);
  }

  @Test
  void aFileThatItsWriterHasLeftStaysWholeUpToAFifthOfTheQuota() {
    assertThat(Rolling.largestWhole(Samples.limits(80 * MIB), MIB, Phase.RUNNING))
        .isEqualTo(16 * MIB);
    assertThat(Rolling.largestWhole(Samples.limits(80 * MIB), MIB, Phase.STOPPED)).isEqualTo(MIB);
  }

  @ParameterizedTest
  @CsvSource({"10000, 0, 5904", "10000, 9000, 9000", "10000, 10000, 9999", "100, 0, 0", "0, 0, 0"})
  void aNewLiveFileTakesOverFewLines(long size, long settled, long from) throws IOException {
    Bytes emptyLines =
        (position, into, length) -> {
          Arrays.fill(into, (byte) '\n');
          return length;
        };
    Look look = new Look(LIMITS, Phase.RUNNING, 0, 0, Set.of());

    assertThat(Rolling.lastLines(emptyLines, size, settled, look)).isEqualTo(from);
  }

  @ParameterizedTest
  @CsvSource({"0, 1, 1500", "1000, 8, 500", "2000, 1, 0", "0, 9, 0"})
  void aRollWaitsForAReaderWhileLittleGathers(long sinceMillis, long backlog, long millis) {
    assertThat(Rolling.waitForReader(MILLISECONDS.toNanos(sinceMillis), backlog * MIB, 32 * MIB))
        .isEqualTo(MILLISECONDS.toNanos(millis));
  }

  @ParameterizedTest
  @CsvSource({"16, 32, true", "17, 32, false", "2, 1, true", "3, 1, false"})
  void aStreamIsSlowIfAPauseWouldGatherLittle(long inThreeSeconds, long rollSize, boolean slow) {
    assertThat(Rolling.isSlow(inThreeSeconds * MIB, SECONDS.toNanos(3), rollSize * MIB))
        .isEqualTo(slow);
  }

  @ParameterizedTest
  @CsvSource({"0, 5, false, false", "1, 15, false, true", "1, 5, true, true", "1, 15, true, false"})
  void aPeriodsEndRollsWhatWasWrittenInIt(long size, long modified, boolean first, boolean rolls) {
    assertThat(Rolling.rollsForTime(size, modified, 10, first)).isEqualTo(rolls);
  }

  @Property(seed = Samples.SEED)
  void everyWaitEndsAtTheTimeThatItNames(
      @ForAll @LongRange(max = 1L << 30) long size, @ForAll @LongRange(max = 1L << 32) long since) {
    long forLibrary = Rolling.waitForCompression(size, since);
    long forReader = Rolling.waitForReader(since, 0, size);

    assertThat(forLibrary).isNotNegative();
    assertThat(Rolling.waitForCompression(size, since + forLibrary)).isZero();
    assertThat(Rolling.waitForReader(since + forReader, 0, size)).isZero();
  }
}
