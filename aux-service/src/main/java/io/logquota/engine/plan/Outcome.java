package io.logquota.engine.plan;

import com.google.common.collect.Sets;
import java.util.Set;

/** The result of a look, from which {@link Pacing} works out the next. Immutable. */
public final class Outcome {
  private final Set<Finding> findings;

  /** How many bytes the container can write before it needs another look. */
  final long roomLeft;

  /** For this many nanoseconds, only a spool or the NodeManager may ask for another look. */
  final long rest;

  /** Something is due after this many nanoseconds, though no event will tell. */
  public final long within;

  public Outcome(Set<Finding> findings, long roomLeft, long rest, long within) {
    this.findings = Sets.immutableEnumSet(findings);
    this.roomLeft = roomLeft;
    this.rest = rest;
    this.within = within;
  }

  public boolean has(Finding finding) {
    return findings.contains(finding);
  }

  /** Whether all output that the look could reach is visible, or a fault prevents that. */
  public boolean isCaughtUp() {
    return (!has(Finding.WORK_LEFT) && !has(Finding.SLOW_LOG_DIR) && !has(Finding.SYNCING))
        || has(Finding.FAILED);
  }
}
