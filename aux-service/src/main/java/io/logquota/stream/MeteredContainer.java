package io.logquota.stream;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.logquota.linux.FilePath;
import io.logquota.policy.Limits;
import io.logquota.policy.Pace;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A running container's logs, measured whenever they may have changed by enough to matter. */
final class MeteredContainer implements LookTarget {
  /** A container that an engine has is measured this often at most. */
  private static final long RELAXED = MILLISECONDS.toNanos(100);

  /** After this many events in a row with no change to show for them, a hidden file is written. */
  private static final int UNEXPLAINED = 3;

  private final Meter meter;
  private final ContainerRef container;
  private final Meter.Client client;
  private final Map<FilePath, MeteredFolder> folders = new HashMap<>();
  private boolean urgent = true;
  private long fingerprint;
  private int unexplained;

  MeteredContainer(Meter meter, ContainerRef container, Meter.Client client) {
    this.meter = meter;
    this.container = container;
    this.client = client;
    meter.logDirs.all.forEach(logDir -> folders.put(logDir, new MeteredFolder()));
  }

  /** Leaves out a folder in which an earlier look still hangs. */
  private List<MeteredFolder> available() {
    List<MeteredFolder> available = new ArrayList<>(folders.values());
    available.removeIf(meter.logDirs.stalls::isInUse);
    return available;
  }

  @Override
  public void look(Look look) {
    List<MeteredFolder> available = available();
    available.forEach(folder -> folder.prepare(look, urgent));
    Limits limits = client.limits();
    try {
      Usage usage =
          UsageReader.read(
              meter.logDirs, container, limits, logDir -> requireNonNull(folders.get(logDir)));
      long earlier = fingerprint;
      fingerprint = available.stream().mapToLong(MeteredFolder::fingerprint).sum();
      unexplained = fingerprint != earlier ? 0 : unexplained + (look.prompted ? 1 : 0);
      usage.incomplete |= unexplained >= UNEXPLAINED;
      urgent = client.measured(usage);
      look.missesFolder = usage.missesFolder;
      // Half of the headroom is for an engine to start in.
      look.roomLeft = (limits.cap() - usage.allocated) / 2;
      look.crowded = usage.entries > Look.CROWD;
      look.rest = Math.max(urgent ? 0 : RELAXED, usage.entries * CappedFolder.NANOS_PER_ENTRY);
      if (!urgent) {
        look.roomLeft = 0;
        close();
      } else if (usage.visible <= limits.cap() / 2
          && available.stream().allMatch(MeteredFolder::sawAllPinned)) {
        // No event tells of holes filled through a mapping, or of writes in a deleted folder.
        look.idle = Pace.DORMANT;
      }
    } catch (IOException e) {
      meter.failed(container, e);
      client.notMeasured();
      look.failed = true;
    } catch (RuntimeException e) {
      client.notMeasured();
      throw e;
    } finally {
      look.done = look.phase.hasEnded();
    }
  }

  @Override
  public void close() {
    for (MeteredFolder folder : available()) {
      try {
        folder.unpinAll();
      } catch (IOException e) {
        meter.failed(container, e);
      }
    }
  }
}
