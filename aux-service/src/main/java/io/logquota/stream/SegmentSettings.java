package io.logquota.stream;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.Lists;
import io.logquota.linux.FilePath;
import io.logquota.log.RolledStream;
import io.logquota.plan.Look;
import io.logquota.plan.Retention;
import io.logquota.plan.Rolling;
import io.logquota.policy.RollInterval;
import io.logquota.scan.SeenFile;
import io.logquota.scan.SegmentName;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;

/**
 * Applies {@code segment.roll-interval}, {@code segment.max-count} and {@code segment.retention} to
 * one container.
 */
final class SegmentSettings {
  /**
   * A closed file that was last written this soon after the first look may have been made just
   * once.
   */
  private static final long SETTLED = SECONDS.toNanos(1);

  private OptionalLong period = OptionalLong.empty();

  /** A closed file that was last written before this is not a growing log. */
  private long growingAfter;

  /** Rolls the container's files if a period has ended. */
  void rollForTime(List<CappedFolder> folders, Spooling spooling, Look look) {
    RollInterval interval = look.limits.segments().interval().orElse(null);
    if (interval == null
        || look.phase.hasEnded()
        || (look.is(Look.Occasion.PARTIAL) && !period.isPresent())) {
      period = OptionalLong.empty();
      return;
    }
    long start = interval.startOf(look.epochMillis);
    look.dueWithin(
        MILLISECONDS.toNanos(Math.max(1, interval.endOf(look.epochMillis) - look.epochMillis)));
    boolean first = !period.isPresent();
    if (first) {
      growingAfter = MILLISECONDS.toNanos(look.epochMillis) + SETTLED;
    } else if (period.getAsLong() == start) {
      return;
    }
    period = OptionalLong.of(start);
    for (CappedFolder logs : folders) {
      for (SeenFile file : logs.listing().files()) {
        if (file.stream() == null
            && Rolling.rollsForTime(
                file.status().size(),
                file.status().modifiedNanos(),
                MILLISECONDS.toNanos(start),
                first)) {
          logs.attempt(look, () -> roll(logs, file, spooling, look));
        }
      }
    }
  }

  private void roll(CappedFolder logs, SeenFile file, Spooling spooling, Look look)
      throws IOException {
    RolledStream stream = logs.streams.withLivePath(file.path);
    // Our own live file needs a spool too once its writer has followed the name there.
    if (stream != null
        && stream.state.hasLiveFile()
        && (stream.spoolCount() > 0 || logs.folder.probeClosed(file, look))) {
      stream.rollSoon();
    } else if ((file.status().modifiedNanos() > growingAfter && !file.isNamedLikeBackup())
        || !logs.folder.probeClosed(file, look)) {
      spooling.rollForTime(logs, file);
    }
  }

  /** Drops the segments of each stream in a folder that its {@link Retention} does not keep. */
  static void dropExpired(CappedFolder logs, Look look) throws IOException {
    Map<FilePath, List<SeenFile>> segments = new HashMap<>();
    long heads = 0;
    for (SeenFile file : logs.listing().files()) {
      if (file.isSegment()) {
        segments.computeIfAbsent(requireNonNull(file.stream()), any -> new ArrayList<>()).add(file);
      }
      heads += file.number() == SegmentName.HEAD ? file.status().size() : 0;
    }
    for (Map.Entry<FilePath, List<SeenFile>> entry : segments.entrySet()) {
      RolledStream stream = logs.streams.find(entry.getKey());
      // Older segments may be hidden still.
      if (stream != null && stream.state.firstHidden() == 0) {
        entry.getValue().sort(Comparator.comparingLong(SeenFile::number));
        dropExpired(
            logs, stream, entry.getValue(), look.limits.headSize(heads, segments.size()), look);
      }
    }
  }

  private static void dropExpired(
      CappedFolder logs, RolledStream stream, List<SeenFile> segments, long headSize, Look look)
      throws IOException {
    Retention plan =
        new Retention(
            look.limits.segments(),
            Lists.transform(segments, file -> NANOSECONDS.toMillis(file.status().modifiedNanos())),
            logs.listing().unlistedSegmentCount(stream.state.path),
            look.epochMillis);
    for (int i = 0; i < plan.drops.size(); i++) {
      if (logs.digest.holdUp(segments.get(i), look)
          || !stream.dropFile(segments.get(i), plan.drops.get(i), headSize, look)) {
        return;
      }
    }
    plan.nextInMillis.ifPresent(millis -> look.dueWithin(MILLISECONDS.toNanos(millis)));
  }
}
