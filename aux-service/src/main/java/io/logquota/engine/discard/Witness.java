package io.logquota.engine.discard;

import io.logquota.engine.look.Look;
import io.logquota.engine.state.StreamState;

/** Gets to read output just before it is dropped. It changes no log, and cannot stop a drop. */
public interface Witness {
  /**
   * Never fails. After a fault or a crash, it may be shown the same bytes again.
   *
   * @param counter the stream under which the loss is about to be counted
   */
  void see(Loss loss, StreamState counter, Look look);
}
