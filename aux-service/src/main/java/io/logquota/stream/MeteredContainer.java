package io.logquota.stream;

import static java.util.Comparator.comparingLong;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.engine.folder.KindCache;
import io.logquota.engine.folder.LogDirs;
import io.logquota.engine.format.ContainerId;
import io.logquota.engine.glance.MeterGlance;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Look;
import io.logquota.engine.look.LookTarget;
import io.logquota.engine.plan.Batching;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Pacing;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.policy.Limits;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.Predicate;
import java.util.function.Supplier;

/** A running container's logs, measured whenever they may have changed by enough to matter. */
final class MeteredContainer implements LookTarget {

  /** After this many events in a row with no change to show for them, a hidden file is written. */
  private static final int UNEXPLAINED = 3;

  /** A younger container's files are still appearing, so it is measured at each event. */
  private static final long YOUTH = SECONDS.toNanos(2);

  private final LogDirs logDirs;
  private final ContainerId container;
  private final Supplier<Limits> currentLimits;
  private final Predicate<Usage> measured;
  private final Runnable notMeasured;
  private final Map<FilePath, MeteredFolder> folders = new HashMap<>();
  private boolean urgent = true;
  private long fingerprint;
  private int unexplained;
  private long allocated;
  private OptionalLong firstLookAt = OptionalLong.empty();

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
    logDirs.all.forEach(
        logDir -> folders.put(logDir, new MeteredFolder(logDirs, logDir, container)));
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
    available.forEach(folder -> folder.prepare(look, findings, urgent));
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
        unpinAll();
      } else if (Pacing.isSafeWithoutEvents(limits, usage.visible)
          // No event tells of writes to a file whose folder has been deleted.
          && available.stream().allMatch(MeteredFolder::sawAllPinned)) {
        findings.add(Finding.DORMANT);
      }
      offerGlance(look, findings, usage, limits);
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

  /** Glances follow the folder that was written last. */
  private void offerGlance(Look look, Findings findings, Usage usage, Limits limits)
      throws IOException {
    firstLookAt = OptionalLong.of(firstLookAt.orElse(look.now));
    long change = usage.allocated - allocated;
    allocated = usage.allocated;
    List<MeteredFolder> available = available();
    boolean isCalm =
        look.now - firstLookAt.getAsLong() >= YOUTH
            && Batching.allowsGlances(findings.outcome(), look.phase)
            && MeterGlance.isSlow(change, limits.cap())
            && usage.unreached.isEmpty()
            && !usage.incomplete
            // Each measurement asks whether the NodeManager still reads those.
            && usage.deletedSegments == 0
            && available.stream().allMatch(MeteredFolder::sawAllPinned);
    MeteredFolder home =
        isCalm ? Collections.max(available, comparingLong(each -> each.top.newestNanos())) : null;
    for (Map.Entry<FilePath, MeteredFolder> each : folders.entrySet()) {
      MeteredFolder folder = each.getValue();
      if (folder == home && folder.top.allowsGlances()) {
        MeterGlance glance =
            new MeterGlance(
                folder.top,
                step -> logDirs.stalls.peek(each.getKey(), folder, step),
                new Growing(usage, limits),
                look.with(limits),
                findings,
                urgent
                    ? OptionalLong.of(Pacing.meterRoom(limits, usage.allocated, true))
                    : OptionalLong.empty());
        findings.leave(glance);
        findings.addIf(glance.followsSpools(), Finding.BUSY);
        // Its glances see all that can grow with no event.
        findings.addIf(
            glance.followsSpools() && !Pacing.isCrowd(usage.entries, 0), Finding.DORMANT);
      } else if (available.contains(folder)) {
        folder.top.close();
      }
    }
  }

  /** A measurement as glances carry it on. Each that the client gets is a new one. */
  private final class Growing implements MeterGlance.Figures {
    private final Limits limits;
    private Usage usage;
    private boolean isTold = true;

    Growing(Usage usage, Limits limits) {
      this.limits = limits;
      this.usage = usage;
    }

    private Usage change() {
      usage = isTold ? usage.copy() : usage;
      isTold = false;
      return usage;
    }

    @Override
    public boolean addVisible(FilePath name, FileStatus before, FileStatus now) {
      change().addGrowth(name, before, now);
      // From this size on, its first bytes may make a file exempt.
      return before.size() >= KindCache.SMALLEST || now.size() < KindCache.SMALLEST;
    }

    @Override
    public void addToSpools(long space) {
      change().addToSpools(space);
    }

    @Override
    public boolean tell() {
      boolean isAsBefore = isTold || measured.test(usage) == urgent;
      isTold = true;
      return isAsBefore && limits.equals(currentLimits.get());
    }
  }

  private void unpinAll() throws IOException {
    for (MeteredFolder folder : available()) {
      folder.unpinAll();
    }
  }

  @Override
  public void close() {
    for (MeteredFolder folder : available()) {
      try {
        folder.unpinAll();
        folder.top.close();
      } catch (IOException e) {
        logDirs.faults.notMeasured(container, e);
      }
    }
  }
}
