package io.logquota.engine.enforce;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.engine.folder.OwnTextFile;
import io.logquota.engine.format.Caveat;
import io.logquota.engine.format.ContainerId;
import io.logquota.engine.format.NoticeText;
import io.logquota.engine.logs.CappedFolder;
import io.logquota.engine.logs.FaultBarrier;
import io.logquota.engine.logs.LogStream;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Log;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Phase;
import io.logquota.engine.state.StreamState;
import java.util.EnumSet;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Keeps the file {@code log-quota.txt} up to date: one for each container. */
final class Notice {
  /** A flood changes the figures in every look, and each write wakes whoever watches the folder. */
  private static final long GAP = SECONDS.toNanos(1);

  /**
   * All that have applied to the container so far. A look that was left behind may still add one.
   */
  final Set<Caveat> caveats = ConcurrentHashMap.newKeySet();

  private final ContainerId container;
  private final Log log;
  private final FaultBarrier barrier;
  private final UncuttableFiles uncuttableFiles;
  private final Set<Caveat> logged = EnumSet.noneOf(Caveat.class);

  private String written = "";
  private long writtenAt;

  Notice(ContainerId container, Log log, FaultBarrier barrier, UncuttableFiles uncuttableFiles) {
    this.container = container;
    this.log = log;
    this.barrier = barrier;
    this.uncuttableFiles = uncuttableFiles;
  }

  /** Logs each new caveat, and writes the file if there is anything to tell. */
  void update(List<CappedFolder> folders, boolean wasOverQuota, Look look, Findings findings) {
    NoticeText text = new NoticeText(look.limits, caveats, uncuttableFiles.explanations());
    for (CappedFolder logs : folders) {
      text.addExempt(logs.survey().exempt());
      logs.streams.forEach(stream -> describe(stream, text));
    }
    for (Caveat caveat : text.caveats()) {
      // The loss of a state file has had its own warning, with the cause.
      if (caveat != Caveat.STATE_LOST && logged.add(caveat)) {
        log.warn("The logs of " + container + ": " + caveat.words);
      }
    }
    if (text.isDue(wasOverQuota)) {
      write(folders, text, look, findings);
    }
  }

  private static void describe(LogStream stream, NoticeText text) {
    StreamState state = stream.state;
    text.addDrops(state.path, state.dropped());
    if (state.wasEmptiedWithoutHoles()) {
      text.add(Caveat.NO_HOLES);
    }
    if (stream.order.hasGivenUp()) {
      text.add(Caveat.OUT_OF_ORDER);
    }
    if (state.replacesLostState()) {
      text.add(Caveat.STATE_LOST);
    }
  }

  /** Writes the text if it has changed: once a second at most, and at once at the end. */
  private void write(List<CappedFolder> folders, NoticeText text, Look look, Findings findings) {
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
