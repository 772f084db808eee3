package io.logquota.engine.enforce;

import io.logquota.engine.folder.LogDirs;
import io.logquota.engine.format.Caveat;
import io.logquota.engine.format.ContainerId;
import io.logquota.engine.logs.CappedFolder;
import io.logquota.engine.logs.CappedFolders;
import io.logquota.engine.logs.FaultBarrier;
import io.logquota.engine.logs.LogStream;
import io.logquota.engine.logs.Relaunches;
import io.logquota.engine.logs.Space;
import io.logquota.engine.look.Background;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Log;
import io.logquota.engine.look.Look;
import io.logquota.engine.look.LookTarget;
import io.logquota.engine.look.Report;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Freeing;
import io.logquota.engine.plan.Pacing;
import io.logquota.engine.schedule.Stalls;
import java.util.List;

/** One container's logs on all log-dirs. {@link #look} is the table of contents of the engine. */
public final class CappedContainer implements LookTarget {
  private final ContainerId container;
  private final Log log;
  private final Background background;
  private final FaultBarrier barrier;
  private final CappedFolders all;
  private final TimedRolls timedRolls = new TimedRolls();
  private final SizeLimits sizeLimits;
  private final Notice notice;
  private final DigestFile digest;
  private final UncuttableFiles uncuttable;
  private final Report.Listener listener;
  private final Completion completion;
  private boolean hasEmptiedLeftovers;

  public CappedContainer(
      LogDirs logDirs,
      ContainerId container,
      Log log,
      Report.Listener listener,
      Background background) {
    this.container = container;
    this.log = log;
    this.listener = listener;
    this.background = background;
    this.barrier = new FaultBarrier(container, logDirs);
    this.all = new CappedFolders(logDirs, container, log, barrier, background);
    this.uncuttable = new UncuttableFiles(container, log);
    this.notice = new Notice(container, log, barrier, uncuttable);
    this.sizeLimits = new SizeLimits(barrier, uncuttable, notice);
    this.digest = new DigestFile(container, log, barrier);
    this.completion = new Completion(barrier);
  }

  @Override
  public void look(Look look, Findings findings) {
    CappedFolder glancedAt = null;
    try {
      List<CappedFolder> folders = all.measure(look, findings);
      if (findings.has(Finding.LOCKED_OUT)) {
        return;
      }
      folders.forEach(logs -> notice.caveats.addAll(logs.survey().caveats));
      notice.begin(folders, completion.isFailing());
      if (look.limits.upload().hasBegun) {
        notice.update(sizeLimits.wasOver(), look, findings);
        listener.accept(all.report(), false, false);
        findings.add(Finding.DONE);
        return;
      }
      sweepLeftovers(folders, look);
      SpoolAdmission admission = new SpoolAdmission(folders, look, barrier, notice);
      // A first swap during an upload would hide output from it, and by now would gain nothing.
      if (!look.is(Look.Occasion.UPLOAD_IS_NEAR)) {
        admission.spoolLargeFiles();
      }
      timedRolls.check(folders, look, findings, barrier, admission);
      // Nothing is dropped on figures that may be wrong.
      if (barrier.updateSurveys(folders, look)) {
        sizeLimits.enforce(folders, look, admission);
      }
      drain(folders, look);
      keepSegments(folders, look);
      digest.readAhead(folders, look);
      report(folders, look, findings);
      glancedAt = ContainerGlance.offer(folders, sizeLimits.wasOver(), barrier, look, findings);
    } catch (Stalls.LeftBehind e) {
      throw e;
    } catch (RuntimeException | Error e) {
      all.requireRecovery();
      throw e;
    } finally {
      all.leaveAllBut(glancedAt);
    }
  }

  private void sweepLeftovers(List<CappedFolder> folders, Look look) {
    long held = Space.leftovers(folders);
    boolean pressed =
        held > 0
            && Freeing.pressesReaders(
                look.limits, Space.kept(folders), held, look.is(Look.Occasion.UPLOAD_IS_NEAR));
    for (CappedFolder logs : folders) {
      if (!logs.leftovers.isEmpty()) {
        barrier.attempt(logs, look, () -> noteTakenBack(logs.leftovers.sweep(look, pressed)));
      }
    }
  }

  private void noteTakenBack(long bytes) {
    if (bytes > 0 && !hasEmptiedLeftovers) {
      hasEmptiedLeftovers = true;
      log.warn(
          "Some process, perhaps a stalled log shipper, keeps removed logs of "
              + container
              + " open. They are emptied to take back their space; this is not logged again.");
    }
  }

  /** All streams are freed before any is copied, because a copy needs room, and takes time. */
  private void drain(List<CappedFolder> folders, Look look) {
    long reserved = Space.reserved(folders);
    long allocated = Space.allocated(folders);
    int spools = folders.stream().mapToInt(CappedFolder::spoolCount).sum();
    long leastPunch = Pacing.leastPunch(look.limits, allocated, spools);
    boolean isShort =
        Freeing.isSpaceShort(look.limits, allocated + reserved, completion.isFailing());
    for (CappedFolder logs : folders) {
      for (LogStream stream : logs.streams) {
        barrier.attempt(logs, look, () -> stream.free(look, leastPunch, isShort));
      }
    }
    int backfilling = 0;
    for (CappedFolder logs : folders) {
      for (LogStream stream : logs.streams) {
        boolean backfills =
            !stream.backfill.isDone() && Pacing.mayBackfill(backfilling++, look.phase);
        long allowance = look.limits.copyBudget(stream.spools.backlog(), allocated);
        allocated += stream.spools.anyPending() || backfills ? allowance : 0;
        boolean spaceIsShort =
            Freeing.isSpaceShort(look.limits, allocated + reserved, completion.isFailing());
        Relaunches.continueNumbers(stream, folders);
        barrier.attempt(
            logs, look, () -> stream.drain(look, allowance, backfills, leastPunch, spaceIsShort));
      }
    }
    barrier.updateSurveys(folders, look);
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
                logs, look, look.limits.cap() - Space.allocated(folders), background::compress);
            logs.backupList.store(look);
            if (logs.probeSpoolSizes()) {
              notice.caveats.add(Caveat.LARGEST_SIZE);
            }
            logs.updateSurvey(look);
          });
    }
  }

  private void report(List<CappedFolder> folders, Look look, Findings findings) {
    for (CappedFolder logs : folders) {
      findings.addIf(Pacing.isCrowd(logs.survey().entries(), logs.spoolCount()), Finding.CROWDED);
      if (logs.spoolCount() > 0) {
        findings.spoolsAreOn(logs.folder.logDir);
      }
    }
    notice.update(sizeLimits.wasOver(), look, findings);
    digest.update(folders, look, findings);
    findings.roomLeft(look.limits.cap() - Space.allocated(folders));
    Report report = all.report();
    completion.check(folders, report.spooled, look, findings);
    // An upload may wait for this report, and must not rely on the figures of a look that failed.
    boolean fails =
        completion.hasFailedForLong(look) || (look.phase.hasEnded() && completion.isFailing());
    listener.accept(report, sizeLimits.mustEnd(), uncuttable.lasts() || fails);
  }

  @Override
  public void close() {
    all.close();
  }
}
