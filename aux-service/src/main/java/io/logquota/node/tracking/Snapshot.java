package io.logquota.node.tracking;

import io.logquota.config.Terms;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.Tally;
import io.logquota.stream.Usage;

/** One container at one moment, for budgets and reports. Immutable. */
public final class Snapshot {
  private enum Activity {
    RUNNING,
    FINISHING,
    UPLOADING,
    NONE
  }

  private final ContainerRef container;
  private final String user;
  private final Terms terms;
  private final Usage usage;
  private final Tally tally;
  private final long cap;
  private final Activity activity;
  private final long bytesPerSecond;
  private final boolean engaged;
  private final boolean uncapped;

  /** Of a container that has finished, and whose logs nobody works on. */
  Snapshot(ContainerRef container, String user, Terms terms, Usage usage, Tally tally, long cap) {
    this.container = container;
    this.user = user;
    this.terms = terms;
    this.usage = usage;
    this.tally = tally;
    this.cap = cap;
    this.activity = Activity.NONE;
    this.bytesPerSecond = 0;
    this.engaged = false;
    this.uncapped = false;
  }

  private Snapshot(
      Snapshot logs, Activity activity, long bytesPerSecond, boolean engaged, boolean uncapped) {
    this.container = logs.container;
    this.user = logs.user;
    this.terms = logs.terms;
    this.usage = logs.usage;
    this.tally = logs.tally;
    this.cap = logs.cap;
    this.activity = activity;
    this.bytesPerSecond = bytesPerSecond;
    this.engaged = engaged;
    this.uncapped = uncapped;
  }

  /** The same logs, of a container that runs. */
  Snapshot running(long bytesPerSecond, boolean engaged, boolean uncapped) {
    return new Snapshot(this, Activity.RUNNING, bytesPerSecond, engaged, uncapped);
  }

  /** The same logs, while YARN reads them for the last time. */
  Snapshot uploading() {
    return new Snapshot(this, Activity.UPLOADING, 0, false, false);
  }

  /** The same logs, while an engine has yet to catch up with its last order for them. */
  Snapshot finishing() {
    return new Snapshot(this, Activity.FINISHING, 0, false, false);
  }

  public ContainerRef container() {
    return container;
  }

  /** Empty if it is not known. */
  public String user() {
    return user;
  }

  public Terms terms() {
    return terms;
  }

  public Usage usage() {
    return usage;
  }

  public Tally tally() {
    return tally;
  }

  /** The quota, or the share of a budget if that is less. */
  public long cap() {
    return cap;
  }

  public boolean isRunning() {
    return activity == Activity.RUNNING;
  }

  public boolean isUploading() {
    return activity == Activity.UPLOADING;
  }

  /** Whether the container has ended, and keeps its {@link #cap} until an engine has caught up. */
  public boolean isFinishing() {
    return activity == Activity.FINISHING;
  }

  public long bytesPerSecond() {
    return bytesPerSecond;
  }

  /** Whether the container runs, has been measured, and has been given to an engine. */
  public boolean isEngaged() {
    return engaged;
  }

  /** Whether the container runs, should be capped, and is not. */
  public boolean isUncapped() {
    return uncapped;
  }
}
