package io.logquota.node.tracking;

import io.logquota.linux.FilePath;
import io.logquota.policy.ByteSizes;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.Counts;
import io.logquota.stream.Tally;
import io.logquota.stream.Usage;
import org.jspecify.annotations.Nullable;

/** Judges one container by what is measured: kills, counts and reports. Not thread-safe. */
final class Verdicts {
  private final ContainerRef container;
  private final NodeServices node;

  /** What the node's counters have of this container; null until a found one's first tally. */
  private @Nullable Counts counted;

  private long wouldDrop;
  private long inSpools;
  private boolean hasCountedUnseen;
  private boolean killed;

  /** What an earlier run of the service did to a container that was found is not counted again. */
  Verdicts(ContainerRef container, NodeServices node, boolean found) {
    this.container = container;
    this.node = node;
    this.counted = found ? null : Counts.ZERO;
  }

  void count(Tally tally) {
    if (tally.total().equals(Counts.ZERO)) {
      return; // The engine may not have read the state yet.
    }
    Counts before = counted == null ? tally.inherited() : counted;
    Counts added = tally.total().since(before);
    counted = before.plus(added);
    node.counters.addDone(added);
  }

  /** Spools that vanish with no engine at work are being deleted, so their last figure stays. */
  void noteSpools(Usage usage, boolean hasEngine) {
    inSpools = usage.isSpooled() || hasEngine ? usage.inSpools() : inSpools;
  }

  /**
   * Counts, once, the output that is hidden in logs which YARN has uploaded or deleted. The tally
   * has the exact figure if its engine has caught up, has had the streams, and has seen their end.
   */
  void countUnseen(Tally tally, boolean hasCaughtUp, boolean isFrozen) {
    boolean isExact =
        hasCaughtUp && !tally.total().equals(Counts.ZERO) && (isFrozen || !tally.isSpooled());
    long bytes = isExact ? tally.backlog() : Math.max(tally.backlog(), inSpools);
    if (bytes > 0 && !hasCountedUnseen) {
      hasCountedUnseen = true;
      node.counters.addDone(new Counts(bytes, 0, 0));
      node.log.warn(
          bytes
              + " bytes of the logs of "
              + container
              + " were still hidden when YARN took the logs, and are counted as dropped");
    }
  }

  /** Under {@code observe}, notes by how much the container is over its cap. */
  void observe(Usage usage, Limits limits, String user) {
    long excess = usage.allocated() - limits.cap();
    if (excess > wouldDrop) {
      if (wouldDrop == 0) {
        node.log.info(
            String.format(
                "%s of user %s would be %s at %s (mode=observe)",
                container,
                FilePath.visible(user),
                limits.overflow() == Overflow.KILL && usage.allocated() > limits.quota()
                    ? "killed"
                    : "capped",
                ByteSizes.format(limits.cap())));
      }
      node.counters.bytesWouldDrop.addAndGet(excess - wouldDrop);
      wouldDrop = excess;
    }
  }

  /** Kills the container if its engine or the meter finds that it has passed its own quota. */
  void killIfOver(Usage usage, Tally tally, Limits limits) {
    if (killed
        || limits.overflow() != Overflow.KILL
        || !(tally.mustEnd() || usage.isSurelyOver(limits.quota()))) {
      return;
    }
    String diagnostic =
        String.format(
            "Container %s is killed because its logs passed their quota of %s, which is from %s."
                + " Its largest file is %s. Log less, or ask the cluster's admin to raise that"
                + " setting or to change yarn.nodemanager.log-quota.overflow.",
            container, ByteSizes.format(limits.quota()), limits.origin(), usage.largest());
    killed = node.bridge.kill(container, diagnostic + "\n");
    if (killed) {
      node.log.info(diagnostic);
      node.counters.containersKilled.incrementAndGet();
    }
  }

  void ended(Tally tally) {
    if (wouldDrop > 0) {
      node.log.info(
          container
              + " has ended; at least "
              + wouldDrop
              + " bytes of its logs would have been dropped (mode=observe)");
    } else if (tally.total().bytesDropped() > 0) {
      node.log.info(
          container
              + " has ended; "
              + tally.total().bytesDropped()
              + " bytes of its logs were dropped");
    }
  }
}
