package io.logquota.node.uploads;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.logquota.hadoop.Differences;
import io.logquota.node.tracking.TrackedContainer;
import io.logquota.node.yarn.NodeManagerBridge;
import io.logquota.policy.upload.Upload;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.EngineLog;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.PatternSyntaxException;
import java.util.stream.Collectors;
import org.apache.hadoop.yarn.event.AsyncDispatcher;
import org.jspecify.annotations.Nullable;

/** Keeps YARN from uploading logs before they are final. Thread-safe. */
public final class Uploads implements AutoCloseable {
  /** While an upload waits, its logs are asked about this often. */
  private static final long POLL = MILLISECONDS.toNanos(20);

  private static final long SWEEP = MILLISECONDS.toNanos(500);

  private final Supplier<Collection<TrackedContainer>> containers;
  private final NodeManagerBridge bridge;
  private final boolean resumes;
  private final EngineLog log;
  private final DrainWaits waits;
  private volatile @Nullable LogHandlerGate gate;
  private volatile @Nullable RollingUploads rolling;

  /**
   * Holds nothing until {@link #install}.
   *
   * @param resumes whether the NodeManager leaves its applications running when it stops
   */
  public Uploads(
      Supplier<Collection<TrackedContainer>> containers,
      NodeManagerBridge bridge,
      boolean resumes,
      EngineLog log) {
    this.containers = containers;
    this.bridge = bridge;
    this.resumes = resumes;
    this.log = log;
    this.waits = new DrainWaits(log);
  }

  /** Returns whether uploads can be put off from now on, and else says why not. */
  public boolean install(Consumer<String> warnings) {
    String obstacle = "the service was loaded after the NodeManager started";
    try {
      Optional<AsyncDispatcher> dispatcher = bridge.dispatcher();
      if (dispatcher.isPresent()) {
        LogHandlerGate installed =
            new LogHandlerGate(dispatcher.get(), this::containerEnded, this::applicationEnded, log);
        gate = installed;
        rolling = new RollingUploads(installed.handler);
        return true;
      }
    } catch (ReflectiveOperationException | RuntimeException | LinkageError e) {
      obstacle = "this NodeManager's classes are not as expected (" + e + ")";
    }
    warnings.accept(
        "Uploads cannot be put off, because "
            + obstacle
            + ". YARN waits two seconds at most for hidden output; what is left is counted as"
            + " dropped");
    return false;
  }

  private List<TrackedContainer> find(Predicate<ContainerRef> which) {
    return containers.get().stream()
        .filter(tracked -> which.test(tracked.ref()))
        .collect(Collectors.toList());
  }

  /** Only a rolling cycle takes a container's logs before its application has ended. */
  private BooleanSupplier containerEnded(ContainerRef container) {
    List<TrackedContainer> ended = find(container::equals);
    ended.removeIf(tracked -> !tracked.limits().upload().rolls);
    // The log handler hears of the end before the hook does.
    ended.forEach(TrackedContainer::stop);
    return waitFor(container, container.application(), ended);
  }

  private BooleanSupplier applicationEnded(String application) {
    return waitFor(application, application, find(ref -> ref.application().equals(application)));
  }

  private BooleanSupplier waitFor(
      Object subject, String application, List<TrackedContainer> ended) {
    UploadWait wait = new UploadWait(subject, ended, System.nanoTime(), log);
    Upload asked =
        ended.stream()
            .map(tracked -> tracked.limits().upload())
            .filter(Upload::choosesFiles)
            .findFirst()
            .orElse(Upload.PLAIN);
    Thread dispatcher = Thread.currentThread();
    return () ->
        wait.step(System.nanoTime(), bridge.isEndingApplications(resumes))
            && (!asked.choosesFiles() || extendPatterns(application, asked, dispatcher));
  }

  /**
   * Returns false if that has to be left to another thread, since a tenant's pattern may be slow.
   */
  private boolean extendPatterns(String application, Upload asked, Thread dispatcher) {
    List<TrackedContainer> changed = find(ref -> ref.application().equals(application));
    changed.removeIf(tracked -> !tracked.usage().isChanged());
    if (changed.isEmpty() || Thread.currentThread().equals(dispatcher)) {
      return changed.isEmpty();
    }
    Set<String> streams = new HashSet<>();
    changed.forEach(tracked -> streams.addAll(tracked.usage().segments().values()));
    try {
      SegmentPatterns patterns = new SegmentPatterns(asked, streams);
      bridge.choose(application, patterns.include, patterns.exclude);
    } catch (PatternSyntaxException e) {
      log.warn("The aggregation patterns of " + application + " take segments by their own names");
    }
    return true;
  }

  /** A task that lets uploads go. Returns the rest until it is to run again. */
  public long release() {
    try {
      requireNonNull(gate).sendReady();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    return POLL;
  }

  /** A task for {@link RollingUploads}. Returns the rest until it is to run again. */
  public long sweep() {
    RollingUploads uploads = rolling;
    if (uploads != null) {
      try {
        uploads.sweep(containers.get());
      } catch (ReflectiveOperationException e) {
        rolling = null;
        log.info("Uploaded segments are left to YARN to delete: " + e);
      }
    }
    return SWEEP;
  }

  /**
   * Where the news cannot be kept back, the dispatcher waits a little, in case a rolling cycle is
   * near.
   */
  public void containerStopped(TrackedContainer tracked, CompletableFuture<Void> drained) {
    if (gate == null || (tracked.limits().upload().rolls && !Differences.containerEndMayWait())) {
      waits.forContainer(drained, tracked.user(), tracked.ref());
    }
  }

  /** With no gate, YARN uploads the logs for the last time when this returns. */
  @SuppressWarnings("FutureReturnValueIgnored") // Neither the future nor the action can fail.
  public void applicationStopped(
      String application, List<TrackedContainer> ended, CompletableFuture<Void> drained) {
    if (gate == null && !ended.stream().allMatch(TrackedContainer::isFinal)) {
      waits.forApplication(drained, ended.get(0).user(), application);
      for (TrackedContainer tracked : ended) {
        if (!tracked.isFinal()) {
          tracked.freeze().thenRun(tracked::countHidden);
        }
      }
    }
  }

  @Override
  public void close() {
    LogHandlerGate installed = gate;
    if (installed != null) {
      installed.close();
    }
  }
}
