package io.logquota.stream;

/** Where an engine reports. Messages are single lines in which tenants' text is escaped. */
public interface EngineLog {
  /** A container's tally has changed. */
  void tally(ContainerRef container, Tally tally);

  void debug(String message);

  void info(String message);

  void warn(String message);

  /** Something happened that is a defect of the engine. */
  void error(String message, Throwable defect);
}
