package io.logquota.engine.look;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Sets;
import io.logquota.engine.plan.Phase;
import io.logquota.policy.Limits;
import io.logquota.policy.LineCuts;
import java.util.List;
import java.util.Set;

/** What one look at a container starts from. What it learns goes to {@link Findings}. Immutable. */
public final class Look {
  /** Something unusual about a look. */
  public enum Occasion {
    /** A file event has asked for it. */
    PROMPTED,
    /** The container's application has ended, so YARN may be uploading its files. */
    UPLOAD_IS_NEAR,
    /** The engine is closing, so nothing may be put off. */
    LAST,
    /** No NodeManager will tell when the container ends. */
    UNATTENDED,
    /** One engine may be handing the container to another, so the other's lock is no fault. */
    CHANGING_HANDS
  }

  public final Limits limits;
  public final LineCuts cuts;
  public final Phase phase;

  /** On the clock of {@link System#nanoTime}. */
  public final long now;

  public final long epochMillis;

  /** Deleted files that were found among the descriptors of processes. */
  public final List<DeletedFile> offered;

  private final Set<Occasion> occasions;

  public Look(Limits limits, Phase phase, long now, long epochMillis) {
    this(limits, phase, now, epochMillis, ImmutableSet.of(), ImmutableList.of());
  }

  public Look(
      Limits limits,
      Phase phase,
      long now,
      long epochMillis,
      Set<Occasion> occasions,
      List<DeletedFile> offered) {
    this.limits = limits;
    this.cuts = new LineCuts(limits.longestLine());
    this.phase = phase;
    this.now = now;
    this.epochMillis = epochMillis;
    this.occasions = Sets.immutableEnumSet(occasions);
    this.offered = ImmutableList.copyOf(offered);
  }

  private Look(Look earlier, Limits limits, long now) {
    this.limits = limits;
    this.cuts = limits == earlier.limits ? earlier.cuts : new LineCuts(limits.longestLine());
    this.phase = earlier.phase;
    this.now = now;
    this.epochMillis = earlier.epochMillis + NANOSECONDS.toMillis(now - earlier.now);
    this.occasions = earlier.occasions;
    this.offered = ImmutableList.of();
  }

  /** The same at a later time, for a {@link Glance}. */
  public Look at(long later) {
    return new Look(this, limits, later);
  }

  public Look with(Limits others) {
    return new Look(this, others, now);
  }

  public boolean is(Occasion occasion) {
    return occasions.contains(occasion);
  }

  /** Whether a short wait for the application to finish a step is still possible. */
  public boolean mayWait() {
    return !is(Occasion.LAST) && phase != Phase.STOPPED;
  }
}
