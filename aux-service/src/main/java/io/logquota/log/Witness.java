package io.logquota.log;

import io.logquota.plan.DropReason;
import io.logquota.plan.Look;

/** Hears of output that is dropped. It changes no log, and cannot stop a drop. */
public interface Witness {
  /** May read the output first. Never fails. After a fault it may be shown the same bytes again. */
  void see(Loss loss, Look look);

  /** The loss has been counted. {@code what} is for the NodeManager's log. */
  void dropped(String what, DropReason reason, Look look);
}
