package io.logquota.node.uploads;

import com.google.common.collect.ImmutableSet;
import io.logquota.hadoop.Differences;
import io.logquota.node.tracking.TrackedContainer;
import io.logquota.stream.ContainerRef;
import java.io.File;
import java.lang.reflect.Constructor;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.apache.hadoop.yarn.server.nodemanager.DeletionService;

/**
 * Deletes the segments that rolling aggregation has uploaded and then left on the disk. It means to
 * delete all, but in each cycle does so for only one of an application's containers (YARN-11963).
 * Only one thread may use this.
 */
final class RollingUploads {
  private static final String TASKS =
      "org.apache.hadoop.yarn.server.nodemanager.containermanager.deletion.task.";

  private final Object aggregation;

  /** For each segment that is uploaded, in how many rounds it has been found. */
  private Map<File, Integer> lastRound = new HashMap<>();

  private Map<File, Integer> thisRound = new HashMap<>();

  /** Takes YARN's log handler. */
  RollingUploads(Object aggregation) {
    this.aggregation = aggregation;
  }

  /**
   * Has YARN's deletion service remove the segments that an earlier round has found uploaded too,
   * so that YARN has had its turn. It waits while a cycle runs.
   */
  void sweep(Collection<TrackedContainer> containers) throws ReflectiveOperationException {
    lastRound = thisRound;
    thisRound = new HashMap<>();
    for (TrackedContainer tracked : containers) {
      Set<File> segments = tracked.usage().segments().keySet();
      if (tracked.limits().upload().rolls && tracked.isRunning() && !segments.isEmpty()) {
        sweep(tracked.ref(), tracked.user(), segments);
      }
    }
  }

  private void sweep(ContainerRef container, String user, Set<File> segments)
      throws ReflectiveOperationException {
    Object aggregator =
        ((Map<?, ?>) Fields.read(aggregation, "appLogAggregators"))
            .get(Differences.applicationId(container.application()));
    if (aggregator == null) {
      return;
    }
    Set<?> uploaded = uploadedBy(aggregator, ContainerId.fromString(container.container()));
    List<Path> due = new ArrayList<>();
    for (File segment : segments) {
      if (uploaded.contains(
          container.container() + "_" + segment.getName() + "_" + segment.lastModified())) {
        int rounds = lastRound.getOrDefault(segment, 0) + 1;
        thisRound.put(segment, rounds);
        if (rounds == 2) {
          due.add(new Path(null, null, segment.getPath()));
        }
      }
    }
    if (!due.isEmpty()) {
      Object service = Fields.read(aggregator, "delService");
      Constructor<?> task =
          Class.forName(TASKS + "FileDeletionTask")
              .getConstructor(DeletionService.class, String.class, Path.class, List.class);
      DeletionService.class
          .getMethod("delete", Class.forName(TASKS + "DeletionTask"))
          .invoke(service, task.newInstance(service, user, null, due));
    }
  }

  /**
   * The aggregator notes a file when it has read it, so after a failed cycle that proves nothing.
   */
  private static Set<?> uploadedBy(Object aggregator, ContainerId container)
      throws ReflectiveOperationException {
    synchronized (aggregator) {
      Object known =
          ((Map<?, ?>) Fields.read(aggregator, "containerLogAggregators")).get(container);
      return known == null
              || (Boolean) Fields.read(aggregator, "renameTemporaryLogFileFailed")
              || !cleansUp(aggregator)
          ? ImmutableSet.of()
          : ImmutableSet.copyOf((Set<?>) Fields.read(known, "uploadedFileMeta"));
    }
  }

  /** From Hadoop 3.3 on, an admin can have uploaded files stay. */
  private static boolean cleansUp(Object aggregator) throws ReflectiveOperationException {
    try {
      return (Boolean) Fields.read(aggregator, "enableLocalCleanup");
    } catch (NoSuchFieldException e) {
      return true;
    }
  }
}
