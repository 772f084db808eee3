package io.logquota.metrics;

import io.logquota.node.NodeReport;
import io.logquota.node.tracking.Snapshot;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.management.ObjectName;
import org.apache.hadoop.metrics2.MetricsCollector;
import org.apache.hadoop.metrics2.MetricsException;
import org.apache.hadoop.metrics2.MetricsRecordBuilder;
import org.apache.hadoop.metrics2.MetricsSource;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.apache.hadoop.metrics2.util.MBeans;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** Publishes a node's figures for as long as it is open. */
public final class NodeMetrics implements MetricsSource, ContainersMXBean, AutoCloseable {
  private static final String NAME = "LogQuota";
  private static final int MOST_LISTED = 20;

  private final Supplier<NodeReport> reports;
  private final Logger log;
  private final AtomicBoolean failed = new AtomicBoolean();
  private @Nullable String source;
  private @Nullable ObjectName bean;

  private NodeMetrics(Supplier<NodeReport> reports, Logger log) {
    this.log = log;
    this.reports = reports;
  }

  /** A second NodeManager in one JVM gets a numbered name, as Hadoop's own sources do. */
  public static NodeMetrics publish(Supplier<NodeReport> reports, Logger log) {
    NodeMetrics metrics = new NodeMetrics(reports, log);
    synchronized (NodeMetrics.class) {
      String name = NAME;
      for (int number = 1; DefaultMetricsSystem.instance().getSource(name) != null; number++) {
        name = NAME + "-" + number;
      }
      try {
        DefaultMetricsSystem.instance()
            .register(name, "Container log quotas", (MetricsSource) metrics);
        metrics.source = name;
        metrics.bean = MBeans.register("NodeManager", name + "Containers", metrics);
      } catch (MetricsException e) {
        log.warn("The log quota metrics are not published: {}", e.getMessage());
      }
    }
    return metrics;
  }

  @Override
  public void getMetrics(MetricsCollector collector, boolean all) {
    try {
      MetricsRecordBuilder record = collector.addRecord(NAME).setContext("yarn");
      NodeReport report = reports.get();
      for (Metric metric : Metric.values()) {
        metric.addTo(record, report);
      }
    } catch (LinkageError e) {
      // This runs on a thread of Hadoop's, where an error would end the NodeManager.
      if (!failed.getAndSet(true)) {
        log.error(
            "The log quota metrics are not published, because they do not fit this Hadoop", e);
      }
    }
  }

  @Override
  public List<ContainerRow> getLargestContainers() {
    List<Snapshot> all = reports.get().containers;
    return Stream.concat(
            greatest(all, each -> each.usage().allocated()),
            greatest(all, Snapshot::bytesPerSecond))
        .distinct()
        .map(ContainerRow::new)
        .collect(Collectors.toList());
  }

  @Override
  public List<String> getProblems() {
    return reports.get().problems();
  }

  private static Stream<Snapshot> greatest(List<Snapshot> all, ToLongFunction<Snapshot> by) {
    return all.stream()
        .filter(each -> by.applyAsLong(each) > 0)
        .sorted(Comparator.comparingLong(by).reversed())
        .limit(MOST_LISTED);
  }

  @Override
  public void close() {
    if (source != null) {
      DefaultMetricsSystem.instance().unregisterSource(source);
    }
    if (bean != null) {
      MBeans.unregister(bean);
    }
  }
}
