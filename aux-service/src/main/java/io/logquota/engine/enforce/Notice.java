package io.logquota.engine.enforce;

import com.google.common.collect.ImmutableList;
import io.logquota.engine.folder.OwnTextFile;
import io.logquota.engine.format.Caveat;
import io.logquota.engine.format.ContainerId;
import io.logquota.engine.format.DataRange;
import io.logquota.engine.format.NoticeText;
import io.logquota.engine.logs.CappedFolder;
import io.logquota.engine.logs.FaultBarrier;
import io.logquota.engine.logs.LogStream;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Log;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Phase;
import io.logquota.engine.spool.Spool;
import io.logquota.engine.state.StreamState;
import java.io.IOException;
import java.util.EnumSet;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the file {@code log-quota.txt} up to date: one for each container. It counts hidden output
 * as lost, and is written before a step that hides or drops some, since a node can die at any time.
 */
final class Notice {
  /**
   * All that have applied to the container so far. A look that was left behind may still add one.
   */
  final Set<Caveat> caveats = ConcurrentHashMap.newKeySet();

  private final ContainerId container;
  private final Log log;
  private final FaultBarrier barrier;
  private final UncuttableFiles uncuttableFiles;
  private final Set<Caveat> logged = EnumSet.noneOf(Caveat.class);
  private List<CappedFolder> folders = ImmutableList.of();
  private boolean mayAnnounce;

  /** What the file says; empty if there is none, and null until that is known. */
  private @Nullable String written;

  Notice(ContainerId container, Log log, FaultBarrier barrier, UncuttableFiles uncuttableFiles) {
    this.container = container;
    this.log = log;
    this.barrier = barrier;
    this.uncuttableFiles = uncuttableFiles;
  }

  /**
   * Comes first in a look.
   *
   * @param isFailing if so, steps are not announced, or each try would ask for the next look
   */
  void begin(List<CappedFolder> measured, boolean isFailing) {
    folders = measured;
    mayAnnounce = !isFailing;
  }

  /**
   * Counts a file as hidden until the next write. Call this within a step on the file's folder. A
   * fault does not keep that step from freeing space, and {@link #update} meets it again.
   */
  void announce(Family.Member file, LogStream stream, Look look) {
    if (!mayAnnounce || file.allocated() < look.limits.smallestTrim()) {
      return;
    }
    NoticeText text = compose(look);
    text.addHidden(stream.state.path, file.allocated(), 0);
    write(
        text.render(),
        look,
        (logs, step) ->
            logs == file.logs ? tryTo(step) : barrier.ask(logs, look, () -> tryTo(step)));
  }

  private static boolean tryTo(FaultBarrier.Question step) {
    try {
      return step.run();
    } catch (IOException e) {
      return false;
    }
  }

  /** Logs each new caveat, and writes the file if there is anything to tell. */
  void update(boolean wasOverQuota, Look look, Findings findings) {
    NoticeText text = compose(look);
    for (Caveat caveat : text.caveats()) {
      // The loss of a state file has had its own warning, with the cause.
      if (caveat != Caveat.STATE_LOST && logged.add(caveat)) {
        log.warn("The logs of " + container + ": " + caveat.words);
      }
    }
    if (text.isDue(wasOverQuota)) {
      // Rolling aggregation may have deleted it, so at the end it is looked for in any case.
      String content = text.render();
      if (!content.equals(written) || (isEnding(look) && !findings.has(Finding.WORK_LEFT))) {
        write(content, look, (logs, step) -> barrier.ask(logs, look, step));
      }
    } else if (!"".equals(written)
        && !findings.has(Finding.MISSING_LOGS)
        && !look.limits.upload().hasBegun) {
      withdraw(look);
    }
  }

  private static boolean isEnding(Look look) {
    return look.is(Look.Occasion.LAST) || look.phase.hasEnded();
  }

  private NoticeText compose(Look look) {
    NoticeText text = new NoticeText(look.limits, caveats, uncuttableFiles.explanations());
    for (CappedFolder logs : folders) {
      text.addExempt(logs.survey().exempt());
      logs.streams.forEach(stream -> describe(stream, text, look));
    }
    return text;
  }

  private static void describe(LogStream stream, NoticeText text, Look look) {
    StreamState state = stream.state;
    text.addDrops(state.path, state.dropped());
    long later = 0;
    for (Spool spool : stream.spools) {
      DataRange pending = spool.pending();
      later += pending == null ? 0 : spool.size() - pending.from;
    }
    // A running stream is always a little ahead of its drain, and the next look takes care of that.
    boolean matters = later > look.limits.largestCopy() || isEnding(look);
    text.addHidden(state.path, state.earlierBytes(), matters ? later : 0);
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

  /** Removes a notice that told only of hidden output, now that all of it is visible. */
  private void withdraw(Look look) {
    boolean done = true;
    for (CappedFolder logs : folders) {
      done &=
          logs.streams.count() == 0
              || barrier.attempt(
                  logs,
                  look,
                  () -> {
                    if (NoticeText.tellsOnlyOfHidden(OwnTextFile.NOTICE.read(logs.folder))) {
                      OwnTextFile.NOTICE.remove(logs.folder);
                    }
                  });
    }
    // A folder that this look has passed over may have one.
    written = done && folders.stream().anyMatch(logs -> logs.streams.count() > 0) ? "" : null;
  }

  private void write(
      String content, Look look, BiPredicate<CappedFolder, FaultBarrier.Question> runner) {
    boolean stored = false;
    for (CappedFolder logs : folders) {
      stored = stored || runner.test(logs, () -> OwnTextFile.NOTICE.rewrite(logs.folder, content));
    }
    for (CappedFolder logs : folders) {
      OptionalInt permissions =
          logs.streams.count() > 0
              ? OptionalInt.of(logs.streams.iterator().next().state.permissions())
              : uncuttableFiles.permissions();
      if (!stored && permissions.isPresent() && look.phase != Phase.ABANDONED) {
        stored =
            runner.test(
                logs,
                () -> OwnTextFile.NOTICE.create(logs.folder, content, permissions.getAsInt()));
      }
    }
    written = stored ? content : null;
  }
}
