package io.logquota.plan;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.policy.Budget;
import io.logquota.policy.Limits;
import io.logquota.policy.Share;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class BudgetPropertyTest {
  private static final String SEED = "20260101";

  private static long size(Random random) {
    return 1 + random.nextLong(MIB << random.nextInt(12));
  }

  private static List<Claim> claims(Random random) {
    long floor = size(random) / 8;
    return Stream.generate(
            () -> {
              long held = size(random);
              return switch (random.nextInt(7)) {
                case 0 -> Claim.fixed(held / 8);
                case 1, 2, 3 -> Claim.finished(held, floor, Math.min(held, MIB));
                default -> Claim.running(held, held, held + size(random), floor);
              };
            })
        .limit(1 + random.nextInt(30))
        .toList();
  }

  private static long kept(Claim claim, Share share) {
    return Math.min(claim.held, share.bytes());
  }

  @Property(seed = SEED, tries = 3000)
  void sharesFitUnlessFloorsForceItAndWasteNothing(@ForAll long seed, @ForAll Budget budget) {
    Random random = new Random(seed);
    List<Claim> claims = claims(random);
    long bytes = size(random) * 4;

    List<Share> shares = SharedBudget.divide(budget, bytes, claims);

    long kept = 0;
    long floors = 0;
    for (int i = 0; i < claims.size(); i++) {
      Claim claim = claims.get(i);
      kept += kept(claim, shares.get(i));
      floors += claim.leastIn(budget);
      if (shares.get(i).keepsHeads()) {
        assertThat(kept(claim, shares.get(i))).isGreaterThanOrEqualTo(claim.leastIn(budget));
      } else {
        assertThat(budget != Budget.DISK && claim.kind == Claim.Kind.FINISHED).isTrue();
      }
    }
    assertThat(kept).isLessThanOrEqualTo(Math.max(bytes, floors));
    if (floors <= bytes) {
      assertThat(shares).allMatch(Share::keepsHeads);
      assertThat(kept)
          .isGreaterThanOrEqualTo(
              Math.min(bytes, claims.stream().mapToLong(claim -> claim.held).sum())
                  - claims.size());
    }
  }

  @Property(seed = SEED, tries = 3000)
  void finishedContainersGiveWayFirstAndTheModestLoseNothing(
      @ForAll long seed, @ForAll Budget budget) {
    Random random = new Random(seed);
    List<Claim> claims = claims(random);
    long bytes = size(random) * 4;
    List<Claim> running =
        claims.stream().filter(claim -> claim.kind == Claim.Kind.RUNNING).toList();
    long left =
        bytes
            - claims.stream()
                .filter(claim -> claim.kind != Claim.Kind.RUNNING)
                .mapToLong(claim -> claim.leastIn(budget))
                .sum();
    long floors = running.stream().mapToLong(claim -> claim.floor).sum();
    boolean allFit = running.stream().mapToLong(claim -> claim.held).sum() <= left;

    List<Share> shares = SharedBudget.divide(budget, bytes, claims);

    for (int i = 0; i < claims.size(); i++) {
      Claim claim = claims.get(i);
      if (claim.kind == Claim.Kind.RUNNING
          && (allFit || (floors <= left && claim.held <= left / running.size()))) {
        assertThat(shares.get(i).bytes()).isGreaterThanOrEqualTo(claim.held);
      }
    }
  }

  @Property(seed = SEED, tries = 1000)
  void orderDoesNotMatter(@ForAll long seed) {
    Random random = new Random(seed);
    List<Claim> claims = claims(random);
    List<Claim> shuffled = new ArrayList<>(claims);
    Collections.shuffle(shuffled, random);
    long bytes = size(random) * 4;

    List<Share> shares = SharedBudget.divide(Budget.DISK, bytes, claims);
    List<Share> others = SharedBudget.divide(Budget.DISK, bytes, shuffled);

    for (int i = 0; i < claims.size(); i++) {
      assertThat(others.get(shuffled.indexOf(claims.get(i))))
          .usingRecursiveComparison()
          .isEqualTo(shares.get(i));
    }
  }

  @Test
  void aDiskDoesNotCountOnASegmentThatTheFloorProtects() {
    Claim stuck = Claim.finished(150 * MIB, 64 * MIB, MIB).inStepsOf(128 * MIB);
    Claim flood = Claim.running(400 * MIB, 400 * MIB, 400 * MIB, 64 * MIB);

    assertThat(SharedBudget.divide(Budget.DISK, 450 * MIB, List.of(stuck, flood)))
        .map(Share::bytes)
        .containsExactly(Limits.UNLIMITED, 300 * MIB);
  }

  @Test
  void whenEvenHeadsDoNotFitTheOldestNoisyContainersLoseTheirs() {
    Claim noisy = Claim.finished(MIB, 64 * MIB, MIB);
    List<Claim> claims =
        List.of(Claim.finished(20 * KIB, 64 * MIB, 20 * KIB), noisy, noisy, noisy, noisy);

    assertThat(SharedBudget.divide(Budget.APPLICATION, 5 * MIB / 2, claims))
        .map(Share::keepsHeads)
        .containsExactly(true, false, false, true, true);
  }
}
