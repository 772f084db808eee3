package io.logquota.stream;

import io.logquota.engine.enforce.CappedContainer;
import io.logquota.engine.folder.LogDirs;
import io.logquota.engine.look.Background;
import io.logquota.engine.look.Log;

/** Lets tests drive the engine's internal classes with the supported interface's types. */
public final class Internals {
  private Internals() {}

  public static Log log(EngineLog log) {
    return new LogAdapter(log);
  }

  public static CappedContainer container(
      LogDirs logDirs, ContainerRef container, EngineLog log, Background background) {
    LogAdapter adapter = new LogAdapter(log);
    return new CappedContainer(
        logDirs, container.id, adapter, adapter.talliesOf(container), background);
  }
}
