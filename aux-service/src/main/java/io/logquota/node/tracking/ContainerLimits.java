package io.logquota.node.tracking;

import io.logquota.config.Launch;
import io.logquota.config.Settings;
import io.logquota.config.Terms;
import io.logquota.node.tracking.Lifecycle.Stage;
import io.logquota.policy.Clearance;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import io.logquota.policy.Share;
import io.logquota.policy.upload.Upload;
import io.logquota.stream.Ending;
import io.logquota.stream.Usage;
import java.util.Optional;
import java.util.function.BooleanSupplier;

/**
 * Works out one container's limits from the settings, its share of the budgets and its clearance.
 * Uses no disk, thread or clock. Any thread may call {@link #get}; all else needs the owner's lock.
 */
final class ContainerLimits {
  private final BooleanSupplier canKill;
  private Launch launch;
  private Settings settings;
  private Terms terms;
  private Share share = Share.NONE;
  private boolean givesWay;
  private Clearance clearance = Clearance.NONE;
  private volatile Limits limits;

  ContainerLimits(Launch launch, Settings settings, BooleanSupplier canKill) {
    this.canKill = canKill;
    this.launch = launch;
    this.settings = settings;
    this.terms = settings.termsFor(launch);
    this.limits = terms.limits().with(clearance).with(launch.upload());
  }

  /** What the container is held to, or would be but for {@code mode=observe}. */
  Limits get() {
    return limits;
  }

  /** Under {@code mode=observe}, an engine only drains the spools that are left from before. */
  Limits forEngine() {
    return terms.observes()
        ? Limits.drainOnly(limits.exemptions(), "mode=observe")
            .with(clearance)
            .with(launch.upload())
        : limits;
  }

  Settings settings() {
    return settings;
  }

  Terms terms() {
    return terms;
  }

  String user() {
    return launch.user();
  }

  /** Notes the value of the container's variable, which counts from the next change of settings. */
  void ask(String size) {
    launch = launch.asking(Optional.of(size));
  }

  void changeSettings(Settings changed, Lifecycle life) {
    boolean observed = terms.observes();
    terms = changed.termsFor(launch);
    // Without a way to kill, the oldest output is dropped.
    Limits set =
        terms.limits().overflow() == Overflow.KILL && !canKill.getAsBoolean()
            ? terms.limits().with(Overflow.DROP_OLDEST)
            : terms.limits();
    if (!life.isRunning() && observed && !terms.observes()) {
      // No engine cut the logs to the share that was observed. If it were kept, the same share
      // would not count as new in the next pass, and the logs would never be cut.
      share = Share.NONE;
    }
    if (life.isRunning()) {
      update(set);
    } else if (life.stage() == Stage.FOUND_FINISHED) {
      update(set.withoutQuota("the container's having ended before the service started"));
    } else if (settings.isStopgap()) {
      update(set.withoutQuota("the container's having ended while the settings were bad"));
    } else {
      update(limits); // A change of settings takes nothing from a container that has ended.
    }
    settings = changed;
  }

  /** A running container follows its share up and down, unless the change is slight. */
  void followShare(Share allotted, Usage usage) {
    givesWay = false;
    // Readers of dropped files can keep a container above its quota. An engine ends their grace
    // when the share is passed, so a share between the quota and the space held still matters.
    long quota = terms.limits().quota();
    Share next =
        allotted.below(usage.heldByReaders() > 0 ? Math.max(quota, usage.allocated()) : quota);
    if (!next.isNear(share)) {
      changeShare(next);
    }
  }

  /** Whether a share is new, and is less than a finished container holds. */
  boolean isCutBy(Share allotted, Usage usage) {
    return usage.allocated() > allotted.bytes() && !allotted.isNear(share);
  }

  /** Takes the share of a container whose logs were final. */
  void cutTo(Share allotted) {
    givesWay = true;
    changeShare(allotted);
  }

  /**
   * A finished container's claim is fixed while an engine is at work. But one that only loses
   * closed files for a budget can give way further, so running containers need not.
   */
  Snapshot.State stateWhile(Ending ending, Usage usage) {
    return ending.caughtUp().isDone() || (givesWay && !usage.isSpooled())
        ? Snapshot.State.FINISHED
        : Snapshot.State.FINISHING;
  }

  private void changeShare(Share allotted) {
    share = allotted;
    update(limits);
  }

  void changeClearance(Clearance more) {
    clearance = more;
    update(limits);
  }

  /** See {@link Upload#hasBegun}. */
  void freeze() {
    launch = launch.with(launch.upload().begun());
    update(limits);
  }

  /** Gives the quota of the settings to a container that was found finished, and writes on. */
  void imposeQuota() {
    update(terms.limits());
  }

  private void update(Limits base) {
    limits = base.with(share).with(clearance).with(launch.upload());
  }
}
