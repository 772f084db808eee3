package io.logquota.plan;

import static io.logquota.policy.ByteSizes.KIB;

import io.logquota.plan.Claim.Kind;
import io.logquota.policy.Budget;
import io.logquota.policy.Limits;
import io.logquota.policy.Share;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;

/**
 * Divides a budget among containers.
 *
 * <p>They give way in this order, each group by max-min fair shares: finished containers down to
 * their floors, then running ones down to theirs. If that is not enough for an application's or a
 * user's budget, the oldest noisy finished containers lose their heads too.
 */
public final class SharedBudget {
  /** What a container keeps without its heads: room for its small files and its notice. */
  private static final long REMAINS = 64 * KIB;

  private final Budget budget;
  private final List<Claim> claims;

  private SharedBudget(Budget budget, List<Claim> claims) {
    this.budget = budget;
    this.claims = claims;
  }

  /** Returns a share for each claim. Claims come oldest first, which matters only for heads. */
  public static List<Share> divide(Budget budget, long bytes, List<Claim> claims) {
    return new SharedBudget(budget, claims).divide(bytes);
  }

  private List<Share> divide(long bytes) {
    long free = bytes - sum(Kind.FIXED, claim -> claim.held);
    long forRunning = free - sum(Kind.FINISHED, claim -> claim.leastIn(budget));
    long running = level(forRunning, Kind.RUNNING, claim -> claim.held);
    long expected = Long.highestOneBit(level(forRunning, Kind.RUNNING, claim -> claim.eventually));
    long forFinished =
        free
            - sum(
                Kind.RUNNING,
                claim -> Math.min(claim.soon, Math.max(running, claim.floorIn(budget))));
    long finished = level(forFinished, Kind.FINISHED, claim -> claim.held);

    long excess =
        budget == Budget.DISK
            ? 0
            : sum(Kind.RUNNING, claim -> Math.min(claim.soon, claim.floor)) - forRunning;
    long noisyAbove =
        excess <= 0
            ? 0
            : Math.max(
                REMAINS, FairShares.level(forFinished, each(Kind.FINISHED, claim -> claim.held)));
    List<Share> shares = new ArrayList<>();
    for (Claim claim : claims) {
      long least = claim.leastIn(budget);
      long share = Math.max(claim.kind == Kind.RUNNING ? running : finished, claim.floorIn(budget));
      if (claim.kind == Kind.RUNNING) {
        shares.add(new Share(budget, share, claim.floor, Math.max(expected, claim.floor), true));
      } else if (claim.kind == Kind.FINISHED && excess > 0 && least > noisyAbove) {
        excess -= least - REMAINS;
        shares.add(new Share(budget, REMAINS, 0, Limits.UNLIMITED, false));
      } else if (claim.kind == Kind.FINISHED && claim.held > share) {
        shares.add(
            new Share(
                budget, share, budget == Budget.DISK ? claim.floor : 0, Limits.UNLIMITED, true));
      } else {
        shares.add(Share.NONE);
      }
    }
    return shares;
  }

  private long level(long bytes, Kind kind, ToLongFunction<Claim> demand) {
    return FairShares.level(bytes, each(kind, demand), each(kind, claim -> claim.floorIn(budget)));
  }

  private long sum(Kind kind, ToLongFunction<Claim> size) {
    return claims.stream().filter(claim -> claim.kind == kind).mapToLong(size).sum();
  }

  private List<Long> each(Kind kind, ToLongFunction<Claim> size) {
    return claims.stream()
        .filter(claim -> claim.kind == kind)
        .map(size::applyAsLong)
        .collect(Collectors.toList());
  }
}
