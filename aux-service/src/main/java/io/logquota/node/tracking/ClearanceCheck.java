package io.logquota.node.tracking;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Sets;
import io.logquota.linux.Processes;
import io.logquota.policy.Clearance;
import io.logquota.stream.Usage;
import java.io.IOException;
import java.util.Optional;
import java.util.Set;

/**
 * Finds out which of one container's removed files YARN is not reading. Thread-safe.
 *
 * <p>Uploads and the log pages run in this process. Nobody can open such a file anew, so an answer
 * stays true.
 */
final class ClearanceCheck {
  private static final long GAP = SECONDS.toNanos(1);

  private Set<String> cleared = ImmutableSet.of();
  private long checkedAt = System.nanoTime() - GAP;

  /** Returns a new clearance if more files are cleared than before. */
  synchronized Optional<Clearance> update(Usage usage) {
    if (cleared.containsAll(usage.leftovers()) || System.nanoTime() - checkedAt < GAP) {
      return Optional.empty();
    }
    checkedAt = System.nanoTime();
    try {
      Set<String> unread =
          ImmutableSet.copyOf(
              Sets.difference(usage.leftovers(), Processes.namesOpenInThisProcess()));
      boolean more = !cleared.containsAll(unread);
      cleared = more ? unread : cleared;
      return more ? Optional.of(Clearance.of(unread)) : Optional.empty();
    } catch (IOException e) {
      return Optional.empty(); // Descriptors are short, which the meter reports.
    }
  }
}
