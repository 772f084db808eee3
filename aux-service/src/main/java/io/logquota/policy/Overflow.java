package io.logquota.policy;

/** What happens to a container that passes its quota. */
public enum Overflow {
  DROP_OLDEST,
  DROP_NEWEST,
  /** Until the container has ended, and for shared budgets, the oldest output is dropped. */
  KILL
}
