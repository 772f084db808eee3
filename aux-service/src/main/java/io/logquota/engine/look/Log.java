package io.logquota.engine.look;

/**
 * Where the engine writes for the admin. Messages are single lines in which tenants' text is
 * escaped.
 */
public interface Log {
  void debug(String message);

  void info(String message);

  void warn(String message);

  /** Something happened that is a defect of the engine. */
  void error(String message, Throwable defect);
}
