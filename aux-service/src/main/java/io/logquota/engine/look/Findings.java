package io.logquota.engine.look;

import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Outcome;
import io.logquota.linux.Descriptor;
import io.logquota.linux.FilePath;
import io.logquota.linux.Inotify.Interest;
import io.logquota.linux.OpenFile;
import java.util.EnumSet;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Collects what the steps of one look find out, for its {@link Outcome}. A step can add a finding
 * or bring the next look forward, but cannot undo what another step has said.
 */
public final class Findings {
  private final Watcher watcher;
  private final Set<Finding> found = EnumSet.noneOf(Finding.class);
  private long roomLeft;
  private long rest;
  private long within = Long.MAX_VALUE;
  private @Nullable FilePath spoolDisk;
  private @Nullable Glance glance;

  public Findings(Look look, Watcher watcher) {
    this.watcher = watcher;
    this.roomLeft = look.limits.cap();
  }

  public void add(Finding finding) {
    found.add(finding);
  }

  public void addIf(boolean condition, Finding finding) {
    if (condition) {
      found.add(finding);
    }
  }

  public boolean has(Finding finding) {
    return found.contains(finding);
  }

  /** See {@link Outcome#within}. */
  public void dueWithin(long nanos) {
    within = Math.min(within, nanos);
  }

  /** See {@link Outcome#rest}. */
  public void restFor(long nanos) {
    rest = Math.max(rest, nanos);
  }

  /** See {@link Outcome#roomLeft}. The last step of a look calls this. */
  public void roomLeft(long bytes) {
    roomLeft = bytes;
  }

  public void spoolsAreOn(FilePath logDir) {
    spoolDisk = logDir;
  }

  /** The log-dir that holds the container's spools, if it has any. */
  public @Nullable FilePath spoolDisk() {
    return spoolDisk;
  }

  /** Call this before reading the target, so that no change falls between the two. */
  public void watch(Descriptor target, Interest interest, Alarm alarm) {
    alarm.set();
    changeWatch(target, interest, alarm);
  }

  /** Changes what a watch waits for. An event that has come already is still to be dealt with. */
  public void changeWatch(Descriptor target, Interest interest, Alarm alarm) {
    if (!watcher.watch(target, interest, alarm)) {
      alarm.ring(Optional.empty());
      add(Finding.UNWATCHED);
      addIf(interest.isOfFile(), Finding.POLL);
    }
  }

  /** Offers a cheaper way to follow the container until the next look. */
  public void leave(Glance cheaper) {
    glance = cheaper;
  }

  public @Nullable Glance glance() {
    return glance;
  }

  /** See {@link Watcher#watchReads}. */
  public BooleanSupplier watchReads(OpenFile file) {
    return watcher.watchReads(file);
  }

  public Outcome outcome() {
    return new Outcome(found, roomLeft, rest, within);
  }
}
