package io.logquota.node;

import io.logquota.node.tracking.NodeCounters;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.EngineLog;
import io.logquota.stream.Tally;
import java.util.function.BiConsumer;
import org.slf4j.Logger;

/** Sends what engines report to the NodeManager's log and to the tracked containers. */
final class NodeLog implements EngineLog {
  private final Logger logger;
  final NodeCounters counters;
  private final BiConsumer<ContainerRef, Tally> tallies;

  NodeLog(Logger logger, NodeCounters counters, BiConsumer<ContainerRef, Tally> tallies) {
    this.logger = logger;
    this.counters = counters;
    this.tallies = tallies;
  }

  @Override
  public void tally(ContainerRef container, Tally tally) {
    tallies.accept(container, tally);
  }

  @Override
  public void debug(String message) {
    logger.debug("{}", message);
  }

  @Override
  public void info(String message) {
    logger.info("{}", message);
  }

  @Override
  public void warn(String message) {
    counters.errors.incrementAndGet();
    logger.warn("{}", message);
  }

  @Override
  public void error(String message, Throwable defect) {
    counters.errors.incrementAndGet();
    logger.error(message, defect);
  }
}
