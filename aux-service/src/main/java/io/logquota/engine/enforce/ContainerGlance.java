package io.logquota.engine.enforce;

import com.google.common.collect.Comparators;
import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.glance.KnownFiles;
import io.logquota.engine.live.CalmDrain;
import io.logquota.engine.logs.CappedFolder;
import io.logquota.engine.logs.FaultBarrier;
import io.logquota.engine.logs.LogStream;
import io.logquota.engine.logs.Space;
import io.logquota.engine.look.Alarm;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Glance;
import io.logquota.engine.look.Glance.Next;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Batching;
import io.logquota.engine.plan.Finding;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.policy.Pace;
import java.io.IOException;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * Follows a container between two looks, for as long as its writers only append, and it needs no
 * roll, drop or freeing. All that is being written has to lie at the top of one of its folders.
 */
final class ContainerGlance implements Glance {
  /** Files with holes of up to a sixteenth of the cap may be filled unnoticed, by a mapping. */
  private static final int HOLES_DIVISOR = 16;

  private final CappedFolder logs;
  private final FaultBarrier barrier;
  private final Look look;
  private final Map<FilePath, CalmDrain> drains = new HashMap<>();
  private final KnownFiles files;
  private final long allowance;
  private final long room;

  /** How much the files have grown that have no spool. */
  private long others;

  private boolean othersChanged;
  private Next next = Next.EVENT;

  private ContainerGlance(
      CappedFolder logs, FaultBarrier barrier, Look look, long allowance, long room) {
    this.logs = logs;
    this.barrier = barrier;
    this.look = look;
    this.allowance = allowance;
    this.room = room;
    this.files = logs.knownFiles();
  }

  /**
   * Leaves a glance if the container allows one, and returns its folder, which has to stay open.
   */
  static @Nullable CappedFolder offer(
      List<CappedFolder> folders,
      boolean wasOver,
      FaultBarrier barrier,
      Look look,
      Findings findings) {
    if (folders.isEmpty()
        || look.is(Look.Occasion.LAST)
        || !Batching.allowsGlances(findings.outcome(), look.phase)) {
      return null;
    }
    CappedFolder home =
        Collections.max(
            folders,
            Comparator.comparingInt(CappedFolder::spoolCount)
                .thenComparingLong(logs -> logs.survey().entries()));
    long allocated = Space.allocated(folders);
    long kept = Space.kept(folders);
    long allowance = Batching.allowance(look.limits, kept, wasOver, allocated - kept);
    if (allowance <= 0
        || home.survey().entries() == 0
        || !folders.stream().allMatch(logs -> isAtRest(logs, logs == home))) {
      return null;
    }
    for (CappedFolder logs : folders) {
      // Its files may have been the ones that glances followed. Now each event needs a look.
      if (logs != home && !logs.folder.alarm.expectNothing()) {
        return null;
      }
    }
    ContainerGlance glance =
        new ContainerGlance(home, barrier, look, allowance, look.limits.cap() - allocated);
    if (!glance.beginDrains()) {
      return null;
    }
    findings.leave(glance);
    glance.files.checkFolderTime(look);
    findings.addIf(isSafeWithoutEvents(folders, look), Finding.DORMANT);
    return home;
  }

  private static boolean isAtRest(CappedFolder logs, boolean maySpool) {
    return logs.leftovers.isEmpty()
        && logs.held.deleted().isEmpty()
        && !logs.dataFiles.awaitSecondSight()
        && (maySpool || logs.spoolCount() == 0);
  }

  private static boolean isSafeWithoutEvents(List<CappedFolder> folders, Look look) {
    long holes = 0;
    for (CappedFolder logs : folders) {
      if (!logs.held.holdsAll()) {
        return false;
      }
      for (SeenFile file : logs.survey().files()) {
        holes += Math.max(0, file.status.size() - file.status.allocated());
      }
    }
    return holes <= look.limits.cap() / HOLES_DIVISOR && !look.is(Look.Occasion.UNATTENDED);
  }

  private boolean beginDrains() {
    Map<FilePath, Alarm.Need> needs = new HashMap<>();
    files.names().forEach(name -> needs.put(name, Alarm.Need.BATCH));
    for (LogStream stream : logs.streams) {
      if (stream.spools.count() > 0) {
        FilePath name = stream.state.livePath();
        CalmDrain drain = stream.beginCalmDrain(files.statusOf(name), look);
        if (drain == null) {
          return false;
        }
        drains.put(name, drain);
        needs.put(name, Alarm.Need.GLANCE);
      }
    }
    logs.folder.alarm.expect(needs);
    return true;
  }

  private long grown() {
    long grown = others;
    for (CalmDrain drain : drains.values()) {
      grown += drain.grown();
    }
    return grown;
  }

  /** What has been drained is on the disk twice. */
  private long roomLeft() {
    return room - 2 * grown();
  }

  @Override
  public Next run(long now) {
    Look current = look.at(now);
    return !barrier.hangs(logs) && barrier.ask(logs, current, () -> follow(current))
        ? next
        : Next.LOOK;
  }

  private boolean follow(Look current) throws IOException {
    boolean mayBatch = peekGap().isPresent();
    next = Next.EVENT;
    for (CalmDrain drain : drains.values()) {
      next = Comparators.max(next, drain.run(current, files, allowance - grown(), mayBatch));
    }
    othersChanged = false;
    if (next == Next.LOOK || !files.check(current.now, mayBatch, this::noteChange)) {
      return false;
    }
    if (!files.checkUnheard(current.now, next == Next.EVENT, this::noteChange)) {
      return false;
    }
    if (othersChanged) {
      logs.dataFiles.observe(logs.held, logs.survey(), logs.streams.index);
    }
    next = files.isUnwatched() ? Comparators.max(next, Next.BATCH) : next;
    return grown() <= allowance && !logs.folder.findings().has(Finding.UNWATCHED);
  }

  /** A file that changes and does not grow may be written in place, which takes looks to tell. */
  private boolean noteChange(FilePath name, FileStatus before, FileStatus now) throws IOException {
    if (drains.containsKey(name)
        || now.size() == before.size()
        || logs.outgrowsSegment(name, now, look)) {
      return false;
    }
    others += now.growthSince(before);
    othersChanged = true;
    logs.noteGrowth(name, now);
    return true;
  }

  @Override
  public boolean peek() {
    return !barrier.peek(
        logs,
        () -> {
          long most = Math.min(Batching.MOST_BYTES, allowance - grown());
          OptionalLong known = files.measureGrowth();
          long growth = known.orElse(0);
          for (CalmDrain drain : drains.values()) {
            growth += drain.measureGrowth();
          }
          return known.isPresent() && growth < most;
        });
  }

  @Override
  public OptionalLong peekGap() {
    return Batching.peekGap(look.limits.cap(), roomLeft());
  }

  @Override
  public long pollGap() {
    long gap = Math.min(Batching.PERIOD, Pace.byRisk(roomLeft(), Long.MAX_VALUE));
    for (CalmDrain drain : drains.values()) {
      gap = Math.min(gap, drain.pollGap());
    }
    return gap;
  }
}
