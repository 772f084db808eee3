package io.logquota.node;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.util.concurrent.Uninterruptibles;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.linux.NativeLibrary;
import io.logquota.policy.Limits;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.Engine;
import io.logquota.stream.LocalEngine;
import io.logquota.stream.LogDirProbe;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import org.apache.hadoop.yarn.api.records.ApplicationId;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * One NodeManager's containers and the engine that caps them. Thread-safe.
 *
 * <p>The hooks run on the container manager's only dispatcher thread. They never touch a disk, and
 * wait only where YARN is about to read output that may still be in a spool.
 */
public final class Node implements AutoCloseable {
  private static final long LAST_DRAIN_SECONDS = 2;
  private static final long RETRY_SECONDS = 5;

  private final NodeLayout layout;
  private final Limits limits;
  private final Logger log;

  /** Kept so that an engine which starts late learns of them. */
  @GuardedBy("this")
  private final Set<ContainerRef> running = new HashSet<>();

  @GuardedBy("this")
  private @Nullable Thread retrying;

  @GuardedBy("this")
  private boolean closed;

  private volatile @Nullable Engine engine;

  public Node(NodeLayout layout, Limits limits, Logger log) {
    this.layout = layout;
    this.limits = limits;
    this.log = log;
  }

  /** Starts the engine. If that cannot be done, says why and lets the NodeManager run on. */
  public void start() {
    if (layout.runsContainersAsOthers()) {
      log.error(
          "No log is capped on this node: under LinuxContainerExecutor the log files belong to each"
              + " application's user, and the NodeManager cannot change them");
      return;
    }
    try {
      startEngine();
    } catch (IOException e) {
      log.error("No log is capped on this node until this is mended: {}", e.getMessage());
      Thread thread = new Thread(this::retry, "log-quota start");
      thread.setDaemon(true);
      synchronized (this) {
        retrying = thread;
      }
      thread.start();
    }
  }

  private void retry() {
    while (engine == null) {
      try {
        SECONDS.sleep(RETRY_SECONDS);
        startEngine();
      } catch (InterruptedException e) {
        return;
      } catch (IOException | RuntimeException | Error e) {
        log.debug("The engine still cannot start", e);
      }
    }
  }

  private void startEngine() throws IOException {
    List<String> spareFolders = new ArrayList<>(layout.localDirs());
    layout.logDirs().forEach(logDir -> spareFolders.add(logDir.text()));
    Kernel kernel = NativeLibrary.load(spareFolders);
    Set<ContainerRef> found = new LinkedHashSet<>();
    for (FilePath logDir : layout.logDirs()) {
      probe(kernel, logDir);
      try {
        // After a restart or a manifest reload, YARN does not announce every container.
        ContainerFolders.scan(kernel, logDir, found::add);
      } catch (IOException e) {
        log.warn("Cannot look for running containers in {}: {}", logDir, e.getMessage());
      }
    }
    synchronized (this) {
      if (!closed) {
        Engine started = LocalEngine.start(kernel, layout.logDirs(), new Slf4jEngineLog(log));
        running.forEach(container -> started.follow(container, limits));
        found.forEach(container -> started.adopt(container, limits));
        engine = started;
      }
    }
  }

  private void probe(Kernel kernel, FilePath logDir) {
    try {
      LogDirProbe probe = LogDirProbe.of(kernel, logDir);
      if (probe.punchesHoles()) {
        log.info("Log-dir {}: holes can be punched", logDir);
      } else {
        log.warn(
            "Log-dir {}: holes cannot be punched, so spools are truncated and bytes may be lost",
            logDir);
      }
      if (!probe.grantsLeases()) {
        log.warn(
            "Log-dir {}: file leases are not available (see fs.leases-enable), so open files are"
                + " told from closed ones by their names",
            logDir);
      }
    } catch (IOException e) {
      log.warn("Log-dir {}: cannot tell whether holes can be punched: {}", logDir, e.getMessage());
    }
  }

  public synchronized void containerStarted(ContainerId id) {
    // With no limits a new container needs no look. One that was found on the disk still drains.
    if (limits.areOff()) {
      return;
    }
    ContainerRef container = ContainerFolders.of(id);
    running.add(container);
    Engine current = engine;
    if (current != null) {
      current.follow(container, limits);
    }
  }

  public void containerStopped(ContainerId id) {
    ContainerRef container = ContainerFolders.of(id);
    synchronized (this) {
      running.remove(container);
    }
    Engine current = engine;
    if (current != null) {
      boolean spooled = current.isSpooled(container);
      CompletableFuture<Void> drained = current.stopContainer(container);
      if (spooled) {
        awaitLastDrain(drained, id);
      }
    }
  }

  /** The final upload follows this call. */
  public void applicationStopped(ApplicationId id) {
    synchronized (this) {
      running.removeIf(container -> container.application().equals(id.toString()));
    }
    Engine current = engine;
    if (current != null) {
      awaitLastDrain(current.stopApplication(id.toString()), id);
    }
  }

  private void awaitLastDrain(CompletableFuture<Void> drained, Object subject) {
    try {
      drained.get(LAST_DRAIN_SECONDS, SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | TimeoutException e) {
      log.warn(
          "The last drain of {} takes more than {} s, and goes on", subject, LAST_DRAIN_SECONDS);
    }
  }

  @Override
  public void close() {
    Thread thread;
    synchronized (this) {
      closed = true;
      thread = retrying;
    }
    if (thread != null) {
      thread.interrupt();
      Uninterruptibles.joinUninterruptibly(thread, LAST_DRAIN_SECONDS, SECONDS);
    }
    Engine current = engine;
    if (current != null) {
      current.close();
    }
  }
}
