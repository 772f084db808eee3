package io.logquota.stream;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Phase;
import java.util.List;
import java.util.OptionalInt;

/** Keeps the file {@code log-quota.txt} up to date: one for each container. */
final class Notice {
  private static final long GAP = SECONDS.toNanos(1);

  private String written = "";
  private long writtenAt;

  /** Writes the text if it has changed: once a second at most, and at once at the end. */
  void update(
      List<CappedFolder> folders,
      NoticeText text,
      UncuttableFiles uncuttableFiles,
      Look look,
      Findings findings,
      FaultBarrier barrier) {
    boolean ending =
        (look.is(Look.Occasion.LAST) || look.phase.hasEnded()) && !findings.has(Finding.WORK_LEFT);
    if (!written.isEmpty() && !ending && look.now - writtenAt < GAP) {
      findings.addIf(!text.render().equals(written), Finding.DEFERRED);
      return;
    }
    String content = text.render();
    // Rolling aggregation may have deleted it, so at the end it is looked for in any case.
    if (content.equals(written) && !ending) {
      return;
    }
    boolean stored = false;
    for (CappedFolder logs : folders) {
      stored =
          stored || barrier.ask(logs, look, () -> OwnTextFile.NOTICE.rewrite(logs.folder, content));
    }
    for (CappedFolder logs : folders) {
      OptionalInt permissions =
          logs.streams.count() > 0
              ? OptionalInt.of(logs.streams.iterator().next().state.permissions())
              : uncuttableFiles.permissions();
      if (!stored && permissions.isPresent() && look.phase != Phase.ABANDONED) {
        stored =
            barrier.ask(
                logs,
                look,
                () -> OwnTextFile.NOTICE.create(logs.folder, content, permissions.getAsInt()));
      }
    }
    if (stored) {
      written = content;
      writtenAt = look.now;
    }
  }
}
