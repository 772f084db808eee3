package io.logquota.plan;

import static io.logquota.policy.ByteSizes.GIB;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import java.util.Set;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.LongRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PacingTest {
  private static final long MS = MILLISECONDS.toNanos(1);

  /** A time at which every beat begins, long after the container's start. */
  private static final long NOW = 1L << 45;

  private final Pacing pacing = new Pacing(0);

  private Look look(long now, Phase phase) {
    return new Look(
        Samples.limits(GIB),
        phase,
        now,
        0,
        pacing.polls() ? Set.of(Look.Occasion.POLLED) : Set.of());
  }

  /** Looks at a spool that has grown by so many bytes, and returns the time until the next look. */
  private long afterGrowth(long now, long bytes, long room) {
    Look look = look(now, Phase.RUNNING);
    look.add(Finding.SPOOLED);
    look.grew(bytes);
    look.leavesRoom(room);
    return pacing.after(look, false) - now;
  }

  @ParameterizedTest(name = "{0}, {1}: {3} ms")
  @CsvSource({
    "'', RUNNING, false, 60000",
    "SILENT_GROWTH, RUNNING, false, 5000",
    "'', STOPPED, false, 5000",
    "DEFERRED, RUNNING, false, 1000",
    "NO_WRITER, RUNNING, false, 1000",
    "UNWATCHED, RUNNING, false, 30",
    "POLL, RUNNING, false, 10",
    "POLL, ABANDONED, false, 30",
    "WORK_LEFT POLL, RUNNING, false, 0",
    "WORK_LEFT LOCKED_OUT, RUNNING, false, 5",
    "WORK_LEFT FAILED, RUNNING, false, 20",
    "WORK_LEFT FAILED, STOPPED, true, 0",
    "FAILED, STOPPED, true, 1000",
    "FAILED, ABANDONED, false, 1000"
  })
  void theNextLookFollowsFromTheLast(String findings, Phase phase, boolean awaited, long millis) {
    Look look = look(NOW, phase);
    Splitter.on(' ')
        .omitEmptyStrings()
        .split(findings)
        .forEach(name -> look.add(Finding.valueOf(name)));
    look.leavesRoom(60_000_000);

    assertThat(pacing.after(look, awaited) - NOW).isBetween(millis * MS / 2, millis * MS);
  }

  @Property(seed = Samples.SEED)
  void noLookComesLaterThanWhatIsDueNorSpinsOnAFault(
      @ForAll Set<Finding> found,
      @ForAll Phase phase,
      @ForAll @LongRange(max = 100_000_000_000L) long within,
      @ForAll @LongRange(min = -1L << 40, max = 1L << 40) long room) {
    Look look = look(NOW + within, phase);
    found.forEach(look::add);
    look.dueWithin(within);
    look.leavesRoom(room);

    long delay = pacing.after(look, false) - look.now;

    if (look.has(Finding.FAILED) || look.has(Finding.LOCKED_OUT)) {
      assertThat(delay).isBetween(5 * MS, 1000 * MS);
    } else {
      assertThat(delay).isBetween(0L, Math.min(within, Pacing.DORMANT));
    }
  }

  @ParameterizedTest
  @CsvSource({"0, 0, 2", "200000000, 0, 100", "0, 70, 70"})
  void aContainerIsSafeUntilItCouldHaveFilledItsRoom(long room, long restMillis, long millis) {
    Look look = look(NOW, Phase.RUNNING);
    look.leavesRoom(room);
    look.restFor(restMillis * MS);
    pacing.after(look, false);

    assertThat(pacing.safeUntil() - NOW).isBetween(millis * MS / 2, millis * MS);
  }

  @Test
  void aSteadyStreamIsPolledUntilAPollFindsNothing() {
    for (int line = 1; line < 8; line++) {
      afterGrowth(NOW - (8 - line) * 50 * MS, 100, GIB);
      assertThat(pacing.polls()).isFalse();
    }
    assertThat(afterGrowth(NOW, 100, GIB)).isEqualTo(Pacing.LONGEST_DRAIN_GAP);
    assertThat(pacing.polls()).isTrue();

    assertThat(afterGrowth(NOW + Pacing.LONGEST_DRAIN_GAP, 0, GIB))
        .as("until the watches are set")
        .isEqualTo(Pacing.LONGEST_DRAIN_GAP);
    assertThat(pacing.polls()).isFalse();
  }

  @Test
  void aLineASecondIsNeverPolled() {
    for (int line = 0; line < 20; line++) {
      afterGrowth(NOW + line * 1000 * MS, 100, GIB);
      assertThat(pacing.polls()).isFalse();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "100, 1000000000, 269",
    "1000000, 1000000000, 27",
    "50000000, 1000000000, 10",
    "100, 20000000, 10",
    "100, 0, 2"
  })
  void aPollComesSoonerWithMoreOutputOrLessRoom(long inATenthOfASecond, long room, long millis) {
    for (int before = 8; before > 0; before--) {
      afterGrowth(NOW - before * 100 * MS, inATenthOfASecond, room);
    }

    assertThat(afterGrowth(NOW, inATenthOfASecond, room)).isBetween(millis * MS / 2, millis * MS);
  }

  @Test
  void aFileThatGrowsWithNoEventIsPolled() {
    Look look = look(NOW, Phase.RUNNING);
    look.add(Finding.SILENT_GROWTH);
    look.grew(1);
    look.leavesRoom(GIB / 64);

    assertThat(pacing.after(look, false) - NOW).isLessThan(10 * MS);
  }
}
