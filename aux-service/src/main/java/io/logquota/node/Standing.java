package io.logquota.node;

import io.logquota.config.Terms;
import io.logquota.policy.Claim;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.Tally;
import io.logquota.stream.Usage;

/** One container at one moment, for budgets and reports. Immutable. */
public final class Standing {
  /** What may be done to the container's logs. */
  public enum State {
    RUNNING,
    FINISHED,
    /** YARN is reading them for the last time. */
    UPLOADING
  }

  final TrackedContainer tracked;
  final Terms terms;
  final Usage usage;
  final Tally tally;
  final String user;
  final State state;
  long rate;
  long cap;
  boolean engaged;
  boolean uncapped;

  Standing(
      TrackedContainer tracked, Terms terms, Usage usage, Tally tally, String user, State state) {
    this.tracked = tracked;
    this.terms = terms;
    this.usage = usage;
    this.tally = tally;
    this.user = user;
    this.state = state;
  }

  /** What the container asks of a budget. One that is observed gives way only in a supposition. */
  Claim claim(boolean supposing) {
    long quota = terms.limits().quota();
    long held = supposing ? Math.min(quota, usage.allocated()) : usage.allocated();
    if (state == State.UPLOADING || (terms.observes() && !supposing)) {
      return Claim.fixed(held);
    }
    if (state == State.FINISHED) {
      return Claim.finished(held, terms.minSize(), usage.heads()).inStepsOf(usage.largestSegment());
    }
    long soon = Math.max(held, Math.min(quota, held + rate / 2));
    return Claim.running(
            held, soon, engaged ? Math.max(held, Math.min(quota, 1L << 50)) : held, terms.minSize())
        .inStepsOf(usage.largestSegment());
  }

  public ContainerRef container() {
    return tracked.ref;
  }

  /** Empty if it is not known. */
  public String user() {
    return user;
  }

  public State state() {
    return state;
  }

  /** The space that counts against the quota. */
  public long bytes() {
    return usage.allocated();
  }

  public long exemptBytes() {
    return usage.exempt();
  }

  /** The part of {@link #bytes} that is in removed files which some reader keeps open. */
  public long bytesHeldByReaders() {
    return usage.heldByReaders();
  }

  /** The space of files that are another user's, or have a second hard link. */
  public long uncountedBytes() {
    return usage.uncounted();
  }

  public long bytesPerSecond() {
    return rate;
  }

  /** The quota, or the share of a budget if that is less; {@link Limits#UNLIMITED} for neither. */
  public long cap() {
    return cap;
  }

  public long bytesDropped() {
    return tally.total().bytesDropped();
  }

  public long backlog() {
    return tally.backlog();
  }

  public boolean isSpooled() {
    return usage.isSpooled();
  }

  /** Whether the container should be capped and is not. */
  public boolean isUncapped() {
    return uncapped;
  }
}
