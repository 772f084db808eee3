package io.logquota.node.tracking;

import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Sets;
import com.google.common.util.concurrent.RateLimiter;
import io.logquota.linux.Processes;
import io.logquota.policy.Clearance;
import io.logquota.stream.Usage;
import java.io.IOException;
import java.util.Optional;
import java.util.Set;

/**
 * Finds out which of one container's removed files YARN is not reading. Thread-safe.
 *
 * <p>YARN's uploads and log pages run in this process. YARN cannot open a removed file anew, so one
 * that it does not have open now is safe to empty later.
 */
final class ClearanceCheck {
  /** Each check lists all of the NodeManager's descriptors, so there is one a second at most. */
  private final RateLimiter checks = RateLimiter.create(1);

  private Set<String> cleared = ImmutableSet.of();

  /** Returns a new clearance if more files are cleared than before. */
  synchronized Optional<Clearance> update(Usage usage) {
    if (cleared.containsAll(usage.leftovers()) || !checks.tryAcquire()) {
      return Optional.empty();
    }
    try {
      Set<String> unread =
          ImmutableSet.copyOf(
              Sets.difference(usage.leftovers(), Processes.namesOpenInThisProcess()));
      boolean more = !cleared.containsAll(unread);
      cleared = more ? unread : cleared;
      return more ? Optional.of(Clearance.of(unread)) : Optional.empty();
    } catch (IOException e) {
      return Optional.empty(); // The process is out of descriptors, which the meter reports.
    }
  }
}
