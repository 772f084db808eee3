package io.logquota.plan;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import java.util.Optional;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.LongRange;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class QuotaPlanTest {
  private static String text(Optional<QuotaPlan.Target> target) {
    return target.map(each -> each.reason + " " + each.size + " " + each.floor).orElse("none");
  }

  @ParameterizedTest
  @CsvSource({
    "DROP_OLDEST, 1600, false, false",
    "DROP_OLDEST, 1601, false, true",
    "DROP_OLDEST, 1500, true, false",
    "DROP_OLDEST, 1501, true, true",
    "DROP_NEWEST, 1600, true, false",
    "KILL, 1600, true, false",
    "KILL, 1601, false, true"
  })
  void nothingIsLostUntilTheQuotaIsPassed(
      Overflow overflow, long kept, boolean wasOver, boolean over) {
    assertThat(QuotaPlan.isOver(Samples.limits(1600, overflow), kept, wasOver)).isEqualTo(over);
  }

  @ParameterizedTest
  @CsvSource({"1600, false, false", "1601, false, true", "2400, true, false", "2401, true, true"})
  void copiesAloneNeverWarrantAKill(long output, boolean countsCopies, boolean kills) {
    assertThat(QuotaPlan.warrantsKill(output, 1600, countsCopies)).isEqualTo(kills);
  }

  @ParameterizedTest
  @CsvSource({
    "DROP_OLDEST, 1600, false, true, none",
    "DROP_OLDEST, 1600, true, false, QUOTA 1500 0",
    "DROP_OLDEST, 800, true, false, QUOTA 1500 0",
    "KILL, 1600, true, false, QUOTA 1500 0",
    "DROP_NEWEST, 1600, false, false, none",
    "DROP_NEWEST, 1600, false, true, NEWEST 1500 0",
    "DROP_NEWEST, 1600, true, false, NEWEST 1500 0",
    "DROP_NEWEST, 800, true, true, none"
  })
  void aDropForTheQuotaLeavesAMargin(
      Overflow overflow, long share, boolean over, boolean anyFull, String target) {
    Limits limits = Samples.withShare(Samples.limits(1600, overflow), share, 0);

    assertThat(text(QuotaPlan.forQuota(limits, over, anyFull))).isEqualTo(target);
  }

  @ParameterizedTest
  @CsvSource({
    "DROP_OLDEST, 1500, 0, true, none",
    "DROP_OLDEST, 1500, 100, false, none",
    "DROP_NEWEST, 1500, 100, true, none",
    "DROP_OLDEST, 1400, 100, true, none",
    "DROP_OLDEST, 1401, 100, true, QUOTA 1400 1150",
    "DROP_OLDEST, 1401, 9000, true, QUOTA 1200 1150"
  })
  void outputGivesWayToReadersByAQuarterAtMost(
      Overflow overflow, long kept, long held, boolean wasOver, String target) {
    assertThat(text(QuotaPlan.forReaders(Samples.limits(1600, overflow), kept, held, wasOver)))
        .isEqualTo(target);
  }

  @ParameterizedTest
  @CsvSource({
    "DROP_OLDEST, 1600, 100, 9000, over, none",
    "DROP_OLDEST, 800, 100, 800, -, none",
    "DROP_OLDEST, 800, 100, 801, -, USER 750 100",
    "DROP_OLDEST, 800, 790, 801, over, USER 790 790",
    "DROP_NEWEST, 800, 100, 700, full, USER 750 100",
    "DROP_NEWEST, 800, 100, 9000, over, USER 750 0"
  })
  void aDropForABudgetStopsAtItsFloor(
      Overflow overflow, long share, long floor, long kept, String signs, String target) {
    Limits limits = Samples.withShare(Samples.limits(1600, overflow), share, floor);

    assertThat(text(QuotaPlan.forBudget(limits, kept, signs.equals("over"), signs.equals("full"))))
        .isEqualTo(target);
  }

  @Property(seed = Samples.SEED)
  void aContainerThatHasAlwaysFitLosesNothing(
      @ForAll @LongRange(min = 1, max = 1L << 40) long quota,
      @ForAll @LongRange(max = 1L << 40) long room,
      @ForAll @LongRange(max = 1L << 40) long held,
      @ForAll Overflow overflow) {
    long kept = Math.max(0, quota - room);
    Limits limits = Samples.withShare(Samples.limits(quota, overflow), kept, 0);

    assertThat(QuotaPlan.isOver(limits, kept, false)).isFalse();
    assertThat(QuotaPlan.warrantsKill(kept, quota, false)).isFalse();
    assertThat(QuotaPlan.forQuota(limits, false, false)).isEmpty();
    assertThat(QuotaPlan.forReaders(limits, kept, held, false)).isEmpty();
    assertThat(QuotaPlan.forBudget(limits, kept, false, false)).isEmpty();
  }

  @Property(seed = Samples.SEED)
  void readersNeverTakeAContainerBelowSeventyPercent(
      @ForAll @LongRange(min = 1000, max = 1L << 40) long quota,
      @ForAll @LongRange(min = 1, max = 1L << 41) long held) {
    QuotaPlan.Target target =
        QuotaPlan.forReaders(Samples.limits(quota), quota, held, true).orElseThrow();

    assertThat(target.floor).isBetween(quota * 7 / 10, target.size);
  }
}
