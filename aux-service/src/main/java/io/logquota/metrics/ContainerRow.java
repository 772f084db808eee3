package io.logquota.metrics;

import com.google.common.base.Ascii;
import io.logquota.node.Standing;
import io.logquota.policy.Limits;

/** One container in the JMX list. The getters' names are the keys there. Immutable. */
public final class ContainerRow {
  private final Standing standing;

  ContainerRow(Standing standing) {
    this.standing = standing;
  }

  public String getContainer() {
    return standing.container().container();
  }

  public String getApplication() {
    return standing.container().application();
  }

  public String getUser() {
    return standing.user();
  }

  public String getState() {
    return Ascii.toLowerCase(standing.state().name());
  }

  public long getBytes() {
    return standing.bytes();
  }

  public long getBytesPerSecond() {
    return standing.bytesPerSecond();
  }

  /** The quota, or the share of a budget if that is less; -1 for no limit. */
  public long getQuota() {
    return standing.cap() == Limits.UNLIMITED ? -1 : standing.cap();
  }

  public long getBytesDropped() {
    return standing.bytesDropped();
  }
}
