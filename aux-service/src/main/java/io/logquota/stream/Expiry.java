package io.logquota.stream;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.logquota.engine.plan.DropReason;
import io.logquota.policy.SegmentRules;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Drops segments beyond {@code segment.max-count} and {@code segment.retention}, oldest first. */
final class Expiry {
  private Expiry() {}

  static void dropExpired(CappedFolder logs, Look look) throws IOException {
    Map<LogStream, List<SeenFile>> segments = new HashMap<>();
    long heads = 0;
    for (SeenFile file : logs.survey.files()) {
      LogStream owner = logs.survey.ownerOf(file);
      if (owner != null && Survey.isHead(file)) {
        heads += file.status.size();
      } else if (owner != null) {
        segments.computeIfAbsent(owner, stream -> new ArrayList<>()).add(file);
      }
    }
    long headSize = look.limits.headSize(heads, segments.size());
    for (Map.Entry<LogStream, List<SeenFile>> stream : segments.entrySet()) {
      stream.getValue().sort(Comparator.comparingLong(SeenFile::number));
      long count = stream.getValue().size() + logs.survey.unlistedSegmentCount(stream.getKey());
      for (SeenFile file : stream.getValue()) {
        Optional<DropReason> reason = reasonToDrop(file, count--, look, logs.folder.findings());
        if (!reason.isPresent()
            || !stream
                .getKey()
                .fileDrop
                .drop(file, reason.get(), file.number() == 1 ? headSize : 0, look)) {
          break;
        }
      }
    }
  }

  private static Optional<DropReason> reasonToDrop(
      SeenFile oldest, long count, Look look, Findings findings) {
    SegmentRules rules = look.limits.segments();
    long age = Math.max(0, look.epochMillis - NANOSECONDS.toMillis(oldest.status.modifiedNanos()));
    if (count > rules.maxCount()) {
      return Optional.of(DropReason.COUNT);
    }
    if (age >= rules.retentionMillis()) {
      return Optional.of(DropReason.AGE);
    }
    findings.dueWithin(MILLISECONDS.toNanos(rules.retentionMillis() - age));
    return Optional.empty();
  }
}
