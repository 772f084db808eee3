package io.logquota.metrics;

import com.google.common.base.Ascii;
import io.logquota.node.tracking.Snapshot;
import io.logquota.policy.Limits;

/** One container in the JMX list. The getters' names are the keys there. Immutable. */
public final class ContainerRow {
  private final Snapshot snapshot;

  ContainerRow(Snapshot snapshot) {
    this.snapshot = snapshot;
  }

  public String getContainer() {
    return snapshot.container().container();
  }

  public String getApplication() {
    return snapshot.container().application();
  }

  public String getUser() {
    return snapshot.user();
  }

  public String getState() {
    Snapshot.State state = snapshot.state();
    return state == Snapshot.State.FINISHING ? "finished" : Ascii.toLowerCase(state.name());
  }

  public long getBytes() {
    return snapshot.usage().allocated();
  }

  public long getBytesPerSecond() {
    return snapshot.bytesPerSecond();
  }

  /** The quota, or the share of a budget if that is less; -1 for no limit. */
  public long getQuota() {
    return snapshot.cap() == Limits.UNLIMITED ? -1 : snapshot.cap();
  }

  public long getBytesDropped() {
    return snapshot.tally().total().bytesDropped();
  }
}
