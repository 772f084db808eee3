package io.logquota.node.tracking;

import static java.util.concurrent.TimeUnit.MICROSECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.config.Launch;
import io.logquota.config.Settings;
import io.logquota.config.Terms;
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
  private final boolean found;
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

  /** Null once the container has ended. */
  private Meter.@Nullable Watch watch;

  /** Without the NodeManager's context, the container's variable is read from its launch script. */
  private volatile boolean awaitsScript;

  /** The container had ended when it was found, so its quota is not known, and is not applied. */
  private boolean foundFinished;

  private boolean applicationStopped;
  private boolean endIsUnmeasured;
  private boolean awaitsHelper;
  private @Nullable Limits sent;
  private Ending ending = Ending.over();
  private CompletableFuture<Void> measuring = CompletableFuture.completedFuture(null);
  private long measuredAt = System.nanoTime();
  private long recheckAfter;
  private long expiredUpTo = Long.MIN_VALUE;
  private boolean everMeasured;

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
    this.found = found;
    this.foundFinished = found;
  }

  /** Starts to measure a container that runs. */
  public synchronized void run() {
    foundFinished = false;
    awaitsScript = !node.bridge.isConnected();
    watch = node.meter.watch(ref, this);
    apply(settings);
    terms.warning().ifPresent(this::warnOfVariable);
  }

  private void warnOfVariable(String problem) {
    node.log.warn("The variable of " + ref + " is ignored: " + problem);
  }

  public synchronized boolean isRunning() {
    return watch != null;
  }

  public ContainerRef ref() {
    return ref;
  }

  public synchronized String user() {
    return launch.user();
  }

  /** Brings a container that was found, and may never get a hook, in line with whether it runs. */
  public void confirm(BooleanSupplier runs) {
    if (found && isRunning() && !runs.getAsBoolean()) {
      stop();
    } else if (isFoundFinished() && runs.getAsBoolean()) {
      run();
    }
  }

  private synchronized boolean isFoundFinished() {
    return foundFinished && !applicationStopped && sent == null;
  }

  /** Whether nothing is left to track. */
  public synchronized boolean isGone() {
    return watch == null
        && everMeasured
        && !endIsUnmeasured
        && !usage.logDir().isPresent()
        && (!coverage.isBlind() || applicationStopped)
        && ending.released().isDone();
  }

  public synchronized void apply(Settings changed) {
    boolean observed = terms.observes();
    terms = changed.termsFor(launch);
    if (watch == null && settings.isStopgap()) {
      limits =
          terms.limits().withoutQuota("the container's having ended while the settings were bad");
    }
    settings = changed;
    if (watch == null && observed && !terms.observes()) {
      // It was never applied, and must not pass for that.
      share = Share.NONE;
    }
    updateLimits();
  }

  /** A running container follows its share up and down. A finished one is cut when it falls. */
  public synchronized void apply(Share allotted) {
    if (watch != null) {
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
    if (watch == null) {
      // A change of settings takes nothing from a container that has ended.
      own =
          foundFinished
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
          everMeasured
              && latest.unreached().containsAll(usage.unreached())
              && latest.newestMillis() > usage.newestMillis()
              && latest.correctedBy(tally).allocated() > usage.allocated();
      usage =
          coverage.isBlind() && everMeasured && latest.entries() == 0
              ? usage
              : latest.correctedBy(tally);
      everMeasured = true;
      measuredAt = System.nanoTime();
      cleared.ifPresent(this::clear);
      awaitsScript &= !script.isPresent();
      if (asked.isPresent()) {
        launch = launch.asking(asked);
        apply(settings);
        terms.warning().ifPresent(this::warnOfVariable);
      }
      judge();
      if (watch == null) {
        judgeFinished(grew);
      }
      return awaitsHelper
          || (sent == null && !(terms.observes() && usage.allocated() > limits.cap() / 2));
    }
  }

  @Override
  public synchronized void notMeasured() {
    coverage.notMeasured();
  }

  private void clear(Clearance more) {
    clearance = more;
    updateLimits();
    if (watch == null && !ending.released().isDone()) {
      finish();
    }
  }

  public synchronized void report(Tally latest) {
    tally = latest;
    usage = usage.correctedBy(latest);
    verdicts.count(latest);
    judge();
  }

  private void judge() {
    if (terms.observes()) {
      verdicts.observe(usage, limits, launch.user());
    } else if (watch != null) {
      verdicts.killIfOver(usage, tally, limits);
    }
    boolean needed = terms.observes() ? usage.hasHiddenOutput() : EngineNeed.soon(usage, limits);
    if (watch != null && !limits.equals(sent) && (needed || sent != null)) {
      sent = limits;
      node.engines.of(account).follow(ref, limitsForEngine());
    }
    awaitsHelper =
        watch != null && sent != null && !node.engines.attend(ref, EngineNeed.now(usage, limits));
  }

  private void judgeFinished(boolean grew) {
    boolean justEnded = endIsUnmeasured;
    endIsUnmeasured = false;
    if (!ending.released().isDone()) {
      return;
    }
    if (grew && foundFinished && EngineNeed.soon(usage, terms.limits()) && sent == null) {
      foundFinished = false;
      limits = terms.limits().with(share).with(clearance);
    }
    boolean expired =
        EngineNeed.hasExpiredSegment(usage, limits, System.currentTimeMillis())
            && usage.oldestSegmentMillis() > expiredUpTo;
    // An engine that has seen the end knew how the files were written, which another would not.
    boolean due =
        justEnded
            ? sent == null && EngineNeed.atEnd(usage, limits)
            : !isUploading() && (expired || (grew && EngineNeed.soon(usage, limits)));
    if ((due && !terms.observes()) || (usage.hasHiddenOutput() && sent == null) || isUnserved()) {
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
    sent = limits;
    // YARN does not wait for a helper that is failing, so a cut would fall into its upload.
    Limits ordered =
        isUploading() && (ending.wasGivenUp() || node.engines.cannotServe(account))
            ? Limits.drainOnly(limits.exemptions(), limits.origin())
            : limitsForEngine();
    ending = node.engines.of(account).stop(ref, ordered, applicationStopped);
    ending.caughtUp().thenRun(this::recheckAtOnce);
  }

  private synchronized void recheckAtOnce() {
    recheckAfter = 0;
  }

  private boolean isSettled() {
    return ending.caughtUp().isDone() && measuring.isDone() && recheckAfter > 0;
  }

  private boolean isUploading() {
    return applicationStopped
        && node.setup.aggregates
        && (!node.bridge.isConnected() || node.bridge.userOf(ref.application()).isPresent());
  }

  /**
   * The container has ended. Returns what to wait for, if some of its output may not be visible.
   */
  @CanIgnoreReturnValue
  @SuppressWarnings("FutureReturnValueIgnored") // Neither the future nor the action can fail.
  public synchronized Optional<CompletableFuture<Void>> stop() {
    Meter.Watch last = watch;
    if (last == null) {
      return Optional.empty();
    }
    watch = null;
    endIsUnmeasured = true;
    if (sent != null) {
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
    applicationStopped = true;
    boolean wasRunning = watch != null;
    stop();
    if (!wasRunning && (!ending.released().isDone() || isUnserved())) {
      finish();
    }
    if (!everMeasured && measuring.isDone()) {
      measuring = node.meter.measure(ref, this);
    }
    recheckAfter = Math.min(recheckAfter, FIRST_RECHECK);
    return caughtUp();
  }

  /** The last measurement may yet hand the container to an engine. */
  private CompletableFuture<Void> caughtUp() {
    return everMeasured && !endIsUnmeasured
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
    if (watch != null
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
    if (watch == null) {
      return isUploading() ? logs.uploading() : logs;
    }
    long written = usage.visible() + tally.backlog() + tally.total().bytesDropped();
    long bytesPerSecond = everMeasured ? rate.update(written, now) : 0;
    return logs.running(bytesPerSecond, everMeasured && sent != null, checkUncapped(now));
  }

  private boolean checkUncapped(long now) {
    if (settings.isStopgap()) {
      return true;
    }
    if (terms.observes()) {
      return false;
    }
    boolean explained =
        tally.cannotBeCapped() || (sent != null && node.engines.cannotServe(account));
    coverage.check(usage, limits.quota(), explained, now);
    return explained || coverage.hasLastingGap(now);
  }
}
