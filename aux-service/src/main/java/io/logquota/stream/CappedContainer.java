package io.logquota.stream;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.ImmutableList;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.engine.format.Caveat;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Freeing;
import io.logquota.engine.plan.Pacing;
import io.logquota.engine.plan.QuotaPlan;
import io.logquota.linux.FilePath;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import java.util.Collection;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.ToLongFunction;

/** One container's logs on all log-dirs. {@link #look} measures, decides, acts and reports. */
final class CappedContainer implements LookTarget {

  /** A container whose looks have all failed for this long is not capped. */
  private static final long LASTING = SECONDS.toNanos(5);

  /** After this long, a fault that hides no output no longer keeps an ended container. */
  private static final long HOPELESS = SECONDS.toNanos(20);

  private final ContainerRef container;
  private final EngineLog log;
  private final Executor compressor;
  private final FaultBarrier barrier;
  private final Notice notice = new Notice();
  private final UncuttableFiles uncuttableFiles;
  private final TimedRolls timedRolls = new TimedRolls();
  private final CappedFolders all;
  private final Set<Caveat> caveats = ConcurrentHashMap.newKeySet();
  private final Set<Caveat> logged = EnumSet.noneOf(Caveat.class);
  private Tally reported = Tally.NONE;

  /** Looks may fail for want of space, which readers of a spool must then give way to. */
  private OptionalLong failingSince = OptionalLong.empty();

  private boolean wasOverQuota;
  private boolean mustEnd;
  private boolean hasTakenBack;

  CappedContainer(LogDirs logDirs, ContainerRef container, EngineLog log, Executor compressor) {
    this.container = container;
    this.log = log;
    this.compressor = compressor;
    this.barrier = new FaultBarrier(container, logDirs);
    this.uncuttableFiles = new UncuttableFiles(container, log);
    this.all = new CappedFolders(logDirs, container, log, barrier);
  }

  @Override
  public void look(Look look, Findings findings) {
    try {
      List<CappedFolder> folders = all.measure(look, findings);
      if (findings.has(Finding.LOCKED_OUT)) {
        return;
      }
      folders.forEach(logs -> caveats.addAll(logs.survey.caveats));
      sweepLeftovers(folders, look);
      SpoolAdmission admission = new SpoolAdmission(folders, look, barrier, caveats);
      // A first roll under an upload would hide output, and by now it would gain nothing.
      if (!look.is(Look.Occasion.UPLOAD_IS_NEAR)) {
        admission.spoolLargeFiles();
      }
      timedRolls.check(folders, look, findings, barrier, admission);
      // Nothing is dropped on figures that may be wrong.
      if (noteOwnChanges(folders, look)) {
        enforce(folders, look, admission);
      }
      drain(folders, look);
      keepSegments(folders, look);
      report(folders, look, findings);
    } catch (Stalls.LeftBehind e) {
      throw e;
    } catch (RuntimeException | Error e) {
      all.requireRecovery();
      throw e;
    } finally {
      all.leave();
    }
  }

  private void sweepLeftovers(List<CappedFolder> folders, Look look) {
    long held = leftovers(folders);
    boolean pressed =
        held > 0
            && Freeing.pressesReaders(
                look.limits, kept(folders), held, look.is(Look.Occasion.UPLOAD_IS_NEAR));
    for (CappedFolder logs : folders) {
      if (!logs.leftovers.isEmpty()) {
        barrier.attempt(logs, look, () -> noteTakenBack(logs.leftovers.sweep(look, pressed)));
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

  private static long leftovers(List<CappedFolder> folders) {
    return sum(folders, logs -> logs.leftovers.allocated());
  }

  /**
   * Holds the container to its quota, makes room for readers, and then holds it to its share of a
   * budget.
   */
  private void enforce(List<CappedFolder> folders, Look look, SpoolAdmission admission) {
    Limits limits = look.limits;
    boolean anyFull = false;
    for (CappedFolder logs : folders) {
      for (LogStream stream : logs.streams) {
        wasOverQuota |= stream.state.dropped().exceededQuota();
        if (limits.overflow() != Overflow.DROP_NEWEST) {
          stream.intake.open();
        }
        anyFull |= stream.state.isFull();
      }
    }
    uncuttableFiles.update(ImmutableList.of(), look);
    long kept = kept(folders);
    boolean over = QuotaPlan.isOver(limits, kept, wasOverQuota);
    wasOverQuota |= over;
    mustEnd |=
        limits.overflow() == Overflow.KILL && QuotaPlan.warrantsKill(kept, limits.quota(), false);
    Optional<QuotaPlan.Target> forQuota = QuotaPlan.forQuota(limits, over, anyFull);
    if (forQuota.isPresent()) {
      List<Family.Member> uncuttable =
          new Enforcement(look, barrier, admission, forQuota.get()).run(folders);
      if (!noteOwnChanges(folders, look)) {
        return;
      }
      kept = kept(folders);
      uncuttableFiles.update(kept > limits.quota() ? uncuttable : ImmutableList.of(), look);
    }
    Optional<QuotaPlan.Target> forReaders =
        QuotaPlan.forReaders(limits, kept, leftovers(folders), wasOverQuota);
    if (forReaders.isPresent()) {
      new Enforcement(look, barrier, admission, forReaders.get()).run(folders);
      noteOwnChanges(folders, look);
      kept = kept(folders);
    }
    Optional<QuotaPlan.Target> forBudget = QuotaPlan.forBudget(limits, kept, over, anyFull);
    if (forBudget.isPresent()) {
      new Enforcement(look, barrier, admission, forBudget.get()).run(folders);
      noteOwnChanges(folders, look);
    }
  }

  private static long kept(List<CappedFolder> folders) {
    return sum(folders, CappedFolder::allocated) - sum(folders, CappedFolder::freeable);
  }

  private void drain(List<CappedFolder> folders, Look look) {
    // XFS reserves the more, the longer a spool goes unpunched.
    long reserved = sum(folders, CappedFolder::reservedBySpools);
    long allocated = sum(folders, CappedFolder::allocated);
    for (CappedFolder logs : folders) {
      for (LogStream stream : logs.streams) {
        long allowance = look.limits.copyBudget(stream.spools.backlog(), allocated);
        allocated += stream.spools.anyPending() || !stream.backfill.isDone() ? allowance : 0;
        boolean spaceIsShort =
            Freeing.isSpaceShort(look.limits, allocated + reserved, failingSince.isPresent());
        Relaunches.continueNumbers(stream, folders);
        barrier.attempt(logs, look, () -> stream.drain(look, allowance, spaceIsShort));
      }
    }
    noteOwnChanges(folders, look);
  }

  private void keepSegments(List<CappedFolder> folders, Look look) {
    for (CappedFolder logs : folders) {
      barrier.attempt(
          logs,
          look,
          () -> {
            if (look.limits.segments().expire()) {
              Expiry.dropExpired(logs, look);
            }
            logs.compression.step(
                look, look.limits.cap() - sum(folders, CappedFolder::allocated), compressor);
            logs.backupList.store(look);
            if (logs.probeSpoolSizes()) {
              caveats.add(Caveat.LARGEST_SIZE);
            }
            logs.noteAnyOwnChanges(look);
          });
    }
  }

  /** Returns whether every folder's survey is now up to date. */
  @CanIgnoreReturnValue
  private boolean noteOwnChanges(List<CappedFolder> folders, Look look) {
    boolean noted = true;
    for (CappedFolder logs : folders) {
      noted &= barrier.attempt(logs, look, () -> logs.noteAnyOwnChanges(look));
    }
    return noted;
  }

  private void report(List<CappedFolder> folders, Look look, Findings findings) {
    NoticeText text = new NoticeText(look.limits, caveats, uncuttableFiles.explanations());
    for (CappedFolder logs : folders) {
      text.add(logs);
      findings.addIf(Pacing.isCrowd(logs.survey.entries(), logs.spoolCount()), Finding.CROWDED);
      if (logs.spoolCount() > 0) {
        findings.spoolsAreOn(logs.folder.logDir);
      }
    }
    for (Caveat caveat : text.caveats()) {
      // The loss of a state file has had its own warning, with the cause.
      if (caveat != Caveat.STATE_LOST && logged.add(caveat)) {
        log.warn("The logs of " + container + ": " + caveat.words);
      }
    }
    if (text.isDue(wasOverQuota)) {
      notice.update(folders, text, uncuttableFiles, look, findings, barrier);
    }
    findings.roomLeft(look.limits.cap() - sum(folders, CappedFolder::allocated));
    boolean unwritten =
        look.is(Look.Occasion.UNATTENDED)
            && !findings.has(Finding.MISSING_LOGS)
            && !findings.has(Finding.SLOW_LOG_DIR)
            && folders.stream()
                .noneMatch(logs -> barrier.ask(logs, look, logs::probeForSureWriter));
    Map<FilePath, Tally> parts = all.tallies();
    boolean done =
        look.phase.hasEnded()
            && !findings.has(Finding.WORK_LEFT)
            && !findings.has(Finding.DEFERRED)
            && !findings.has(Finding.SLOW_LOG_DIR)
            && parts.values().stream().noneMatch(Tally::isSpooled)
            && folders.stream().allMatch(logs -> logs.leftovers.isEmpty())
            && folders.stream().noneMatch(logs -> barrier.ask(logs, look, logs::probeForWriter));
    if (done) {
      folders.forEach(logs -> barrier.attempt(logs, look, logs::releaseGuards));
    }
    boolean failed = barrier.takeFailed();
    findings.addIf(failed, Finding.FAILED);
    failingSince =
        findings.has(Finding.FAILED)
            ? OptionalLong.of(failingSince.orElse(look.now))
            : OptionalLong.empty();
    long failingFor = look.now - failingSince.orElse(look.now);
    boolean sure = !failed || failingFor > HOPELESS;
    findings.addIf(done && sure, Finding.DONE);
    findings.addIf(unwritten && sure, Finding.NO_WRITER);
    tally(parts.values(), uncuttableFiles.lasts() || failingFor > LASTING);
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

  private static long sum(List<CappedFolder> folders, ToLongFunction<CappedFolder> size) {
    long total = 0;
    for (CappedFolder logs : folders) {
      total += size.applyAsLong(logs);
    }
    return total;
  }

  @Override
  public void close() {
    all.close();
  }
}
