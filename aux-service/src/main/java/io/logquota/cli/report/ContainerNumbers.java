package io.logquota.cli.report;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.hadoop.yarn.api.records.ApplicationAttemptId;
import org.apache.hadoop.yarn.api.records.ApplicationId;
import org.apache.hadoop.yarn.api.records.ContainerId;

/**
 * The ids that an application's containers may have. Neither the ResourceManager nor a node lists a
 * container that has ended, but each attempt numbers its containers from 1, and does so anew in the
 * next epoch after each restart of the ResourceManager. Thread-safe.
 */
final class ContainerNumbers {
  /** How far beyond the highest known number to go. YARN also numbers some that never run. */
  static final int BEYOND = 50;

  private static final int EPOCH_SHIFT = Long.bitCount(ContainerId.CONTAINER_ID_BITMASK);

  private final ApplicationId application;

  /** The highest known number, by attempt and epoch. */
  private final TreeMap<Integer, TreeMap<Long, Long>> highest = new TreeMap<>();

  /** The highest number that has been given out, by the id that would have the number 0. */
  private final Map<ContainerId, Long> given = new HashMap<>();

  private int attempts;

  ContainerNumbers(ApplicationId application, int attempts) {
    this.application = application;
    this.attempts = attempts;
  }

  /** Notes a container that exists. */
  synchronized void add(ContainerId id) {
    int attempt = id.getApplicationAttemptId().getAttemptId();
    attempts = Math.max(attempts, attempt);
    highest
        .computeIfAbsent(attempt, any -> new TreeMap<>())
        .merge(
            id.getContainerId() >> EPOCH_SHIFT,
            id.getContainerId() & ContainerId.CONTAINER_ID_BITMASK,
            Math::max);
  }

  /** The ids that have not been given out yet. There may be more once some are found to exist. */
  synchronized List<ContainerId> next() {
    List<ContainerId> ids = new ArrayList<>();
    for (int attempt = 1; attempt <= attempts; attempt++) {
      TreeMap<Long, Long> known = highest.getOrDefault(attempt, new TreeMap<>());
      // An attempt of which nothing is known most likely ran in the epoch of the next.
      Map.Entry<Integer, TreeMap<Long, Long>> near = highest.ceilingEntry(attempt);
      near = near != null ? near : highest.lastEntry();
      long first = near == null ? 0 : near.getValue().firstKey();
      long last = known.isEmpty() ? first : known.lastKey() + 1;
      for (long epoch = first; epoch <= last; epoch++) {
        long end = known.getOrDefault(epoch, 0L) + BEYOND;
        Long before = given.put(id(attempt, epoch, 0), end);
        for (long number = before == null ? 1 : before + 1; number <= end; number++) {
          ids.add(id(attempt, epoch, number));
        }
      }
    }
    return ids;
  }

  private ContainerId id(int attempt, long epoch, long number) {
    return ContainerId.newContainerId(
        ApplicationAttemptId.newInstance(application, attempt), (epoch << EPOCH_SHIFT) | number);
  }
}
