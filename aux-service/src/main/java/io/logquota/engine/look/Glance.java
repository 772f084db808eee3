package io.logquota.engine.look;

import java.util.OptionalLong;

/**
 * What a look leaves for the time until the next one, if it has found nothing to do but to follow
 * files that grow. A glance costs a few system calls, and leaves any surprise to a look. Only one
 * thread at a time uses it, and none once the next look has begun.
 */
public interface Glance {
  /** Deals with what has been written since the last call. */
  Next run(long now);

  /** Whether so much has been written that {@link #run} cannot wait for the next batch. */
  boolean peek();

  /**
   * The time between two calls of {@link #peek}; empty if the container has no room for batches.
   */
  OptionalLong peekGap();

  /** The time until the next {@link #run}, if that has answered {@link Next#POLL}. */
  long pollGap();

  /** What follows a glance. The later ones outrank the earlier. */
  enum Next {
    /** Every change causes an event. */
    EVENT,
    BATCH,
    POLL,
    /** A look, once the container may have used up its room. */
    LOOK_SOON,
    LOOK
  }
}
