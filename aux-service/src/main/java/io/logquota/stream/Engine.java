package io.logquota.stream;

import io.logquota.policy.Limits;

/**
 * Holds containers to their limits. Thread-safe.
 *
 * <p>Only plain values cross this interface, and no method but {@link #close} waits for a disk, so
 * an engine may as well be another process.
 */
public interface Engine extends AutoCloseable {
  /** Follows a running container, or changes its limits. */
  void follow(ContainerRef container, Limits limits);

  /**
   * Brings a container that has ended within its limits, whether it was followed or not.
   *
   * @param withApplication its application has ended too, so YARN may soon delete its folder
   */
  Ending stop(ContainerRef container, Limits limits, boolean withApplication);

  /** Drains once more, in bounded time, and leaves spools and state for the next engine. */
  @Override
  void close();
}
