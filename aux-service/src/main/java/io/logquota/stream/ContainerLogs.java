package io.logquota.stream;

import com.google.common.collect.ImmutableList;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import io.logquota.policy.Share;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.function.ToLongFunction;

/** One container's logs on all log-dirs. {@link #look} measures, decides, acts and reports. */
final class ContainerLogs implements Subject {
  private static final int MANY_SPOOLS = 16;

  private final ContainerRef container;
  private final EngineLog log;
  private final Faults faults;
  private final Executor compressor;
  private final Steps steps;
  private final Notice notice = new Notice();
  private final Overrun overrun;
  private final TimedRolls timedRolls = new TimedRolls();
  private final List<FolderLogs> all = new ArrayList<>();
  private final Set<Caveat> caveats = EnumSet.noneOf(Caveat.class);
  private final Set<Caveat> logged = EnumSet.noneOf(Caveat.class);
  private Tally reported = Tally.NONE;

  /** Perhaps for want of space, which readers of a spool must then give way to. */
  private boolean lastLookFailed;

  private boolean wasOverQuota;
  private boolean mustEnd;

  ContainerLogs(
      Kernel kernel,
      List<FilePath> logDirs,
      ContainerRef container,
      EngineLog log,
      Faults faults,
      Executor compressor) {
    this.container = container;
    this.log = log;
    this.faults = faults;
    this.compressor = compressor;
    this.steps = new Steps(container, log, faults);
    this.overrun = new Overrun(container, log);
    for (FilePath logDir : logDirs) {
      all.add(new FolderLogs(new ContainerFolder(kernel, logDir, container), log));
    }
  }

  @Override
  public void look(Look look) {
    try {
      List<FolderLogs> folders = measure(look);
      Spooler spooler = new Spooler(folders, look, steps, caveats);
      // A first roll under an upload would hide output, and by now it would gain nothing.
      if (!look.uploadIsNear) {
        spooler.spoolLargeFiles();
      }
      timedRolls.check(folders, look, steps, spooler);
      // Nothing is dropped on figures that may be wrong.
      if (noteOwnChanges(folders, look)) {
        enforce(folders, look, spooler);
      }
      drain(folders, look);
      keepSegments(folders, look);
      report(folders, look);
    } catch (RuntimeException | Error e) {
      all.forEach(FolderLogs::doubt);
      throw e;
    } finally {
      all.forEach(logs -> steps.attempt(logs, logs.folder::leave));
    }
  }

  /** Returns the folders that exist and could be measured. */
  private List<FolderLogs> measure(Look look) {
    List<FolderLogs> folders = new ArrayList<>();
    for (int i = 0; i < all.size(); i++) {
      int index = i;
      FolderLogs logs = all.get(i);
      steps.attempt(
          logs,
          () -> {
            if (!logs.folder.enter(look, faults)) {
              look.missesFolder = true;
              logs.folder.leave();
              all.set(index, logs.restart(log));
              return;
            }
            logs.measure(look);
            caveats.addAll(logs.survey.caveats);
            folders.add(logs);
          });
    }
    return folders;
  }

  /** Holds the container to its quota, and then to its share of a budget. */
  private void enforce(List<FolderLogs> folders, Look look, Spooler spooler) {
    Limits limits = look.limits;
    Share share = limits.share();
    boolean newestFirst = limits.overflow() == Overflow.DROP_NEWEST;
    boolean anyFull = false;
    for (FolderLogs logs : folders) {
      for (LogStream stream : logs.streams) {
        wasOverQuota |= stream.state.dropped.exceededQuota();
        if (!newestFirst) {
          stream.gate.open();
        }
        anyFull |= stream.state.full;
      }
    }
    overrun.update(ImmutableList.of(), look);
    boolean squeezed = share.bytes() < limits.quota();
    boolean overQuota = kept(folders) > limits.dropAbove(wasOverQuota);
    wasOverQuota |= overQuota;
    mustEnd |= overQuota && limits.overflow() == Overflow.KILL;
    // Under drop-newest, bytes leave only with the drain, so one plan has to serve both limits.
    if (newestFirst ? !squeezed && (overQuota || anyFull) : overQuota) {
      Dropped.Reason reason = newestFirst ? Dropped.Reason.NEWEST : Dropped.Reason.QUOTA;
      List<Family.Member> inPlace =
          new Enforcement(folders, look, steps, spooler, reason)
              .dropToFit(Limits.lessReserve(limits.quota()), 0);
      if (!noteOwnChanges(folders, look)) {
        return;
      }
      overrun.update(kept(folders) > limits.quota() ? inPlace : ImmutableList.of(), look);
    }
    if (squeezed && (anyFull || kept(folders) > share.bytes())) {
      new Enforcement(folders, look, steps, spooler, Dropped.Reason.of(share.budget()))
          .dropToFit(
              Math.max(share.floor(), Limits.lessReserve(share.bytes())),
              overQuota && newestFirst ? 0 : share.floor());
      noteOwnChanges(folders, look);
    }
  }

  private static long kept(List<FolderLogs> folders) {
    return sum(folders, FolderLogs::allocated) - sum(folders, FolderLogs::freeable);
  }

  private void drain(List<FolderLogs> folders, Look look) {
    // XFS reserves the more, the longer a spool goes unpunched.
    long reserved = sum(folders, FolderLogs::reservedBySpools);
    long allocated = sum(folders, FolderLogs::allocated);
    for (FolderLogs logs : folders) {
      for (LogStream stream : logs.streams) {
        long budget = look.limits.copyBudget(stream.spools.backlog(), allocated);
        allocated += stream.spools.anyPending() || !stream.backfill.isDone() ? budget : 0;
        boolean spaceIsShort =
            allocated + reserved > look.limits.freeSpoolsAbove() || lastLookFailed;
        Relaunches.continueNumbers(stream, folders);
        steps.attempt(logs, look, () -> stream.drain(look, budget, spaceIsShort));
      }
    }
    noteOwnChanges(folders, look);
  }

  private void keepSegments(List<FolderLogs> folders, Look look) {
    for (FolderLogs logs : folders) {
      steps.attempt(
          logs,
          look,
          () -> {
            if (look.limits.segments().expire()) {
              Expiry.dropExpired(logs, look);
            }
            logs.compression.step(
                look, look.limits.cap() - sum(folders, FolderLogs::allocated), compressor);
            logs.backupList.store(look);
            logs.noteAnyOwnChanges(look);
          });
    }
  }

  /** Returns whether every folder's survey is now up to date. */
  @CanIgnoreReturnValue
  private boolean noteOwnChanges(List<FolderLogs> folders, Look look) {
    boolean noted = true;
    for (FolderLogs logs : folders) {
      noted &= steps.attempt(logs, look, () -> logs.noteAnyOwnChanges(look));
    }
    return noted;
  }

  private void report(List<FolderLogs> folders, Look look) {
    NoticeText text = new NoticeText(look.limits, caveats, overrun.files());
    for (FolderLogs logs : folders) {
      text.add(logs);
      look.crowded |= logs.survey.entries > Look.CROWD || logs.spoolCount() > MANY_SPOOLS;
      if (logs.spoolCount() > 0) {
        look.spoolDisk = logs.folder.logDir;
      }
    }
    for (Caveat caveat : text.caveats()) {
      // The loss of a state file has had its own warning, with the cause.
      if (caveat != Caveat.STATE_LOST && logged.add(caveat)) {
        log.warn("The logs of " + container + ": " + caveat.words);
      }
    }
    if (text.isDue(wasOverQuota)) {
      notice.update(folders, text, overrun, look, steps);
    }
    look.headroom = look.limits.cap() - sum(folders, FolderLogs::allocated);
    look.done =
        look.phase.hasEnded()
            && !look.unfinished
            && !look.deferred
            && look.spoolDisk == null
            && folders.stream().noneMatch(logs -> steps.test(logs, look, logs::isWritten));
    if (look.done) {
      folders.forEach(logs -> steps.attempt(logs, look, logs::releaseGuards));
    }
    look.failed = steps.takeFailed();
    lastLookFailed = look.failed;
    look.done &= !look.failed;
    tally(look);
  }

  private void tally(Look look) {
    Counts inherited = Counts.ZERO;
    Counts total = Counts.ZERO;
    for (FolderLogs logs : all) {
      inherited = inherited.plus(logs.streams.inherited());
      for (LogStream stream : logs.streams) {
        total = total.plus(stream.state.counts());
      }
    }
    Tally tally =
        new Tally(inherited, total, sum(all, FolderLogs::backlog), look.spoolDisk != null, mustEnd)
            .withDataFiles(sum(all, logs -> logs.survey.exemptByContent), overrun.lasts());
    if (!tally.equals(reported)) {
      reported = tally;
      log.tally(container, tally);
    }
  }

  private static long sum(List<FolderLogs> folders, ToLongFunction<FolderLogs> size) {
    long total = 0;
    for (FolderLogs logs : folders) {
      total += size.applyAsLong(logs);
    }
    return total;
  }

  @Override
  public void close() {
    all.forEach(logs -> steps.attempt(logs, logs::close));
  }
}
