package io.logquota.stream;

import static io.logquota.policy.ByteSizes.MIB;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Inotify.Interest;
import io.logquota.linux.OpenFile;
import io.logquota.policy.Limits;
import io.logquota.policy.Pace;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A running container's logs, measured whenever they may have changed by enough to matter. */
final class WatchedLogs implements Subject, UsageReader.Observer {
  private static final int MOST_WATCHED_FOLDERS = 16;
  private static final int MOST_PINNED = 8;

  /** A container that an engine has is measured this often at most. */
  private static final long RELAXED = MILLISECONDS.toNanos(100);

  /** After this many events in a row with no change to show for them, a hidden file is written. */
  private static final int UNEXPLAINED = 3;

  private static final class Pin {
    final OpenFile file;
    final FilePath firstName;
    long size;

    Pin(OpenFile file, FilePath firstName) {
      this.file = file;
      this.firstName = firstName;
    }
  }

  private final Meter meter;
  private final ContainerRef container;
  private final Meter.Client client;

  /** The first files seen, so that one that is deleted while it is open can still be measured. */
  private final Map<Long, Pin> pinned = new HashMap<>();

  private final Set<Long> seen = new HashSet<>();
  private final Contents contents = new Contents();
  private @Nullable Look current;
  private boolean urgent = true;
  private int folders;
  private long fingerprint;
  private int unexplained;

  WatchedLogs(Meter meter, ContainerRef container, Meter.Client client) {
    this.meter = meter;
    this.container = container;
    this.client = client;
  }

  @Override
  public void look(Look look) {
    current = look;
    folders = 0;
    long earlier = fingerprint;
    fingerprint = 0;
    seen.clear();
    Limits limits = client.limits();
    try {
      Usage usage = meter.read(container, limits, this);
      addDeleted(usage);
      unexplained = fingerprint != earlier ? 0 : unexplained + (look.prompted ? 1 : 0);
      usage.incomplete |= unexplained >= UNEXPLAINED;
      urgent = client.measured(usage);
      // Half of the headroom is for an engine to start in.
      look.headroom = (limits.cap() - usage.allocated) / 2;
      look.crowded = usage.entries > Look.CROWD;
      look.rest = Math.max(urgent ? 0 : RELAXED, usage.entries * FolderLogs.NANOS_PER_ENTRY);
      if (!urgent) {
        look.headroom = 0;
        close();
      } else if (usage.visible <= limits.cap() / 2 && seen.containsAll(pinned.keySet())) {
        // No event tells of holes filled through a mapping, or of writes in a deleted folder.
        look.idle = Pace.DORMANT;
      }
    } catch (IOException e) {
      meter.failed(container, e);
      look.failed = true;
    } finally {
      current = null;
      look.done = look.phase.hasEnded();
    }
  }

  @Override
  public void folder(Directory folder) {
    Look look = requireNonNull(current);
    if (++folders > MOST_WATCHED_FOLDERS) {
      look.blind = true;
    } else {
      look.watch(folder, Interest.CONTENTS);
    }
  }

  @Override
  public Contents contents() {
    return contents;
  }

  @Override
  public void missing() {
    requireNonNull(current).missesFolder = true;
  }

  @Override
  public void entry(Directory folder, FilePath name, FileStatus status, boolean counts)
      throws IOException {
    fingerprint += name.hashCode() + 31 * status.modifiedNanos() + status.size();
    long inode = status.inode();
    if (urgent && counts && !pinned.containsKey(inode) && pinned.size() < MOST_PINNED) {
      OpenFile file = OpenFile.keepIf(folder.pin(name), found -> found.status().inode() == inode);
      if (file != null) {
        pinned.put(inode, new Pin(file, name));
      }
    }
    Pin pin = pinned.get(inode);
    if (pin != null) {
      seen.add(inode);
      pin.size = status.size();
    }
  }

  /**
   * Counts the pinned files that have lost their names. Only their owner can ask whether they have
   * a writer, so they are kept while they are small or grow.
   */
  private void addDeleted(Usage usage) throws IOException {
    for (Map.Entry<Long, Pin> entry : new ArrayList<>(pinned.entrySet())) {
      long inode = entry.getKey();
      Pin pin = entry.getValue();
      FileStatus status = seen.contains(inode) ? null : pin.file.status();
      if (status == null) {
        continue;
      }
      boolean grows = status.size() > pin.size;
      if (status.isDeleted() && (grows || status.allocated() <= MIB)) {
        pin.size = status.size();
        fingerprint += status.modifiedNanos();
        usage.allocated += status.allocated();
        usage.largestSize = Math.max(usage.largestSize, status.size());
      } else {
        // Its writer may only be pausing. That of a backup has moved on.
        usage.incomplete |= pin.file.wasDeletedAs(pin.firstName);
        pinned.remove(inode);
        pin.file.close();
      }
    }
  }

  @Override
  public void close() {
    for (Pin pin : pinned.values()) {
      try {
        pin.file.close();
      } catch (IOException e) {
        meter.failed(container, e);
      }
    }
    pinned.clear();
  }
}
