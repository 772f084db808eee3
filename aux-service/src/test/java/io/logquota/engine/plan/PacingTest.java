package io.logquota.engine.plan;

import static java.util.concurrent.TimeUnit.HOURS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import io.logquota.policy.Exemptions;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import io.logquota.policy.Pace;
import java.util.EnumSet;
import java.util.Set;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.LongRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PacingTest {

  private static final long MS = MILLISECONDS.toNanos(1);
  private static final long NEVER = Long.MAX_VALUE;

  private static Outcome outcome(String findings, long within) {
    Set<Finding> found = EnumSet.noneOf(Finding.class);
    Splitter.on(' ')
        .omitEmptyStrings()
        .split(findings)
        .forEach(name -> found.add(Finding.valueOf(name)));
    return new Outcome(found, 0, 0, within);
  }

  @ParameterizedTest(name = "{0}, {1}, woken {2}: {4} ms")
  @CsvSource({
    "'', RUNNING, NONE, false, 5000",
    "DORMANT, RUNNING, NONE, false, 60000",
    "DORMANT NEW_NAMES, RUNNING, NONE, false, 5000",
    "DORMANT DEFERRED, RUNNING, NONE, false, 1000",
    "NO_WRITER, RUNNING, NONE, false, 1000",
    "NO_WRITER, STOPPED, NONE, false, 5000",
    "'', RUNNING, CALM, false, 30",
    "'', RUNNING, URGENT, false, 0",
    "UNWATCHED, RUNNING, NONE, false, 30",
    "MISSING_FOLDER, RUNNING, NONE, false, 50",
    "POLL, RUNNING, NONE, false, 10",
    "BUSY, RUNNING, NONE, false, 10",
    "POLL, ABANDONED, NONE, false, 30",
    "SLOW_LOG_DIR, STOPPED, NONE, true, 10",
    "WORK_LEFT POLL, RUNNING, NONE, false, 0",
    "WORK_LEFT LOCKED_OUT, RUNNING, URGENT, false, 5",
    "WORK_LEFT FAILED, RUNNING, URGENT, false, 20",
    "WORK_LEFT FAILED, STOPPED, NONE, true, 0",
    "FAILED, STOPPED, NONE, true, 1000",
    "FAILED, ABANDONED, NONE, false, 1000"
  })
  void theNextLookFollowsFromTheLast(
      String findings, Phase phase, Pacing.Wake wake, boolean awaited, long millis) {
    assertThat(Pacing.delay(outcome(findings, NEVER), phase, wake, awaited, 30 * MS, 0))
        .isEqualTo(millis * MS);
  }

  @Test
  void theTimeThatALookTookCountsTowardsWhatIsDue() {
    assertThat(
            Pacing.delay(outcome("", 100 * MS), Phase.RUNNING, Pacing.Wake.NONE, false, 0, 40 * MS))
        .isEqualTo(60 * MS);
    assertThat(
            Pacing.delay(
                outcome("", NEVER), Phase.RUNNING, Pacing.Wake.CALM, false, 50 * MS, 40 * MS))
        .isEqualTo(10 * MS);
  }

  @Property(seed = "20260101")
  void noLookComesLaterThanWhatIsDueNorSpinsOnAFault(
      @ForAll Set<Finding> found,
      @ForAll Phase phase,
      @ForAll Pacing.Wake wake,
      @ForAll @LongRange(max = 100_000_000_000L) long within,
      @ForAll @LongRange(min = -1L << 40, max = 1L << 40) long room) {
    Outcome last = new Outcome(found, room, 0, within);

    long delay = Pacing.delay(last, phase, wake, false, Pacing.safeFor(last, 1000 * MS), 0);

    if (last.has(Finding.FAILED)) {
      assertThat(delay).isBetween(5 * MS, 1000 * MS);
    } else {
      assertThat(delay).isBetween(0L, Math.min(within, Pace.DORMANT));
    }
  }

  @ParameterizedTest
  @CsvSource({"'', 0, 0, 2", "'', 200000000, 0, 100", "CROWDED, 0, 0, 10", "'', 0, 70, 70"})
  void aContainerIsSafeUntilItCouldHaveFilledItsRoom(
      String finding, long room, long restMillis, long millis) {
    Set<Finding> found = finding.isEmpty() ? Set.of() : Set.of(Finding.valueOf(finding));

    assertThat(Pacing.safeFor(new Outcome(found, room, restMillis * MS, NEVER), HOURS.toNanos(1)))
        .isEqualTo(millis * MS);
  }

  @ParameterizedTest
  @CsvSource({"100, 0, true", "101, 0, false", "10000, 199, false", "10000, 200, true"})
  void aLargeFolderIsWalkedLessOften(long entries, long sinceMillis, boolean due) {
    assertThat(Pacing.isWalkDue(entries, sinceMillis * MS)).isEqualTo(due);
  }

  @Test
  void aSpoolIsBusyAfterEightQuickWritesAndCalmAfterTwoEmptyPolls() {
    WriteTempo tempo = WriteTempo.startingAt(0, Pace.BATCH);
    for (int i = 1; i < 8; i++) {
      tempo = tempo.grown(i * MS);
    }
    assertThat(tempo.isBusy(7 * MS)).isFalse();
    assertThat(tempo.grown(12 * MS).isBusy(12 * MS)).as("after a slow write").isFalse();

    WriteTempo busy = tempo.grown(8 * MS);
    assertThat(busy.grown(18 * MS).isBusy(37 * MS)).isTrue();
    assertThat(busy.isBusy(28 * MS)).isFalse();
  }

  @ParameterizedTest
  @CsvSource({
    "DROP_OLDEST, 32, 0, 0",
    "DROP_OLDEST, 33, 0, 4",
    "DROP_OLDEST, 60, 8, 2",
    "DROP_OLDEST, 60, 9, 0",
    "DROP_OLDEST, 65, 0, 0",
    "DROP_NEWEST, 60, 0, 0"
  })
  void aLookReadsAheadHalfOfTheRoomThatIsLeftUnlessItIsBehind(
      Overflow overflow, long allocatedMib, long backlogMib, long expectedMib) {
    Limits limits = Limits.of(64 << 20, 8 << 20, 0, Exemptions.NONE, "").with(overflow);

    assertThat(Pacing.readAhead(limits.withDigest(4096), allocatedMib << 20, backlogMib << 20))
        .isEqualTo(expectedMib << 20);
    assertThat(Pacing.readAhead(limits, allocatedMib << 20, backlogMib << 20)).isZero();
  }
}
