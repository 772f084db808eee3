package io.logquota.metrics;

import com.google.common.math.LongMath;
import io.logquota.node.NodeReport;
import io.logquota.node.tracking.Snapshot;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import org.apache.hadoop.metrics2.MetricsInfo;
import org.apache.hadoop.metrics2.MetricsRecordBuilder;
import org.apache.hadoop.metrics2.lib.Interns;

/** The metrics. A counter counts from the service's start. */
@SuppressWarnings("ImmutableEnumChecker") // The functions hold no state.
enum Metric {
  BYTES_DROPPED(
      "BytesDropped", true, "Bytes of logs dropped", node -> node.counters.done().bytesDropped()),
  BYTES_HELD(
      "BytesHeld",
      false,
      "Disk space of all logs that count",
      node -> sum(node, each -> each.usage().allocated())),
  BYTES_EXEMPT(
      "BytesExempt",
      false,
      "Disk space of exempt files",
      node -> sum(node, each -> each.usage().exempt())),
  BYTES_HELD_BY_READERS(
      "BytesHeldByReaders",
      false,
      "Disk space of removed logs that readers keep open",
      node -> sum(node, each -> each.usage().heldByReaders())),
  BYTES_UNCOUNTED(
      "BytesUncounted",
      false,
      "Disk space of other users' and hard-linked files",
      node -> sum(node, each -> each.usage().uncounted())),
  BYTES_WOULD_DROP(
      "BytesWouldDrop",
      true,
      "Bytes that observed containers wrote beyond their caps",
      node -> node.counters.bytesWouldDrop.get()),
  SPOOL_BACKLOG_BYTES(
      "SpoolBacklogBytes",
      false,
      "Bytes in spools that are not visible yet",
      node -> sum(node, each -> each.tally().backlog())),
  SEGMENTS_ROLLED(
      "SegmentsRolled", true, "Segments closed", node -> node.counters.done().segmentsRolled()),
  SEGMENTS_DROPPED(
      "SegmentsDropped",
      true,
      "Segments and other closed files dropped whole",
      node -> node.counters.done().filesDropped()),
  CONTAINERS_TRACKED(
      "ContainersTracked",
      false,
      "Containers with logs on the node, finished ones included",
      node -> node.containers.size()),
  CONTAINERS_SPOOLED(
      "ContainersSpooled",
      false,
      "Containers that have a spool",
      node -> count(node, each -> each.usage().isSpooled())),
  CONTAINERS_CAPPED(
      "ContainersCapped",
      false,
      "Running containers that have lost output",
      node -> count(node, Metric::runsAndHasLostOutput)),
  CONTAINERS_NOT_CAPPED(
      "ContainersNotCapped",
      false,
      "Running containers that should be capped and cannot be",
      node -> node.containersNotCapped),
  CONTAINERS_KILLED(
      "ContainersKilled",
      true,
      "Containers killed for their logs",
      node -> node.counters.containersKilled.get()),
  HELPERS("Helpers", false, "Helper processes running", node -> node.helpers),
  HELPERS_FAILING(
      "HelpersFailing",
      false,
      "Accounts for which no helper can start",
      node -> node.failingHelpers),
  LOG_DIRS_FAILING(
      "LogDirsFailing",
      false,
      "Log-dirs that are damaged, missing or hanging",
      node -> node.failingLogDirs.size()),
  LOG_DIRS_LIMITED(
      "LogDirsLimited",
      false,
      "Log-dirs whose file system lacks an ability",
      node -> node.limitedLogDirs),
  NOT_ENFORCING(
      "NotEnforcing",
      false,
      "1 while the service can cap no log",
      node -> node.notEnforcing.isPresent() ? 1 : 0),
  SETTINGS_REFUSED(
      "SettingsRefused",
      false,
      "1 while the latest settings cannot be used",
      node -> node.settingsRefused.isPresent() ? 1 : 0),
  ERRORS("Errors", true, "Faults that the service has logged", node -> node.counters.errors.get()),
  MILLIS_SINCE_LAST_PASS(
      "MillisSinceLastPass",
      false,
      "Time since the budgets were last divided",
      node -> node.millisSincePass);

  private final MetricsInfo info;
  private final boolean counter;
  private final ToLongFunction<NodeReport> value;

  Metric(String name, boolean counter, String description, ToLongFunction<NodeReport> value) {
    this.info = Interns.info(name, description);
    this.counter = counter;
    this.value = value;
  }

  void addTo(MetricsRecordBuilder record, NodeReport node) {
    if (counter) {
      record.addCounter(info, value.applyAsLong(node));
    } else {
      record.addGauge(info, value.applyAsLong(node));
    }
  }

  private static boolean runsAndHasLostOutput(Snapshot container) {
    return container.state() == Snapshot.State.RUNNING
        && container.tally().total().bytesDropped() > 0;
  }

  private static long sum(NodeReport node, ToLongFunction<Snapshot> size) {
    return node.containers.stream().mapToLong(size).reduce(0, LongMath::saturatedAdd);
  }

  private static long count(NodeReport node, Predicate<Snapshot> test) {
    return node.containers.stream().filter(test).count();
  }
}
