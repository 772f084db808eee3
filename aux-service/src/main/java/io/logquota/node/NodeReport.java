package io.logquota.node;

import com.google.common.collect.ImmutableList;
import io.logquota.node.tracking.NodeCounters;
import io.logquota.stream.Counts;
import java.util.List;
import java.util.Optional;

/** A node's figures at one moment. Immutable. */
public final class NodeReport {
  private final List<Standing> containers;
  private final Counts done;
  private final long wouldDrop;
  private final long killed;
  private final long errors;
  private final long helpers;
  private final Health health;
  private final long millisSincePass;

  NodeReport(
      List<Standing> containers,
      NodeCounters counters,
      long helpers,
      long millisSincePass,
      Health health) {
    this.health = health;
    this.containers = containers;
    this.done = counters.done();
    this.wouldDrop = counters.bytesWouldDrop();
    this.killed = counters.containersKilled();
    this.errors = counters.errors();
    this.helpers = helpers;
    this.millisSincePass = millisSincePass;
  }

  /** The report of a service that could not even read its settings. */
  public static NodeReport notEnforcing(String why) {
    Health health = new Health();
    health.notEnforcing = Optional.of(why);
    return new NodeReport(ImmutableList.of(), new NodeCounters(), 0, 0, health);
  }

  /** Running and finished ones, as of the latest pass. */
  public List<Standing> containers() {
    return containers;
  }

  /** Since the service started. */
  public Counts done() {
    return done;
  }

  public long bytesWouldDrop() {
    return wouldDrop;
  }

  public long containersKilled() {
    return killed;
  }

  public long errors() {
    return errors;
  }

  public long helpers() {
    return helpers;
  }

  public long millisSincePass() {
    return millisSincePass;
  }

  public Health health() {
    return health;
  }
}
