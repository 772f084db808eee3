package io.logquota.plan;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.LongRange;
import net.jqwik.api.constraints.Size;

/** Fair shares, and the drops that follow from them. */
class SharesPropertyTest {
  private static final String SEED = "20260101";

  @Property(seed = SEED)
  void sharesFitTheBudgetWasteNoneOfItAndIgnoreOrder(
      @ForAll @LongRange(max = 1L << 40) long budget,
      @ForAll @Size(min = 1, max = 30) List<@LongRange(max = 1L << 38) Long> demands) {
    long level = FairShares.level(budget, demands);

    long given = demands.stream().mapToLong(demand -> Math.min(demand, level)).sum();
    long wanted = demands.stream().mapToLong(Long::longValue).sum();
    assertThat(given)
        .isLessThanOrEqualTo(budget)
        .isGreaterThan(Math.min(wanted, budget) - demands.size());
    assertThat(level).isGreaterThanOrEqualTo(budget / demands.size());
    List<Long> reversed = new ArrayList<>(demands);
    Collections.reverse(reversed);
    assertThat(FairShares.level(budget, reversed)).isEqualTo(level);
  }

  @Property(seed = SEED)
  void aPlanFitsTheBudgetDropsLittleMoreAndSparesTheModest(@ForAll long seed) {
    Random random = new Random(seed);
    long budget = 1_000_000 + random.nextInt(1_000_000);
    List<Holding> holdings = new ArrayList<>();
    for (int i = random.nextInt(8); i >= 0; i--) {
      List<Long> pieces =
          random
              .longs(random.nextInt(12), 1, 1 + budget / (5L << random.nextInt(6)))
              .boxed()
              .toList();
      holdings.add(
          new Holding(
              random.nextInt(5_000),
              pieces,
              random.nextInt(4_000_000 >> random.nextInt(12)),
              random.nextBoolean()));
    }

    List<DropPlan.Part> losses = DropPlan.of(holdings, 0, budget, 0);

    long before = holdings.stream().mapToLong(Holding::total).sum();
    long after = before;
    for (int i = 0; i < holdings.size(); i++) {
      Holding holding = holdings.get(i);
      DropPlan.Part loss = losses.get(i);
      long lost =
          loss.tailBytes()
              + holding.pieces().stream().limit(loss.pieces()).mapToLong(Long::longValue).sum();
      after -= lost;
      if (holding.total() <= (holding.isActive() ? budget / holdings.size() : loss.share())) {
        assertThat(lost).as("the loss of a stream under its share").isZero();
      }
      if (loss.tailBytes() > 0) {
        assertThat(loss.pieces())
            .as("pieces go before the tail")
            .isEqualTo(holding.pieces().size());
      }
    }
    assertThat(after).isBetween(Math.min(before, budget - budget / 5), budget);
  }
}
