package io.logquota.stream;

import io.logquota.policy.Limits;
import java.util.concurrent.CompletableFuture;

/**
 * Holds containers to their limits. Thread-safe.
 *
 * <p>Only plain values cross this interface, and no method but {@link #close} waits for a disk, so
 * an engine may as well be another process. The futures never fail.
 */
public interface Engine extends AutoCloseable {
  /** Follows a running container, whose folders need not exist yet, or changes its limits. */
  void follow(ContainerRef container, Limits limits);

  /**
   * Follows a container that was found on the disk and may have ended long ago. Its files are
   * changed only if it shows a sign of life or has been rolled before.
   */
  void adopt(ContainerRef container, Limits limits);

  /** Whether the container has a spool, and so may have output that is not visible yet. */
  boolean isSpooled(ContainerRef container);

  /** The container has ended. Completes when all that it wrote is visible and within the quota. */
  CompletableFuture<Void> stopContainer(ContainerRef container);

  /**
   * Like {@link #stopContainer} for all its containers; then the application's state is removed.
   */
  CompletableFuture<Void> stopApplication(String application);

  /** Drains once more, in bounded time, and leaves spools and state for the next engine. */
  @Override
  void close();
}
