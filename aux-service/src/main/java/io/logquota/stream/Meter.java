package io.logquota.stream;

import io.logquota.engine.folder.LogDirs;
import io.logquota.engine.plan.Phase;
import io.logquota.engine.schedule.Lanes;
import io.logquota.engine.schedule.LookLoop;
import io.logquota.engine.schedule.Scheduler;
import io.logquota.engine.schedule.Stalls;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.policy.Limits;
import java.io.IOException;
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

    /** A measurement has failed as a whole. */
    default void notMeasured() {}
  }

  /** Ends the measuring of a running container. */
  public interface Watch {
    /** Completes after one last measurement. */
    CompletableFuture<Void> stop();
  }

  private final LogDirs logDirs;
  private final Scheduler scheduler;

  public Meter(Kernel kernel, List<FilePath> logDirs, EngineLog log) {
    this.logDirs = new LogDirs(kernel, logDirs, new LogAdapter(log));
    this.scheduler = this.logDirs.newScheduler();
  }

  /** Measures a running container, whose folders need not exist yet, whenever it has written. */
  public Watch watch(ContainerRef container, Client client) {
    Limits limits = client.limits();
    LookLoop loop = scheduler.add(metered(container, client), limits, Phase.RUNNING);
    loop.begin();
    return () -> loop.stop(limits, false).orElse(Ending.over().caughtUp());
  }

  MeteredContainer metered(ContainerRef container, Client client) {
    return new MeteredContainer(
        logDirs, container.id, client::limits, client::measured, client::notMeasured);
  }

  /** Measures a container once. The future never fails. */
  public CompletableFuture<Void> measure(ContainerRef container, Client client) {
    CompletableFuture<Void> done = new CompletableFuture<>();
    if (scheduler.workers.lanes.schedule(Lanes.FINISHED, 0, () -> measure(container, client, done))
        == null) {
      done.complete(null);
    }
    return done;
  }

  /** If a log-dir hangs, the next try passes it over. */
  private void measure(ContainerRef container, Client client, CompletableFuture<Void> done) {
    scheduler.workers.supervise(
        Lanes.FINISHED,
        () -> {
          measureNow(container, client);
          done.complete(null);
        },
        () ->
            scheduler.workers.lanes.schedule(
                Lanes.FINISHED, 0, () -> measure(container, client, done)));
  }

  private void measureNow(ContainerRef container, Client client) {
    try {
      client.measured(read(container, client.limits()));
    } catch (IOException e) {
      logDirs.faults.notMeasured(container.id, e);
    } catch (Stalls.LeftBehind e) {
      throw e;
    } catch (RuntimeException | Error e) {
      scheduler.workers.faults.defect("measuring a container's logs", e);
    }
  }

  /** Measures a container on the caller's thread. */
  public Usage read(ContainerRef container, Limits limits) throws IOException {
    return UsageReader.read(logDirs, container.id, limits, logDir -> new UsageReader.Observer());
  }

  /** Whether a measurement has lately found a log-dir damaged, missing or hanging. */
  public boolean isFailing(FilePath logDir) {
    return logDirs.faults.isFailing(logDir);
  }

  @Override
  public void close() {
    scheduler.close();
  }
}
