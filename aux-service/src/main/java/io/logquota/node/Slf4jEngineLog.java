package io.logquota.node;

import io.logquota.stream.EngineLog;
import org.slf4j.Logger;

/** Sends an engine's messages to the NodeManager's log. */
final class Slf4jEngineLog implements EngineLog {
  private final Logger logger;

  Slf4jEngineLog(Logger logger) {
    this.logger = logger;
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
    logger.warn("{}", message);
  }

  @Override
  public void error(String message, Throwable defect) {
    logger.error(message, defect);
  }
}
