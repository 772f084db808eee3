package io.logquota.stream;

import com.google.common.collect.ImmutableList;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.policy.Limits;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * Measures containers' logs, whoever owns them, and changes nothing. Thread-safe; no method but
 * {@link #close} and {@link #read} waits for a disk.
 */
public final class Meter implements AutoCloseable {
  /** Receives one container's measurements, on the meter's threads. */
  public interface Client {
    Limits limits();

    /**
     * Returns whether the next one is urgent: nothing caps the container yet, and something should.
     */
    boolean measured(Usage usage);
  }

  /** Ends the measuring of a running container. */
  public interface Watch {
    /** Completes after one last measurement. */
    CompletableFuture<Void> stop();
  }

  private final Kernel kernel;
  private final List<FilePath> logDirs;
  private final Followers followers;

  public Meter(Kernel kernel, List<FilePath> logDirs, EngineLog log) {
    this.kernel = kernel;
    this.logDirs = ImmutableList.copyOf(logDirs);
    this.followers = new Followers(kernel, log);
  }

  /** Measures a running container, whose folders need not exist yet, whenever it has written. */
  public Watch watch(ContainerRef container, Client client) {
    Limits limits = client.limits();
    Follower follower =
        followers.add(new WatchedLogs(this, container, client), limits, Phase.RUNNING);
    follower.begin();
    return () -> follower.stop(limits, false).orElseGet(Ending::over).caughtUp();
  }

  /** Measures a container once. The future never fails. */
  public CompletableFuture<Void> measure(ContainerRef container, Client client) {
    CompletableFuture<Void> done = new CompletableFuture<>();
    Runnable task =
        () -> {
          try {
            client.measured(read(container, client.limits()));
          } catch (IOException e) {
            failed(container, e);
          } catch (RuntimeException | Error e) {
            followers.faults.defect("measuring a container's logs", e);
          } finally {
            done.complete(null);
          }
        };
    if (followers.lanes.schedule(Lanes.FINISHED, 0, task) == null) {
      done.complete(null);
    }
    return done;
  }

  /** Measures a container on the caller's thread. */
  public Usage read(ContainerRef container, Limits limits) throws IOException {
    return read(container, limits, UsageReader.Observer.NONE);
  }

  Usage read(ContainerRef container, Limits limits, UsageReader.Observer observer)
      throws IOException {
    return UsageReader.read(kernel, logDirs, container, limits, observer, followers.faults);
  }

  void failed(ContainerRef container, IOException fault) {
    if (!(fault instanceof InterruptedIOException)) {
      followers.faults.warn(
          Faults.causeOf(fault),
          "Cannot measure the logs of "
              + container
              + " for now: "
              + fault.getMessage()
              + ". Retrying; this cause is not logged again while it lasts.");
    }
  }

  @Override
  public void close() {
    followers.close();
  }
}
