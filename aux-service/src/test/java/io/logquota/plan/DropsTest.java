package io.logquota.plan;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DropsTest {
  private static final Limits OLDEST = Samples.limits(1600);
  private static final Limits NEWEST = Samples.limits(1600, Overflow.DROP_NEWEST);

  /** Reads such as {@code 400 400 +100}: closed files, oldest first, and then the tail. */
  private static Inventory.Sizes family(String sizes) {
    List<Long> all = Splitter.on(' ').splitToStream(sizes).map(Long::valueOf).toList();
    return new Inventory.Sizes(
        new Holding(0, all.subList(0, all.size() - 1), all.get(all.size() - 1), true),
        0,
        false,
        false);
  }

  private static Drops plan(
      Limits limits, long size, long overhead, long uncuttable, List<Inventory.Sizes> families) {
    return new Drops(
        new Inventory(families, overhead, 0, uncuttable, 0),
        new QuotaPlan.Target(DropReason.QUOTA, size, 0),
        limits);
  }

  private static String text(Drops plan) {
    return plan.orders.stream()
        .map(
            order ->
                order.files
                    + " files"
                    + (order.tail.isPresent() ? " tail " + order.tail.getAsLong() : "")
                    + (order.reopens ? " reopens" : ""))
        .collect(Collectors.joining(" / "));
  }

  private static List<Inventory.Sizes> families(String text) {
    return Splitter.on(" / ").splitToStream(text).map(DropsTest::family).toList();
  }

  @ParameterizedTest
  @CsvSource({
    "400 400 +700, 0 files",
    "400 400 400 +400, 1 files",
    "400 +2000, 1 files tail 500",
    "+1510, 0 files tail 93",
    "400 400 400 +400 / 100 +100, 1 files / 0 files",
    "300 300 300 +100 / 300 300 300 +100, 1 files / 1 files"
  })
  void theFloodLosesItsOldestOutput(String held, String orders) {
    assertThat(text(plan(OLDEST, 1500, 0, 0, families(held)))).isEqualTo(orders);
  }

  @ParameterizedTest
  @CsvSource({
    "400 400 +700, 0 files",
    "400 +100, 0 files reopens",
    "400 400 +2000, 0 files tail 700",
    "800 790 +100, 0 files tail 0",
    "800 400 400 +100, 1 files tail 0",
    "400 400 +2000 / +100, 0 files tail 600 / 0 files reopens"
  })
  void underDropNewestTheTailGoesBeforeAnyWholeFile(String held, String orders) {
    assertThat(text(plan(NEWEST, 1500, 0, 0, families(held)))).isEqualTo(orders);
  }

  @ParameterizedTest
  @CsvSource({
    "0, 0, 1600, true",
    "100, 0, 1500, true",
    "9000, 0, 800, true",
    "0, 1200, 400, true",
    "0, 1201, 400, false",
    "9000, 9000, 200, false"
  })
  void foldersAndUncuttableFilesCannotTakeAllTheRoom(
      long overhead, long uncuttable, long share, boolean fits) {
    Drops plan = plan(OLDEST, 1600, overhead, uncuttable, families("+5000"));

    assertThat(plan.orders.get(0).share).isEqualTo(share);
    assertThat(plan.fitsUncuttable).isEqualTo(fits);
  }

  @Test
  void theTailStaysWhileOlderSegmentsAreNotListed() {
    Inventory.Sizes crowded = new Inventory.Sizes(family("400 +2000").holding, 0, true, false);

    assertThat(text(plan(OLDEST, 1500, 0, 0, List.of(crowded)))).isEqualTo("1 files");
  }

  @ParameterizedTest
  @CsvSource({"+2000, 50", "+2000 / +10 / +10, 50", "+900 / +900 / +900 / +900, 25"})
  void largeStreamsShareTheRoomForHeads(String held, long headSize) {
    assertThat(plan(OLDEST, 1500, 0, 0, families(held)).headSize).isEqualTo(headSize);
  }

  @ParameterizedTest
  @CsvSource({"50, 50, true", "51, 50, false"})
  void headsAreSafeUpToASixteenthOfTheQuota(long length, long others, boolean safe) {
    assertThat(Heads.isSafe(length, others, OLDEST)).isEqualTo(safe);
  }

  private static List<Inventory.Sizes> random(long seed) {
    Random random = new Random(seed);
    List<Inventory.Sizes> families = new ArrayList<>();
    for (int i = random.nextInt(6); i >= 0; i--) {
      List<Long> pieces =
          random.longs(random.nextInt(8), 1, 2 + (300 >> random.nextInt(6))).boxed().toList();
      Holding holding =
          new Holding(0, pieces, random.nextInt(3000 >> random.nextInt(8)), random.nextBoolean());
      families.add(new Inventory.Sizes(holding, 0, false, false));
    }
    return families;
  }

  private static long sum(List<Long> sizes) {
    return sizes.stream().mapToLong(Long::longValue).sum();
  }

  @Property(seed = Samples.SEED)
  void whatIsKeptFitsAndHasNoGapAndTheModestLoseNothing(@ForAll long seed) {
    List<Inventory.Sizes> families = random(seed);

    Drops plan = plan(OLDEST, 1500, 0, 0, families);

    long left = 0;
    for (int i = 0; i < families.size(); i++) {
      Holding holding = families.get(i).holding;
      Drops.Order order = plan.orders.get(i);
      long lost = sum(holding.pieces().subList(0, order.files)) + order.tail.orElse(0);
      left += holding.total() - lost;
      if (order.tail.isPresent()) {
        assertThat(order.files)
            .as("files that go before the tail")
            .isEqualTo(holding.pieces().size());
      }
      if (holding.total() <= order.share) {
        assertThat(lost).isZero();
      }
    }
    assertThat(left).isLessThanOrEqualTo(1500);
  }

  @Property(seed = Samples.SEED)
  void underDropNewestNoFileGoesWhileItsTailStaysAndNoneGoesBelowTheShare(@ForAll long seed) {
    List<Inventory.Sizes> families = random(seed);

    Drops plan = plan(NEWEST, 1500, 0, 0, families);

    for (int i = 0; i < families.size(); i++) {
      Holding holding = families.get(i).holding;
      Drops.Order order = plan.orders.get(i);
      long kept = order.tail.orElse(holding.tail());
      assertThat(kept).isBetween(0L, holding.tail());
      assertThat(order.reopens && order.tail.isPresent()).isFalse();
      if (order.files > 0) {
        assertThat(kept).isZero();
        assertThat(sum(holding.pieces().subList(0, holding.pieces().size() - order.files + 1)))
            .as("with one file more")
            .isGreaterThan(order.share);
      }
    }
  }
}
