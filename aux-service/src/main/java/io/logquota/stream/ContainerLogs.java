package io.logquota.stream;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.ImmutableList;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.linux.FilePath;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import io.logquota.policy.Share;
import java.util.Collection;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.ToLongFunction;

/** One container's logs on all log-dirs. {@link #look} measures, decides, acts and reports. */
final class ContainerLogs implements Subject {
  private static final int MANY_SPOOLS = 16;

  /** A container whose looks have all failed for this long is not capped. */
  private static final long LASTING = SECONDS.toNanos(5);

  /** After this long, a fault that hides no output no longer keeps an ended container. */
  private static final long HOPELESS = SECONDS.toNanos(20);

  private final ContainerRef container;
  private final EngineLog log;
  private final Executor compressor;
  private final Steps steps;
  private final Notice notice = new Notice();
  private final Overrun overrun;
  private final TimedRolls timedRolls = new TimedRolls();
  private final Folders all;
  private final Set<Caveat> caveats = ConcurrentHashMap.newKeySet();
  private final Set<Caveat> logged = EnumSet.noneOf(Caveat.class);
  private Tally reported = Tally.NONE;

  /** Looks may fail for want of space, which readers of a spool must then give way to. */
  private OptionalLong failingSince = OptionalLong.empty();

  private boolean wasOverQuota;
  private boolean mustEnd;
  private boolean hasTakenBack;

  ContainerLogs(LogDirs logDirs, ContainerRef container, EngineLog log, Executor compressor) {
    this.container = container;
    this.log = log;
    this.compressor = compressor;
    this.steps = new Steps(container, log, logDirs);
    this.overrun = new Overrun(container, log);
    this.all = new Folders(logDirs, container, log, steps);
  }

  @Override
  public void look(Look look) {
    try {
      List<FolderLogs> folders = all.measure(look);
      if (look.lockedOut) {
        return;
      }
      folders.forEach(logs -> caveats.addAll(logs.survey.caveats));
      sweepLeftovers(folders, look);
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
    } catch (Stalls.LeftBehind e) {
      throw e;
    } catch (RuntimeException | Error e) {
      all.doubt();
      throw e;
    } finally {
      all.leave();
    }
  }

  /**
   * Readers lose their grace when a budget needs the space, or YARN is about to delete the folder.
   */
  private void sweepLeftovers(List<FolderLogs> folders, Look look) {
    long held = leftovers(folders);
    long most = look.uploadIsNear ? look.limits.cap() : look.limits.share().bytes();
    boolean pressed = held > 0 && kept(folders) + held > most;
    for (FolderLogs logs : folders) {
      if (!logs.folder.leftovers.isEmpty()) {
        steps.attempt(logs, look, () -> noteTakenBack(logs.folder.leftovers.sweep(look, pressed)));
      }
    }
  }

  private void noteTakenBack(long bytes) {
    if (bytes > 0 && !hasTakenBack) {
      hasTakenBack = true;
      log.warn(
          "Some process, perhaps a stalled log shipper, keeps removed logs of "
              + container
              + " open. They are emptied to take back their space; this is not logged again.");
    }
  }

  private static long leftovers(List<FolderLogs> folders) {
    return sum(folders, logs -> logs.folder.leftovers.allocated());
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
      List<Family.Member> uncuttable =
          new Enforcement(folders, look, steps, spooler, reason)
              .dropToFit(Limits.lessReserve(limits.quota()), 0);
      if (!noteOwnChanges(folders, look)) {
        return;
      }
      overrun.update(kept(folders) > limits.quota() ? uncuttable : ImmutableList.of(), look);
    }
    if (wasOverQuota && limits.overflow() == Overflow.DROP_OLDEST) {
      makeRoomForLeftovers(folders, look, spooler);
    }
    if (squeezed && (anyFull || kept(folders) > share.bytes())) {
      new Enforcement(folders, look, steps, spooler, Dropped.Reason.of(share.budget()))
          .dropToFit(
              Math.max(share.floor(), Limits.lessReserve(share.bytes())),
              overQuota && newestFirst ? 0 : share.floor());
      noteOwnChanges(folders, look);
    }
  }

  /**
   * Other output gives way, but a reader must not cost the container much more than a quarter of
   * its quota.
   */
  private void makeRoomForLeftovers(List<FolderLogs> folders, Look look, Spooler spooler) {
    long quota = look.limits.quota();
    long held = leftovers(folders);
    long least = quota - quota / 4;
    long room = Math.max(least, Limits.lessReserve(quota) - held);
    if (held > 0 && kept(folders) > room) {
      new Enforcement(folders, look, steps, spooler, Dropped.Reason.QUOTA)
          .dropToFit(room, least - quota / 32);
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
            allocated + reserved > look.limits.freeSpoolsAbove() || failingSince.isPresent();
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
              Expiry.dropExpired(logs, look, steps);
            }
            logs.compression.step(
                look, look.limits.cap() - sum(folders, FolderLogs::allocated), compressor);
            logs.backupList.store(look);
            if (logs.anySpoolNearsLargestSize()) {
              caveats.add(Caveat.LARGEST_SIZE);
            }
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
    NoticeText text = new NoticeText(look.limits, caveats, overrun.explanations());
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
    look.unwritten =
        look.unattended
            && !look.missesLogs
            && !look.awaitsLogDir
            && folders.stream().noneMatch(logs -> steps.test(logs, look, logs::isSeenWritten));
    Map<FilePath, Tally> parts = all.tallies();
    look.done =
        look.phase.hasEnded()
            && !look.unfinished
            && !look.deferred
            && !look.awaitsLogDir
            && parts.values().stream().noneMatch(Tally::isSpooled)
            && folders.stream().allMatch(logs -> logs.folder.leftovers.isEmpty())
            && folders.stream().noneMatch(logs -> steps.test(logs, look, logs::isWritten));
    if (look.done) {
      folders.forEach(logs -> steps.attempt(logs, look, logs::releaseGuards));
    }
    look.failed = steps.takeFailed();
    failingSince =
        look.failed ? OptionalLong.of(failingSince.orElse(look.now)) : OptionalLong.empty();
    long failingFor = look.now - failingSince.orElse(look.now);
    boolean sure = !look.failed || failingFor > HOPELESS;
    look.done &= sure;
    look.unwritten &= sure;
    tally(parts.values(), overrun.lasts() || failingFor > LASTING);
  }

  private void tally(Collection<Tally> parts, boolean cannotBeCapped) {
    Tally tally =
        new Tally(
                parts.stream().map(Tally::inherited).reduce(Counts.ZERO, Counts::plus),
                parts.stream().map(Tally::total).reduce(Counts.ZERO, Counts::plus),
                parts.stream().mapToLong(Tally::backlog).sum(),
                parts.stream().anyMatch(Tally::isSpooled),
                mustEnd)
            .withDataFiles(parts.stream().mapToLong(Tally::exemptByContent).sum(), cannotBeCapped);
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
    all.close();
  }
}
