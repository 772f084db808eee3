package io.logquota.engine.enforce;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.logs.CappedFolder;
import io.logquota.engine.logs.FaultBarrier;
import io.logquota.engine.logs.LogStream;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Rolling;
import io.logquota.policy.RollInterval;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;

/** Rolls a container's files when a period of {@code segment.roll-interval} ends. */
final class TimedRolls {
  /**
   * A closed file that was last written this soon after the first look may have been made just
   * once.
   */
  private static final long SETTLED = SECONDS.toNanos(1);

  private OptionalLong period = OptionalLong.empty();

  /** A closed file that was last written before this is not a growing log. */
  private long growingAfter;

  void check(
      List<CappedFolder> folders,
      Look look,
      Findings findings,
      FaultBarrier barrier,
      SpoolAdmission admission) {
    RollInterval interval = look.limits.segments().interval().orElse(null);
    if (interval == null || look.phase.hasEnded()) {
      period = OptionalLong.empty();
      return;
    }
    long start = interval.startOf(look.epochMillis);
    findings.dueWithin(
        MILLISECONDS.toNanos(Math.max(1, interval.endOf(look.epochMillis) - look.epochMillis)));
    boolean first = !period.isPresent();
    if (first) {
      growingAfter = MILLISECONDS.toNanos(look.epochMillis) + SETTLED;
    } else if (period.getAsLong() == start) {
      return;
    }
    period = OptionalLong.of(start);
    for (CappedFolder logs : folders) {
      for (SeenFile file : new ArrayList<>(logs.survey().files())) {
        boolean due =
            Rolling.rollsForTime(
                file.status.size(),
                file.status.modifiedNanos(),
                MILLISECONDS.toNanos(start),
                first);
        if (due && logs.survey().ownerOf(file) == null) {
          barrier.attempt(logs, look, () -> roll(logs, file, look, admission));
        }
      }
    }
  }

  private void roll(CappedFolder logs, SeenFile file, Look look, SpoolAdmission admission)
      throws IOException {
    LogStream stream = logs.streams.withLivePath(file.path);
    // Our own live file needs a spool too once its writer has followed the name there.
    if (stream == null
        || stream.state.live() == null
        || (stream.spools.count() == 0 && !file.probeClosed(logs.folder, look))) {
      boolean grows = file.status.modifiedNanos() > growingAfter && !file.isNamedLikeBackup();
      if (grows || !file.probeClosed(logs.folder, look)) {
        admission.spoolForTime(logs, file);
      }
    } else {
      stream.rollSoon();
    }
  }
}
