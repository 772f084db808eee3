package io.logquota.stream;

import static java.util.Objects.requireNonNull;

import io.logquota.engine.folder.LogDirs;
import io.logquota.engine.format.ContainerId;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Look;
import io.logquota.engine.look.LookTarget;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Pacing;
import io.logquota.linux.FilePath;
import io.logquota.policy.Limits;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.function.Supplier;

/** A running container's logs, measured whenever they may have changed by enough to matter. */
final class MeteredContainer implements LookTarget {

  /** After this many events in a row with no change to show for them, a hidden file is written. */
  private static final int UNEXPLAINED = 3;

  private final LogDirs logDirs;
  private final ContainerId container;
  private final Supplier<Limits> currentLimits;
  private final Predicate<Usage> measured;
  private final Runnable notMeasured;
  private final Map<FilePath, MeteredFolder> folders = new HashMap<>();
  private boolean urgent = true;
  private long fingerprint;
  private int unexplained;

  /** The last three are the methods of the meter's client. */
  MeteredContainer(
      LogDirs logDirs,
      ContainerId container,
      Supplier<Limits> currentLimits,
      Predicate<Usage> measured,
      Runnable notMeasured) {
    this.logDirs = logDirs;
    this.container = container;
    this.currentLimits = currentLimits;
    this.measured = measured;
    this.notMeasured = notMeasured;
    logDirs.all.forEach(logDir -> folders.put(logDir, new MeteredFolder()));
  }

  /** Leaves out a folder in which an earlier look still hangs. */
  private List<MeteredFolder> available() {
    List<MeteredFolder> available = new ArrayList<>(folders.values());
    available.removeIf(logDirs.stalls::isInUse);
    return available;
  }

  @Override
  public void look(Look look, Findings findings) {
    List<MeteredFolder> available = available();
    available.forEach(folder -> folder.prepare(findings, urgent));
    Limits limits = currentLimits.get();
    try {
      Usage usage =
          UsageReader.read(
              logDirs, container, limits, logDir -> requireNonNull(folders.get(logDir)));
      long earlier = fingerprint;
      fingerprint = available.stream().mapToLong(MeteredFolder::fingerprint).sum();
      unexplained =
          fingerprint != earlier ? 0 : unexplained + (look.is(Look.Occasion.PROMPTED) ? 1 : 0);
      usage.incomplete |= unexplained >= UNEXPLAINED;
      urgent = measured.test(usage);
      findings.addIf(usage.missesFolder, Finding.MISSING_FOLDER);
      findings.addIf(Pacing.isCrowd(usage.entries, 0), Finding.CROWDED);
      findings.roomLeft(Pacing.meterRoom(limits, usage.allocated, urgent));
      findings.restFor(Pacing.meterRest(usage.entries, urgent));
      if (!urgent) {
        close();
      } else if (Pacing.isSafeWithoutEvents(limits, usage.visible)
          // No event tells of writes to a file whose folder has been deleted.
          && available.stream().allMatch(MeteredFolder::sawAllPinned)) {
        findings.add(Finding.DORMANT);
      }
    } catch (IOException e) {
      logDirs.faults.notMeasured(container, e);
      notMeasured.run();
      findings.add(Finding.FAILED);
    } catch (RuntimeException e) {
      notMeasured.run();
      throw e;
    } finally {
      findings.addIf(look.phase.hasEnded(), Finding.DONE);
    }
  }

  @Override
  public void close() {
    for (MeteredFolder folder : available()) {
      try {
        folder.unpinAll();
      } catch (IOException e) {
        logDirs.faults.notMeasured(container, e);
      }
    }
  }
}
