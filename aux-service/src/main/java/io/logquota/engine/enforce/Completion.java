package io.logquota.engine.enforce;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.engine.logs.CappedFolder;
import io.logquota.engine.logs.FaultBarrier;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import java.util.List;
import java.util.OptionalLong;

/**
 * Finds out at the end of each look whether it has failed, and whether the container needs more.
 */
final class Completion {
  /** A container whose looks have all failed for this long is reported as not capped. */
  private static final long LASTING = SECONDS.toNanos(5);

  /** After this long, a fault that hides no output no longer keeps an ended container. */
  private static final long HOPELESS = SECONDS.toNanos(20);

  private final FaultBarrier barrier;
  private OptionalLong failingSince = OptionalLong.empty();

  Completion(FaultBarrier barrier) {
    this.barrier = barrier;
  }

  /** Whether the last look has failed. */
  boolean isFailing() {
    return failingSince.isPresent();
  }

  boolean hasFailedForLong(Look look) {
    return failingFor(look) > LASTING;
  }

  private long failingFor(Look look) {
    return look.now - failingSince.orElse(look.now);
  }

  /** Releases the guards too, if the container has ended and nothing writes its logs any more. */
  void check(List<CappedFolder> folders, boolean spooled, Look look, Findings findings) {
    boolean unwritten =
        look.is(Look.Occasion.UNATTENDED)
            && !findings.has(Finding.MISSING_LOGS)
            && !findings.has(Finding.SLOW_LOG_DIR)
            && folders.stream()
                .noneMatch(logs -> barrier.ask(logs, look, logs::probeForSureWriter));
    boolean done =
        look.phase.hasEnded()
            && !findings.has(Finding.WORK_LEFT)
            && !findings.has(Finding.DEFERRED)
            && !findings.has(Finding.SLOW_LOG_DIR)
            && !findings.has(Finding.SYNCING)
            && !spooled
            && folders.stream().allMatch(logs -> logs.leftovers.isEmpty())
            && folders.stream().noneMatch(logs -> barrier.ask(logs, look, logs::probeForWriter));
    if (done) {
      folders.forEach(logs -> barrier.attempt(logs, look, logs::releaseGuards));
    }
    boolean failed = barrier.takeFailed();
    failingSince = failed ? OptionalLong.of(failingSince.orElse(look.now)) : OptionalLong.empty();
    boolean sure = !failed || failingFor(look) > HOPELESS;
    findings.addIf(failed, Finding.FAILED);
    findings.addIf(done && sure, Finding.DONE);
    findings.addIf(unwritten && sure, Finding.NO_WRITER);
  }
}
