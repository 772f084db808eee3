package io.logquota.cli;

import io.logquota.stream.ContainerRef;
import io.logquota.stream.EngineLog;
import io.logquota.stream.Tally;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** What a command has found out about a node, in the order found. Thread-safe. */
final class Remarks implements EngineLog {
  final List<String> notes = new CopyOnWriteArrayList<>();
  final List<String> warnings = new CopyOnWriteArrayList<>();

  @Override
  public void tally(ContainerRef container, Tally tally) {
    // Commands measure for themselves.
  }

  @Override
  public void debug(String message) {
    // No command prints debug messages.
  }

  @Override
  public void info(String message) {
    notes.add(message);
  }

  @Override
  public void warn(String message) {
    warnings.add(message);
  }

  @Override
  public void error(String message, Throwable defect) {
    warnings.add(message + ": " + defect);
  }
}
