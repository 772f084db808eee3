package io.logquota.engine.spool;

import io.logquota.engine.look.Alarm;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Glance;
import io.logquota.engine.plan.Batching;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.WriteTempo;
import io.logquota.linux.Inotify.Interest;
import io.logquota.linux.OpenFile;
import io.logquota.policy.Pace;

/**
 * How the engine learns of one spool's new bytes: by an event for each write, or by coming back. A
 * writer's close is an event in either case.
 */
public final class SpoolWatch {
  private final OpenFile file;
  private final Alarm alarm = new Alarm(Alarm.Need.GLANCE);
  private Interest interest = Interest.WRITE;

  /** Whether the spool is written so often that a poll costs less than a look for each write. */
  private WriteTempo quick;

  /** The same for batches. */
  private WriteTempo steady;

  private long size;
  private long timeToFill = Batching.PERIOD;
  private long pollGap = Pace.BATCH;

  SpoolWatch(OpenFile file, long size, long now) {
    this.file = file;
    this.size = size;
    this.quick = WriteTempo.startingAt(now, Pace.BATCH);
    this.steady = WriteTempo.startingAt(now, Batching.PERIOD);
  }

  /** Call this whenever the spool's size has been read. */
  public void note(long newSize, long now) {
    if (newSize != size) {
      timeToFill = Batching.timeToFill(Math.abs(newSize - size), idleFor(now));
      size = newSize;
      quick = quick.grown(now);
      steady = steady.grown(now);
    }
  }

  /** The engine has changed the size. */
  void resize(long newSize) {
    size = newSize;
  }

  long idleFor(long now) {
    return quick.idleFor(now);
  }

  /** Call this in each look, before the spool is read. */
  void set(long now, Findings findings) {
    boolean busy = quick.isBusy(now);
    set(busy ? Interest.CLOSE : Interest.WRITE, findings);
    findings.addIf(busy, Finding.BUSY);
  }

  private void set(Interest wanted, Findings findings) {
    interest = wanted;
    findings.watch(file, wanted, alarm);
  }

  /** Decides what follows a glance, going by the sizes that have been noted. */
  public Glance.Next chooseNext(long now, boolean mayBatch) {
    boolean isSteady = mayBatch && steady.isBusy(now) && idleFor(now) < Batching.PERIOD / 2;
    pollGap = isSteady ? timeToFill : Pace.BATCH;
    if (isSteady) {
      return timeToFill < Batching.PERIOD / 2 ? Glance.Next.POLL : Glance.Next.BATCH;
    }
    return quick.isBusy(now) ? Glance.Next.POLL : Glance.Next.EVENT;
  }

  /** The time until the next poll, should one follow. */
  public long pollGap() {
    return pollGap;
  }

  /** Sets the watch for what follows. Returns false if it has been set so all along. */
  public boolean renew(Glance.Next next, Findings findings) {
    Interest wanted = next == Glance.Next.EVENT ? Interest.WRITE : Interest.CLOSE;
    boolean renews = !alarm.isSet() || wanted != interest;
    if (renews) {
      set(wanted, findings);
    }
    return renews;
  }
}
