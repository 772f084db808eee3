package io.logquota.metrics;

import com.google.common.math.LongMath;
import io.logquota.node.NodeReport;
import io.logquota.node.Standing;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import org.apache.hadoop.metrics2.MetricsInfo;
import org.apache.hadoop.metrics2.MetricsRecordBuilder;
import org.apache.hadoop.metrics2.lib.Interns;

/** The metrics. A counter counts from the service's start. */
@SuppressWarnings("ImmutableEnumChecker") // The functions hold no state.
enum Metric {
  BYTES_DROPPED("BytesDropped", true, "Bytes of logs dropped", node -> node.done().bytesDropped()),
  BYTES_HELD(
      "BytesHeld", false, "Disk space of all logs that count", node -> sum(node, Standing::bytes)),
  BYTES_EXEMPT(
      "BytesExempt", false, "Disk space of exempt files", node -> sum(node, Standing::exemptBytes)),
  BYTES_HELD_BY_READERS(
      "BytesHeldByReaders",
      false,
      "Disk space of removed logs that readers keep open",
      node -> sum(node, Standing::bytesHeldByReaders)),
  BYTES_UNCOUNTED(
      "BytesUncounted",
      false,
      "Disk space of other users' and hard-linked files",
      node -> sum(node, Standing::uncountedBytes)),
  BYTES_WOULD_DROP(
      "BytesWouldDrop",
      true,
      "Bytes that observed containers wrote beyond their caps",
      NodeReport::bytesWouldDrop),
  SPOOL_BACKLOG_BYTES(
      "SpoolBacklogBytes",
      false,
      "Bytes in spools that are not visible yet",
      node -> sum(node, Standing::backlog)),
  SEGMENTS_ROLLED("SegmentsRolled", true, "Segments closed", node -> node.done().segmentsRolled()),
  SEGMENTS_DROPPED(
      "SegmentsDropped",
      true,
      "Segments and other closed files dropped whole",
      node -> node.done().filesDropped()),
  CONTAINERS_TRACKED(
      "ContainersTracked",
      false,
      "Containers with logs on the node, finished ones included",
      node -> node.containers().size()),
  CONTAINERS_SPOOLED(
      "ContainersSpooled",
      false,
      "Containers that have a spool",
      node -> count(node, Standing::isSpooled)),
  CONTAINERS_CAPPED(
      "ContainersCapped",
      false,
      "Running containers that have lost output",
      node ->
          count(node, each -> each.state() == Standing.State.RUNNING && each.bytesDropped() > 0)),
  CONTAINERS_NOT_CAPPED(
      "ContainersNotCapped",
      false,
      "Running containers that should be capped and cannot be",
      node -> node.health().containersNotCapped()),
  CONTAINERS_KILLED(
      "ContainersKilled", true, "Containers killed for their logs", NodeReport::containersKilled),
  HELPERS("Helpers", false, "Helper processes running", NodeReport::helpers),
  HELPERS_FAILING(
      "HelpersFailing",
      false,
      "Accounts for which no helper can start",
      node -> node.health().failingHelpers()),
  LOG_DIRS_FAILING(
      "LogDirsFailing",
      false,
      "Log-dirs that are damaged, missing or hanging",
      node -> node.health().failingLogDirs()),
  LOG_DIRS_LIMITED(
      "LogDirsLimited",
      false,
      "Log-dirs whose file system lacks an ability",
      node -> node.health().limitedLogDirs()),
  NOT_ENFORCING(
      "NotEnforcing",
      false,
      "1 while the service can cap no log",
      node -> node.health().isNotEnforcing() ? 1 : 0),
  SETTINGS_REFUSED(
      "SettingsRefused",
      false,
      "1 while the latest settings cannot be used",
      node -> node.health().areSettingsRefused() ? 1 : 0),
  ERRORS("Errors", true, "Faults that the service has logged", NodeReport::errors),
  MILLIS_SINCE_LAST_PASS(
      "MillisSinceLastPass",
      false,
      "Time since the budgets were last divided",
      NodeReport::millisSincePass);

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

  private static long sum(NodeReport node, ToLongFunction<Standing> size) {
    return node.containers().stream().mapToLong(size).reduce(0, LongMath::saturatedAdd);
  }

  private static long count(NodeReport node, Predicate<Standing> test) {
    return node.containers().stream().filter(test).count();
  }
}
