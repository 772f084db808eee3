package io.logquota.log;

import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Maps;
import io.logquota.plan.DropReason;
import java.util.EnumMap;
import java.util.Map;

/** How many of a stream's bytes were dropped, why and when. Immutable. */
public final class DropCounts {
  public static final DropCounts NONE =
      new DropCounts(ImmutableMap.of(), Long.MAX_VALUE, Long.MIN_VALUE);

  public final Map<DropReason, Long> bytes;
  public final long firstMillis;
  public final long lastMillis;
  private final long total;

  public DropCounts(Map<DropReason, Long> bytes, long firstMillis, long lastMillis) {
    this.bytes = Maps.immutableEnumMap(bytes);
    this.firstMillis = firstMillis;
    this.lastMillis = lastMillis;
    this.total = bytes.values().stream().mapToLong(Long::longValue).sum();
  }

  public DropCounts plus(DropReason reason, long count, long epochMillis) {
    return count > 0
        ? plus(new DropCounts(ImmutableMap.of(reason, count), epochMillis, epochMillis))
        : this;
  }

  public DropCounts plus(DropCounts other) {
    Map<DropReason, Long> sums = new EnumMap<>(DropReason.class);
    sums.putAll(bytes);
    other.bytes.forEach((reason, count) -> sums.merge(reason, count, Long::sum));
    return new DropCounts(
        sums, Math.min(firstMillis, other.firstMillis), Math.max(lastMillis, other.lastMillis));
  }

  public long total() {
    return total;
  }

  public boolean exceededQuota() {
    return bytes.containsKey(DropReason.QUOTA)
        || bytes.containsKey(DropReason.WHOLE_FILES)
        || bytes.containsKey(DropReason.NEWEST);
  }
}
