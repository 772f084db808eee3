package io.logquota.engine.enforce;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.collect.Lists;
import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.logs.CappedFolder;
import io.logquota.engine.logs.LogStream;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Heads;
import io.logquota.engine.plan.Retention;
import io.logquota.engine.state.StreamState;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/** Carries out the {@link Retention} of each stream in a folder. */
final class Expiry {
  private Expiry() {}

  static void dropExpired(CappedFolder logs, Look look) throws IOException {
    Map<StreamState, List<SeenFile>> segments = logs.survey().segmentsByStream();
    long headSize = Heads.sizeInExpiry(logs.survey().lengthOfHeads(), segments.size(), look.limits);
    for (Map.Entry<StreamState, List<SeenFile>> stream : segments.entrySet()) {
      // Older segments may be hidden still.
      if (stream.getKey().firstHidden() == 0) {
        dropExpired(logs, logs.streams.of(stream.getKey()), stream.getValue(), headSize, look);
      }
    }
  }

  private static void dropExpired(
      CappedFolder logs, LogStream stream, List<SeenFile> segments, long headSize, Look look)
      throws IOException {
    Retention plan =
        new Retention(
            look.limits.segments(),
            Lists.transform(segments, file -> NANOSECONDS.toMillis(file.status.modifiedNanos())),
            logs.survey().unlistedSegmentCount(stream.state),
            look.epochMillis);
    for (int i = 0; i < plan.drops.size(); i++) {
      SeenFile file = segments.get(i);
      if (logs.digest.holdUp(file, look)
          || !stream.fileDrop.drop(
              file, plan.drops.get(i), file.number() == SegmentName.FIRST ? headSize : 0, look)) {
        return;
      }
    }
    plan.nextInMillis.ifPresent(
        millis -> logs.folder.findings().dueWithin(MILLISECONDS.toNanos(millis)));
  }
}
