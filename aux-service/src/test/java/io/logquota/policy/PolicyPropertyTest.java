package io.logquota.policy;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.RandomData;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.LongRange;
import net.jqwik.api.constraints.Size;

class PolicyPropertyTest {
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

    List<DropPlan.Loss> losses = DropPlan.of(holdings, 0, budget, 0);

    long before = holdings.stream().mapToLong(Holding::total).sum();
    long after = before;
    for (int i = 0; i < holdings.size(); i++) {
      Holding holding = holdings.get(i);
      DropPlan.Loss loss = losses.get(i);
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

  @Property(seed = SEED, tries = 3000)
  void rollingCutsOnlyWhereItMayHoweverTheBytesArrive(@ForAll long seed) throws IOException {
    Random random = new Random(seed);
    int longest = 8 + random.nextInt(300);
    int rollSize = 8 + random.nextInt(1000);
    boolean text = random.nextInt(4) > 0;
    byte[] data = text ? RandomData.text(random, 5_000, longest) : RandomData.binary(random, 5_000);
    LineCuts cuts = new LineCuts(longest);

    int start = 0;
    int drained = 0;
    for (int written = 0; drained < data.length; ) {
      if (drained == written) {
        written = Math.min(data.length, written + 1 + random.nextInt(1 << random.nextInt(12)));
      }
      LineCuts.Live live = new LineCuts.Live(view(data, start, drained), drained - start, rollSize);
      int end = (int) cuts.fill(live, view(data, 0, written), drained, written);
      assertThat(end).isBetween(drained, written);
      if (end == drained) {
        assertThat(drained - start).as("a segment's size").isBetween(1, rollSize + longest + 3);
        RandomData.assertCut(data, drained, longest, text);
        start = drained;
      }
      drained = end;
    }
  }

  @Property(seed = SEED, tries = 3000)
  void headsAndSkipsCutOnlyWhereTheyMay(@ForAll long seed) throws IOException {
    Random random = new Random(seed);
    int longest = 8 + random.nextInt(300);
    boolean text = random.nextInt(4) > 0;
    byte[] data = text ? RandomData.text(random, 5_000, longest) : RandomData.binary(random, 5_000);
    int written = 1 + random.nextInt(data.length);
    int most = random.nextInt(1_000);
    LineCuts cuts = new LineCuts(longest);

    int head = (int) cuts.head(view(data, 0, written), written, false, most);
    int resume =
        (int) cuts.resume(view(data, 0, written), head, head + random.nextInt(6_000), written);

    assertThat(head).isBetween(0, most);
    assertThat(resume).isBetween(head, written);
    RandomData.assertCut(data, head, longest, text);
    // The quota comes first: a line that is all that is left to drop may lose its start.
    boolean oneLineLeft = IntStream.range(head, written - 1).noneMatch(at -> data[at] == '\n');
    RandomData.assertCut(data, resume, oneLineLeft ? 0 : longest, text);
  }

  private static Bytes view(byte[] data, int from, int to) {
    return (position, into, length) -> {
      int count = (int) Math.max(0, Math.min(length, to - from - position));
      System.arraycopy(data, (int) Math.min(to, from + position), into, 0, count);
      return count;
    };
  }
}
