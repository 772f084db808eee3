package io.logquota.stream;

import io.logquota.policy.Budget;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.Map;
import java.util.Optional;

/** How many of a stream's bytes were dropped, why and when. */
final class DropCounts {
  /** Why bytes were dropped. The state file stores the code. */
  enum Reason {
    QUOTA(1, "the oldest output, to stay within the quota"),
    WHOLE_FILES(2, "closed files and backups, oldest first, to stay within the quota"),
    TRUNCATED(3, "removed when the file was truncated, as it is when a container is relaunched"),
    OUT_OF_ORDER(4, "written into a part of the file that had been rolled already"),
    NO_HOLES(5, "written while space was being freed on a file system that cannot punch holes"),
    NEWEST(6, "the newest output, to stay within the quota (overflow=drop-newest)"),
    DISK(7, "to keep the node's disk from filling up (disk.headroom)"),
    APPLICATION(8, "to keep the application within its budget on the node (application.max-size)"),
    USER(9, "to keep the user within their budget on the node (user.max-size)"),
    COUNT(10, "the oldest segments, beyond their number (segment.max-count)"),
    AGE(11, "the oldest segments, beyond their age (segment.retention)");

    final int code;
    final String words;

    Reason(int code, String words) {
      this.code = code;
      this.words = words;
    }

    static Reason of(Budget budget) {
      return budget == Budget.DISK ? DISK : budget == Budget.USER ? USER : APPLICATION;
    }

    static Optional<Reason> ofCode(int code) {
      return Arrays.stream(values()).filter(reason -> reason.code == code).findFirst();
    }
  }

  final Map<Reason, Long> bytes = new EnumMap<>(Reason.class);
  long firstMillis = Long.MAX_VALUE;
  long lastMillis = Long.MIN_VALUE;

  void add(Reason reason, long count, long epochMillis) {
    if (count > 0) {
      bytes.merge(reason, count, Long::sum);
      firstMillis = Math.min(firstMillis, epochMillis);
      lastMillis = Math.max(lastMillis, epochMillis);
    }
  }

  void addAll(DropCounts other) {
    other.bytes.forEach((reason, count) -> bytes.merge(reason, count, Long::sum));
    firstMillis = Math.min(firstMillis, other.firstMillis);
    lastMillis = Math.max(lastMillis, other.lastMillis);
  }

  long total() {
    return bytes.values().stream().mapToLong(Long::longValue).sum();
  }

  boolean exceededQuota() {
    return bytes.containsKey(Reason.QUOTA)
        || bytes.containsKey(Reason.WHOLE_FILES)
        || bytes.containsKey(Reason.NEWEST);
  }
}
