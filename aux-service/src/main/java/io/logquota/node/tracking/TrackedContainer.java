package io.logquota.node.tracking;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MICROSECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.config.Launch;
import io.logquota.config.Settings;
import io.logquota.config.Terms;
import io.logquota.node.tracking.Lifecycle.Event;
import io.logquota.node.tracking.Lifecycle.Stage;
import io.logquota.node.yarn.LocalDirs;
import io.logquota.policy.Clearance;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import io.logquota.policy.Share;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.Ending;
import io.logquota.stream.Meter;
import io.logquota.stream.Tally;
import io.logquota.stream.Usage;
import java.io.File;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * One container, from its start until YARN deletes its logs: decides when an engine gets it, and
 * with which limits. Thread-safe; only {@link #measured} may touch a disk.
 */
public final class TrackedContainer implements Meter.Client {
  private static final long FIRST_RECHECK = SECONDS.toNanos(1);
  private static final long LONGEST_RECHECK = MINUTES.toNanos(1);
  private static final long NANOS_PER_ENTRY = MICROSECONDS.toNanos(200);

  private final ContainerRef ref;

  /** Whose files the logs are. */
  private final String account;

  private final NodeServices node;

  private final Verdicts verdicts;
  private final Coverage coverage;
  private final ClearanceCheck clearanceCheck = new ClearanceCheck();
  private final WriteRate rate = new WriteRate();
  private Launch launch;
  private Settings settings;
  private Terms terms;
  private Share share = Share.NONE;
  private Clearance clearance = Clearance.NONE;
  private volatile Limits limits;
  private Usage usage = Usage.NONE;
  private Tally tally = Tally.NONE;

  /** Null unless the container runs. */
  private Meter.@Nullable Watch watch;

  /** Without the NodeManager's context, the container's variable is read from its launch script. */
  private volatile boolean awaitsScript;

  private Lifecycle life;
  private @Nullable Limits sent;
  private Ending ending = Ending.over();
  private CompletableFuture<Void> measuring = CompletableFuture.completedFuture(null);
  private long measuredAt = System.nanoTime();
  private long recheckAfter;
  private long expiredUpTo = Long.MIN_VALUE;

  public TrackedContainer(
      ContainerRef ref,
      String account,
      Launch launch,
      Settings settings,
      NodeServices node,
      boolean found) {
    this.ref = ref;
    this.account = account;
    this.node = node;
    this.verdicts = new Verdicts(ref, node, found);
    this.coverage = new Coverage(ref, node.setup.logDirCount, node.log);
    this.launch = launch;
    this.settings = settings;
    this.terms = settings.termsFor(launch);
    this.limits = terms.limits().with(clearance);
    this.life = found ? Lifecycle.FOUND : Lifecycle.ANNOUNCED;
  }

  /** Starts to measure a container that runs. */
  public synchronized void run() {
    awaitsScript = !node.bridge.isConnected();
    watch = node.meter.watch(ref, this);
    life = life.after(Event.RUNS);
    apply(settings);
    terms.warning().ifPresent(this::warnOfVariable);
  }

  private void warnOfVariable(String problem) {
    node.log.warn("The variable of " + ref + " is ignored: " + problem);
  }

  public synchronized boolean isRunning() {
    return life.isRunning();
  }

  public ContainerRef ref() {
    return ref;
  }

  public synchronized String user() {
    return launch.user();
  }

  /** Brings a container that was found, and may never get a hook, in line with whether it runs. */
  public void confirm(BooleanSupplier runs) {
    if (life().mayStopUnannounced() && !runs.getAsBoolean()) {
      stop();
    } else if (life().mayRunUnannounced() && runs.getAsBoolean()) {
      run();
    }
  }

  private synchronized Lifecycle life() {
    return life;
  }

  /** Whether nothing is left to track. */
  public synchronized boolean isGone() {
    return life.isMeasuredAtRest()
        && !usage.logDir().isPresent()
        && (!coverage.isBlind() || life.hasApplicationStopped())
        && ending.released().isDone();
  }

  public synchronized void apply(Settings changed) {
    boolean observed = terms.observes();
    terms = changed.termsFor(launch);
    if (!life.isRunning() && settings.isStopgap()) {
      limits =
          terms.limits().withoutQuota("the container's having ended while the settings were bad");
    }
    settings = changed;
    if (!life.isRunning() && observed && !terms.observes()) {
      // It was never applied, and must not pass for that.
      share = Share.NONE;
    }
    updateLimits();
  }

  /** A running container follows its share up and down. A finished one is cut when it falls. */
  public synchronized void apply(Share allotted) {
    if (life.isRunning()) {
      // Readers can hold more than the quota, and lose their grace above the share.
      Share next =
          allotted.below(
              usage.heldByReaders() > 0
                  ? Math.max(terms.limits().quota(), usage.allocated())
                  : terms.limits().quota());
      if (!next.isNear(share)) {
        share = next;
        updateLimits();
      } else {
        // A kill may have had to wait, and a quiet container is seldom measured.
        judge();
      }
    } else if (usage.allocated() > allotted.bytes() && !allotted.isNear(share) && isSettled()) {
      share = allotted;
      updateLimits();
      if (!terms.observes() && !isUploading()) {
        finish();
      }
    }
  }

  private void updateLimits() {
    Limits own = terms.limits();
    // Without a way to kill, the oldest output is dropped.
    own =
        own.overflow() == Overflow.KILL && !node.bridge.canKill()
            ? own.with(Overflow.DROP_OLDEST)
            : own;
    if (!life.isRunning()) {
      // A change of settings takes nothing from a container that has ended.
      own =
          life.stage() == Stage.FOUND_FINISHED
              ? own.withoutQuota("the container's having ended before the service started")
              : limits;
    }
    limits = own.with(share).with(clearance);
    judge();
  }

  @Override
  public Limits limits() {
    return limits;
  }

  private Limits limitsForEngine() {
    return terms.observes()
        ? Limits.drainOnly(limits.exemptions(), "mode=observe").with(clearance)
        : limits;
  }

  @Override
  public boolean measured(Usage latest) {
    Optional<File> script = awaitsScript ? node.setup.localDirs.scriptOf(ref) : Optional.empty();
    Optional<String> asked = script.flatMap(LocalDirs::askedIn);
    Optional<Clearance> cleared = clearanceCheck.update(latest);
    synchronized (this) {
      coverage.measured(latest);
      // A process that the container left behind is still writing.
      boolean grew =
          life.isMeasured()
              && latest.unreached().containsAll(usage.unreached())
              && latest.newestMillis() > usage.newestMillis()
              && latest.correctedBy(tally).allocated() > usage.allocated();
      usage =
          coverage.isBlind() && life.isMeasured() && latest.entries() == 0
              ? usage
              : latest.correctedBy(tally);
      life = life.after(Event.MEASURED);
      measuredAt = System.nanoTime();
      cleared.ifPresent(this::clear);
      awaitsScript &= !script.isPresent();
      if (asked.isPresent()) {
        launch = launch.asking(asked);
        apply(settings);
        terms.warning().ifPresent(this::warnOfVariable);
      }
      boolean awaitsHelper = judge();
      if (!life.isRunning()) {
        judgeFinished(grew);
      }
      return awaitsHelper
          || (!life.isEngaged() && !(terms.observes() && usage.allocated() > limits.cap() / 2));
    }
  }

  @Override
  public synchronized void notMeasured() {
    coverage.notMeasured();
  }

  private void clear(Clearance more) {
    clearance = more;
    updateLimits();
    if (!life.isRunning() && !ending.released().isDone()) {
      finish();
    }
  }

  public synchronized void report(Tally latest) {
    tally = latest;
    usage = usage.correctedBy(latest);
    verdicts.count(latest);
    judge();
  }

  /** Returns whether the container runs, needs an engine, and waits for its helper to start. */
  @CanIgnoreReturnValue
  private boolean judge() {
    if (terms.observes()) {
      verdicts.observe(usage, limits, launch.user());
    } else if (life.isRunning()) {
      verdicts.killIfOver(usage, tally, limits);
    }
    boolean needed = terms.observes() ? usage.hasHiddenOutput() : EngineNeed.soon(usage, limits);
    if (life.isRunning() && !limits.equals(sent) && (needed || life.isEngaged())) {
      noteSent();
      node.engines.of(account).follow(ref, limitsForEngine());
    }
    return life.isRunning()
        && life.isEngaged()
        && !node.engines.attend(ref, EngineNeed.now(usage, limits));
  }

  private void judgeFinished(boolean grew) {
    boolean justEnded = life.stage() == Stage.JUST_ENDED;
    life = life.after(Event.END_JUDGED);
    if (!ending.released().isDone()) {
      return;
    }
    if (grew && EngineNeed.soon(usage, terms.limits())) {
      Stage before = life.stage();
      life = life.after(Event.WRITES_ON);
      if (life.stage() != before) {
        limits = terms.limits().with(share).with(clearance);
      }
    }
    boolean expired =
        EngineNeed.hasExpiredSegment(usage, limits, System.currentTimeMillis())
            && usage.oldestSegmentMillis() > expiredUpTo;
    // An engine that has seen the end knew how the files were written, which another would not.
    boolean due =
        justEnded
            ? !life.isEngaged() && EngineNeed.atEnd(usage, limits)
            : !isUploading() && (expired || (grew && EngineNeed.soon(usage, limits)));
    if ((due && !terms.observes())
        || (usage.hasHiddenOutput() && !life.isEngaged())
        || isUnserved()) {
      expiredUpTo = expired ? usage.oldestSegmentMillis() : expiredUpTo;
      finish();
    }
  }

  /** Whether an engine was asked, could not start, and may still find logs. */
  private boolean isUnserved() {
    return ending.wasGivenUp() && usage.logDir().isPresent();
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Neither the future nor the action can fail.
  private void finish() {
    noteSent();
    // YARN does not wait for a helper that is failing, so a cut would fall into its upload.
    Limits ordered =
        isUploading() && (ending.wasGivenUp() || node.engines.cannotServe(account))
            ? Limits.drainOnly(limits.exemptions(), limits.origin())
            : limitsForEngine();
    ending = node.engines.of(account).stop(ref, ordered, life.hasApplicationStopped());
    ending.caughtUp().thenRun(this::recheckAtOnce);
  }

  private void noteSent() {
    sent = limits;
    life = life.after(Event.ENGAGED);
  }

  private synchronized void recheckAtOnce() {
    recheckAfter = 0;
  }

  private boolean isSettled() {
    return ending.caughtUp().isDone() && measuring.isDone() && recheckAfter > 0;
  }

  private boolean isUploading() {
    return life.hasApplicationStopped()
        && node.setup.aggregates
        && (!node.bridge.isConnected() || node.bridge.userOf(ref.application()).isPresent());
  }

  /**
   * The container has ended. Returns what to wait for, if some of its output may not be visible.
   */
  @CanIgnoreReturnValue
  @SuppressWarnings("FutureReturnValueIgnored") // Neither the future nor the action can fail.
  public synchronized Optional<CompletableFuture<Void>> stop() {
    if (!life.isRunning()) {
      return Optional.empty();
    }
    Meter.Watch last = requireNonNull(watch);
    watch = null;
    life = life.after(Event.STOPS);
    if (life.isEngaged()) {
      finish();
    }
    measuring = last.stop();
    caughtUp().thenRun(this::reportEnd);
    return tally.isSpooled() || usage.isSpooled()
        ? Optional.of(ending.caughtUp())
        : Optional.empty();
  }

  private synchronized void reportEnd() {
    verdicts.ended(tally);
  }

  /** Completes when YARN may read the logs for the last time. */
  public synchronized CompletableFuture<Void> stopWithApplication() {
    life = life.after(Event.APPLICATION_STOPS);
    boolean wasRunning = life.isRunning();
    stop();
    if (!wasRunning && (!ending.released().isDone() || isUnserved())) {
      finish();
    }
    if (!life.isMeasured() && measuring.isDone()) {
      measuring = node.meter.measure(ref, this);
    }
    recheckAfter = Math.min(recheckAfter, FIRST_RECHECK);
    return caughtUp();
  }

  /** The last measurement may yet hand the container to an engine. */
  private CompletableFuture<Void> caughtUp() {
    return life.isMeasuredAtRest()
        ? ending.caughtUp()
        : measuring.thenCompose(measured -> currentEnding().caughtUp());
  }

  private synchronized Ending currentEnding() {
    return ending;
  }

  /**
   * Measures a finished container again, less and less often: YARN sends no word when it deletes
   * logs. Returns whether it did.
   */
  public synchronized boolean recheck(long now, long longestGap) {
    long gap = Math.max(Math.min(recheckAfter, longestGap), usage.entries() * NANOS_PER_ENTRY);
    if (life.isRunning()
        || !measuring.isDone()
        || !ending.caughtUp().isDone()
        || now - measuredAt < gap) {
      return false;
    }
    recheckAfter =
        ending.released().isDone() || node.engines.cannotServe(account)
            ? Math.max(FIRST_RECHECK, Math.min(LONGEST_RECHECK, 2 * recheckAfter))
            : FIRST_RECHECK;
    measuredAt = now;
    measuring = node.meter.measure(ref, this);
    return true;
  }

  /** Describes the container as of now. Each call also feeds the write rate and the coverage. */
  public synchronized Snapshot takeSnapshot(long now) {
    Snapshot logs = new Snapshot(ref, launch.user(), terms, usage, tally, limits.cap());
    if (!life.isRunning()) {
      return isUploading() ? logs.uploading() : logs;
    }
    long written = usage.visible() + tally.backlog() + tally.total().bytesDropped();
    long bytesPerSecond = life.isMeasured() ? rate.update(written, now) : 0;
    return logs.running(bytesPerSecond, life.isMeasured() && life.isEngaged(), checkUncapped(now));
  }

  private boolean checkUncapped(long now) {
    if (settings.isStopgap()) {
      return true;
    }
    if (terms.observes()) {
      return false;
    }
    boolean explained =
        tally.cannotBeCapped() || (life.isEngaged() && node.engines.cannotServe(account));
    coverage.check(usage, limits.quota(), explained, now);
    return explained || coverage.hasLastingGap(now);
  }
}
