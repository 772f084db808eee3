package io.logquota.testing;

import io.logquota.stream.ContainerRef;
import io.logquota.stream.EngineLog;
import io.logquota.stream.Tally;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** Keeps what an engine logs. */
public final class RecordingLog implements EngineLog {
  public final List<String> infos = new CopyOnWriteArrayList<>();
  public final List<String> warnings = new CopyOnWriteArrayList<>();
  public final List<Throwable> defects = new CopyOnWriteArrayList<>();

  public volatile Tally tally = Tally.NONE;

  @Override
  public void tally(ContainerRef container, Tally latest) {
    tally = latest;
  }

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
