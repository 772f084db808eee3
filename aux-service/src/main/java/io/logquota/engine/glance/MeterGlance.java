package io.logquota.engine.glance;

import static io.logquota.policy.ByteSizes.MIB;

import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Glance;
import io.logquota.engine.look.Glance.Next;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Batching;
import io.logquota.engine.schedule.Stalls;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import java.io.IOException;
import java.util.OptionalLong;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Adds what a container's known files have grown by to its last measurement. */
public final class MeterGlance implements Glance {
  /** After a megabyte, or a 256th of the cap, the container is measured anew. */
  private static final int GROWTH_DIVISOR = 256;

  /**
   * The figures of a container that is written steadily are passed on after this long, which the
   * write rate needs. One whose spools an engine drains is not checked in between, unless a budget
   * presses it.
   */
  private static final long GAP = 3 * Batching.PERIOD - Batching.PERIOD / 2;

  /** A container that would use that up within so many measurements is left to those. */
  private static final int SLOW_DIVISOR = 16;

  /** The last measurement. */
  public interface Figures {
    /** Returns false if that needs a new measurement. */
    boolean addVisible(FilePath name, FileStatus before, FileStatus now);

    void addToSpools(long space);

    /** Tells the meter's client of what has been added. Returns false if that needs a look. */
    boolean tell();
  }

  private final Predicate<Stalls.Work<Boolean>> supervisor;
  private final KnownFiles files;
  private final @Nullable KnownFiles spools;
  private final Figures figures;
  private final boolean mayRest;
  private final long mostGrowth;
  private final OptionalLong peekGap;
  private long grown;
  private long toldAt;

  /**
   * Takes the folder that was written last.
   *
   * @param supervisor runs a step in its log-dir, and answers no if that fails or hangs
   * @param room how much the container can write before the meter has to know; empty if an engine
   *     caps it
   */
  public MeterGlance(
      NewestFiles folder,
      Predicate<Stalls.Work<Boolean>> supervisor,
      Figures figures,
      Look look,
      Findings findings,
      OptionalLong room) {
    long cap = look.limits.cap();
    this.supervisor = supervisor;
    this.files = folder.takeFiles(findings);
    this.spools = folder.takeSpools(findings);
    this.figures = figures;
    this.mayRest = !room.isPresent() && cap == look.limits.quota();
    this.mostGrowth = mostGrowth(cap);
    this.peekGap =
        room.isPresent()
            ? Batching.peekGap(cap, room.getAsLong())
            : OptionalLong.of(Batching.PERIOD);
    this.toldAt = look.now;
    files.checkFolderTime(look);
  }

  private static long mostGrowth(long cap) {
    return Math.min(MIB, cap / GROWTH_DIVISOR);
  }

  /** Whether glances can follow a container whose space has changed so between two measurements. */
  public static boolean isSlow(long change, long cap) {
    return Math.abs(change) < mostGrowth(cap) / SLOW_DIVISOR;
  }

  public boolean followsSpools() {
    return spools != null;
  }

  @Override
  public Next run(long now) {
    boolean isDue = now - toldAt >= GAP;
    if (spools != null && mayRest && !isDue) {
      return Next.BATCH;
    }
    if (!supervisor.test(() -> check(now)) || grown >= mostGrowth) {
      return Next.LOOK_SOON;
    }
    // No event tells of a spool whose engine has stopped.
    boolean staysInBatches = spools != null || files.isUnwatched();
    if (isDue || !staysInBatches) {
      toldAt = now;
      if (!figures.tell()) {
        return Next.LOOK_SOON;
      }
    }
    return staysInBatches ? Next.BATCH : Next.EVENT;
  }

  private boolean check(long now) throws IOException {
    return files.check(now, peekGap.isPresent(), this::noteVisible)
        && (spools == null || spools.compare(this::noteSpool));
  }

  private boolean noteVisible(FilePath name, FileStatus before, FileStatus now) {
    grown += now.growthSince(before);
    return figures.addVisible(name, before, now);
  }

  private boolean noteSpool(FilePath name, FileStatus before, FileStatus now) {
    grown += now.growthSince(before);
    figures.addToSpools(now.allocated() - before.allocated());
    return true;
  }

  @Override
  public boolean peek() {
    return !supervisor.test(() -> files.measureGrowth().orElse(mostGrowth) < mostGrowth - grown);
  }

  @Override
  public OptionalLong peekGap() {
    return peekGap;
  }

  @Override
  public long pollGap() {
    return Batching.PERIOD;
  }
}
