package io.logquota.stream;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.logquota.linux.FilePath;
import io.logquota.log.Caveat;
import io.logquota.log.NoticeText;
import io.logquota.log.OwnTexts;
import io.logquota.log.RolledStream;
import io.logquota.log.StreamState;
import io.logquota.plan.Finding;
import io.logquota.plan.Look;
import io.logquota.plan.Phase;
import io.logquota.plan.Piece;
import io.logquota.scan.FolderLimits;
import io.logquota.scan.Listing;
import io.logquota.scan.OwnText;
import io.logquota.scan.SeenFile;
import java.io.IOException;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the file {@code log-quota.txt} up to date: one for each container. It counts hidden output
 * as lost, and is written before a step that hides or drops some, since a node can die at any time.
 */
final class Notice {
  /** All that have applied to the container so far. */
  private final Set<Caveat> caveats = EnumSet.noneOf(Caveat.class);

  /** What is said of each file that has kept the container over its quota. */
  private final Map<FilePath, String> notCut = new TreeMap<>();

  private final ContainerLog log;

  /** Those of one such file, for a notice that has no stream to take them from. */
  private OptionalInt permissions = OptionalInt.empty();

  /** What the file says; null if that is not known, or if it has none. */
  private @Nullable NoticeText written;

  private boolean mayExist = true;

  Notice(ContainerLog log) {
    this.log = log;
  }

  void add(Caveat caveat) {
    // The loss of a state file has had its own warning, with the cause.
    if (caveats.add(caveat) && caveat != Caveat.STATE_LOST) {
      log.warnOnce(caveat, "The logs of " + log.container + ": " + caveat.words);
    }
  }

  private void addIf(boolean applies, Caveat caveat) {
    if (applies) {
      add(caveat);
    }
  }

  /** A file that cannot be cut keeps the container over its quota. */
  void addNotCut(Piece file, @Nullable SeenFile seen) {
    if (notCut.size() < FolderLimits.MOST_NAMED && !notCut.containsKey(file.path())) {
      notCut.put(file.path(), NoticeText.notCut(file.path(), file.inPlace()));
      permissions =
          OptionalInt.of(
              (seen == null ? 0 : seen.status().permissions())
                  | StreamState.OWNER_READS_AND_WRITES);
      log.warnOnce(file.path(), log.container + " is not capped: " + notCut.get(file.path()));
    }
  }

  /**
   * Counts so much of a stream as hidden until the next write. A fault here must not keep the step
   * that follows from freeing space, and {@link #update} meets it again.
   */
  void announce(List<CappedFolder> folders, RolledStream stream, long bytes, Look look) {
    if (bytes >= look.limits.smallestTrim()) {
      NoticeText text = compose(folders, look);
      text.addHidden(stream.state.path, bytes, 0);
      write(folders, text, look, (logs, step) -> tryTo(step));
    }
  }

  private static boolean tryTo(CappedFolder.Question step) {
    try {
      return step.run();
    } catch (IOException e) {
      return false;
    }
  }

  /** Logs each new caveat, and writes the file if there is anything to tell. */
  void update(List<CappedFolder> folders, boolean wasOverQuota, Look look) {
    NoticeText text = compose(folders, look);
    if (text.isDue(wasOverQuota)) {
      // Rolling aggregation may have deleted it, so at the end it is looked for in any case.
      if (written == null
          || !text.saysTheSameAs(written)
          || (look.isEnding() && !look.has(Finding.WORK_LEFT))) {
        write(folders, text, look, (logs, step) -> logs.ask(look, step));
      }
    } else if (mayExist
        && !look.is(Look.Occasion.PARTIAL)
        && !look.has(Finding.FAILED)
        && !look.limits.upload().hasBegun) {
      withdraw(folders, look);
    }
  }

  private NoticeText compose(List<CappedFolder> folders, Look look) {
    NoticeText text = new NoticeText(look.limits);
    for (CappedFolder logs : folders) {
      Listing listing = logs.listing();
      text.addExempt(listing.exempt());
      addIf(listing.hasTooMany(), Caveat.TOO_MANY_FILES);
      addIf(listing.isTooDeep(), Caveat.TOO_DEEP);
      addIf(listing.hasLockedFolder() || listing.hasForeignFiles(), Caveat.NOT_OURS);
      for (RolledStream stream : logs.streams.all()) {
        StreamState state = stream.state;
        text.addDrops(state.path, state.dropped());
        // A running stream is always a little ahead of its drain, and the next look takes care of
        // that.
        long later = stream.pendingBytes();
        text.addHidden(
            state.path,
            state.earlierBytes(),
            later > look.limits.largestCopy() || look.isEnding() ? later : 0);
        addIf(state.wasEmptiedWithoutHoles(), Caveat.NO_HOLES);
        addIf(stream.isOutOfOrder(), Caveat.OUT_OF_ORDER);
        addIf(state.replacesLostState(), Caveat.STATE_LOST);
      }
    }
    text.addRemarks(caveats, notCut.values());
    return text;
  }

  /** Removes a notice that told only of hidden output, now that all of it is visible. */
  private void withdraw(List<CappedFolder> folders, Look look) {
    for (CappedFolder logs : folders) {
      if (!logs.streams.all().isEmpty()) {
        written = null;
        mayExist = false;
        logs.attempt(
            look,
            () -> {
              if (NoticeText.tellsOnlyOfHidden(OwnText.NOTICE.read(logs.folder.visible))) {
                OwnTexts.remove(logs.folder, OwnText.NOTICE);
              }
            });
      }
    }
    mayExist |= look.has(Finding.FAILED);
  }

  private void write(
      List<CappedFolder> folders,
      NoticeText text,
      Look look,
      BiPredicate<CappedFolder, CappedFolder.Question> runner) {
    String content = text.render();
    boolean stored = false;
    for (CappedFolder logs : folders) {
      stored =
          stored || runner.test(logs, () -> OwnTexts.rewrite(logs.folder, OwnText.NOTICE, content));
    }
    for (CappedFolder logs : folders) {
      List<RolledStream> streams = logs.streams.all();
      OptionalInt mode =
          streams.isEmpty() ? permissions : OptionalInt.of(streams.get(0).state.permissions());
      if (!stored && mode.isPresent() && look.phase != Phase.ABANDONED) {
        stored =
            runner.test(
                logs,
                () ->
                    OwnTexts.create(
                        logs.folder, OwnText.NOTICE, content.getBytes(UTF_8), mode.getAsInt()));
      }
    }
    written = stored ? text : null;
    mayExist = true;
  }
}
