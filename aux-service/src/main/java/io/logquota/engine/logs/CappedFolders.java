package io.logquota.engine.logs;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import io.logquota.engine.discard.DropLog;
import io.logquota.engine.folder.Abilities;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.LogDirs;
import io.logquota.engine.format.ContainerId;
import io.logquota.engine.look.Background;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Log;
import io.logquota.engine.look.Look;
import io.logquota.engine.look.Report;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Phase;
import io.logquota.linux.FilePath;
import io.logquota.policy.Limits;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** One container's folders, one for each log-dir. A fault in one of them stays that one's. */
public final class CappedFolders implements AutoCloseable {
  /** A container that has filled half of its cap may need a cut before long. */
  private static final int PROBE_DIVISOR = 2;

  private final LogDirs logDirs;
  private final Log log;
  private final FaultBarrier barrier;

  /**
   * A look that has hung in a folder may still replace that folder here, while the next look runs.
   */
  private final List<CappedFolder> all = new CopyOnWriteArrayList<>();

  /** The latest of each log-dir. A folder in which a look hangs cannot be asked for a newer one. */
  private final Map<FilePath, Report> reports = new HashMap<>();

  public CappedFolders(
      LogDirs logDirs,
      ContainerId container,
      Log log,
      FaultBarrier barrier,
      Background background) {
    this.logDirs = logDirs;
    this.log = log;
    this.barrier = barrier;
    DropLog dropLog = new DropLog(container, log);
    for (FilePath logDir : logDirs.all) {
      all.add(
          new CappedFolder(
              new ContainerFolder(
                  logDirs.kernel, logDir, container, dropLog, job -> background.sync(logDir, job)),
              log,
              logDirs.digestMeans));
    }
  }

  /**
   * Opens the folders until {@link #leaveAllBut}, and returns those that exist and could be
   * measured. Those that are known to be empty are left out.
   */
  public List<CappedFolder> measure(Look look, Findings findings) {
    List<CappedFolder> measured = new ArrayList<>();
    AtomicLong emptySpace = new AtomicLong();
    for (CappedFolder logs : all) {
      if (logDirs.stalls.isInUse(logs)
          || logDirs.stalls.hangs(logs.folder.logDir, logs.survey().entries() > 0)) {
        findings.add(Finding.MISSING_FOLDER);
        findings.addIf(logs.survey().entries() > 0, Finding.MISSING_LOGS);
        findings.addIf(!logDirs.stalls.hangs(logs.folder.logDir, true), Finding.SLOW_LOG_DIR);
      } else {
        barrier.attempt(
            logs,
            () -> {
              OptionalLong empty =
                  look.offered.isEmpty() ? logs.probeEmpty(look) : OptionalLong.empty();
              if (empty.isPresent()) {
                emptySpace.addAndGet(empty.getAsLong());
              } else if (measure(logs, look, findings)) {
                measured.add(logs);
              }
            });
      }
    }
    if (Iterables.any(measured, CappedFolders::awaitsProbe)
        && mayHaveWork(measured, emptySpace.get(), look)) {
      measured.removeIf(
          logs -> awaitsProbe(logs) && !barrier.ask(logs, look, () -> probe(logs, look)));
    }
    if (!measured.isEmpty()) {
      measured.get(0).standIn(emptySpace.get());
    }
    return measured;
  }

  private static boolean awaitsProbe(CappedFolder logs) {
    return logs.survey().entries() > 0 && logs.folder.abilities() == Abilities.ASSUMED;
  }

  /**
   * The probe makes files in the application's folder, so it is skipped for a container that needs
   * no swap.
   */
  private static boolean mayHaveWork(List<CappedFolder> folders, long emptySpace, Look look) {
    Limits limits = look.limits;
    if (!limits.rollsEarly() && folders.stream().allMatch(logs -> logs.streams.count() == 0)) {
      return Space.allocated(folders) + emptySpace > limits.cap();
    }
    long allocated = 0;
    for (CappedFolder logs : folders) {
      allocated += logs.allocated();
      if (logs.folder.abilities() == Abilities.ASSUMED
          && (!logs.held.deleted().isEmpty()
              || Iterables.any(
                  logs.survey().files(),
                  file -> logs.outgrowsSegment(file.path, file.status, look)))) {
        return true;
      }
    }
    return allocated > limits.cap() / PROBE_DIVISOR
        || limits.segments().interval().isPresent()
        || look.phase.hasEnded()
        || look.is(Look.Occasion.UNATTENDED);
  }

  private boolean measure(CappedFolder logs, Look look, Findings findings) throws IOException {
    ContainerFolder folder = logs.folder;
    logs.endGlances();
    if (folder.isStale() || !folder.enter(look, findings, logDirs.faults)) {
      findings.add(Finding.MISSING_FOLDER);
      findings.addIf(folder.isStale(), Finding.WORK_LEFT);
      restart(logs, Abilities.ASSUMED);
      return false;
    }
    try {
      if (logs.needsRecovery() && folder.lockSpoolFolder() != null && !probe(logs, look)) {
        return false;
      }
      logs.measure(look);
      if (logs.survey().entries() > 0) {
        folder.lockSpoolFolder(); // An earlier engine may have made it since the first look.
      }
      return true;
    } catch (ContainerFolder.LockedException | ContainerFolder.StaleException e) {
      return FaultBarrier.awaitOtherEngine(logs, look, e);
    }
  }

  /**
   * Returns false if the folder has to be opened anew, with calls that distrust the file system.
   */
  private boolean probe(CappedFolder logs, Look look) throws IOException {
    ContainerFolder folder = logs.folder;
    // A new file could keep YARN from deleting the application's folder.
    if (folder.abilities() == Abilities.ASSUMED && look.phase != Phase.ABANDONED) {
      folder.probed(logDirs.probe(folder.logDir, folder.container.application));
      if (folder.abilities().needDistrust()) {
        restart(logs, folder.abilities());
        folder.findings().add(Finding.WORK_LEFT);
        return false;
      }
    }
    return true;
  }

  private void restart(CappedFolder logs, Abilities abilities) throws IOException {
    CappedFolder next = logs.restart(abilities.distrust(logDirs.kernel), log, logDirs.digestMeans);
    next.folder.probed(abilities);
    all.set(all.indexOf(logs), next);
  }

  /**
   * A step has failed in a way that may have left any folder's state ahead of or behind the disk.
   */
  public void requireRecovery() {
    all.forEach(CappedFolder::requireRecovery);
  }

  /** The sum of all folders' reports. */
  public Report report() {
    for (CappedFolder logs : all) {
      if (!logDirs.stalls.isInUse(logs)) {
        Report last = reports.get(logs.folder.logDir);
        // What was hidden in a folder that has been deleted is yet to be counted.
        boolean isGone = last != null && logs.streams.count() == 0 && logs.survey().entries() == 0;
        reports.put(
            logs.folder.logDir, isGone ? requireNonNull(last).withoutSpools() : logs.report());
      }
    }
    return reports.values().stream().reduce(Report.NONE, Report::plus);
  }

  /** Closes the folders, but for one that glances need. */
  public void leaveAllBut(@Nullable CappedFolder kept) {
    for (CappedFolder logs : all) {
      if (logs != kept) {
        barrier.attempt(logs, logs.folder::leave);
      }
    }
  }

  @Override
  public void close() {
    all.forEach(logs -> barrier.attempt(logs, logs::close));
  }
}
