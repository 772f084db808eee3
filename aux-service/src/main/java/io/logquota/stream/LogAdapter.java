package io.logquota.stream;

import io.logquota.engine.look.Log;
import io.logquota.engine.look.Report;
import io.logquota.engine.state.Counters;
import java.util.concurrent.atomic.AtomicReference;

/** Passes what the engine's internal classes report on to an {@link EngineLog}. */
final class LogAdapter implements Log {
  private final EngineLog log;

  LogAdapter(EngineLog log) {
    this.log = log;
  }

  /** Tells of a container's tally whenever that has changed. */
  Report.Listener talliesOf(ContainerRef container) {
    AtomicReference<Tally> told = new AtomicReference<>(Tally.NONE);
    return (report, mustEnd, cannotBeCapped) -> {
      Tally tally =
          new Tally(
                  counts(report.inherited),
                  counts(report.total),
                  report.backlog,
                  report.spooled,
                  mustEnd)
              .withDataFiles(report.exemptByContent, cannotBeCapped);
      if (!tally.equals(told.getAndSet(tally))) {
        log.tally(container, tally);
      }
    };
  }

  private static Counts counts(Counters counters) {
    return new Counts(counters.droppedBytes, counters.rolls, counters.droppedFiles);
  }

  @Override
  public void debug(String message) {
    log.debug(message);
  }

  @Override
  public void info(String message) {
    log.info(message);
  }

  @Override
  public void warn(String message) {
    log.warn(message);
  }

  @Override
  public void error(String message, Throwable defect) {
    log.error(message, defect);
  }
}
