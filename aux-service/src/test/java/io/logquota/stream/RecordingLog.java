package io.logquota.stream;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** Keeps what an engine logs. */
final class RecordingLog implements EngineLog {
  final List<String> infos = new CopyOnWriteArrayList<>();
  final List<String> warnings = new CopyOnWriteArrayList<>();
  final List<Throwable> defects = new CopyOnWriteArrayList<>();

  @Override
  public void debug(String message) {}

  @Override
  public void info(String message) {
    infos.add(message);
  }

  @Override
  public void warn(String message) {
    warnings.add(message);
  }

  @Override
  public void error(String message, Throwable defect) {
    defect.printStackTrace();
    defects.add(defect);
  }
}
