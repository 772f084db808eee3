package io.logquota.engine.spool;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.ImmutableRangeSet;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Iterables;
import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.TreeRangeSet;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Pacing;
import io.logquota.engine.state.StateFile;
import java.io.IOException;
import java.util.HashSet;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Keeps bytes that have reached the disk from being lost in a power cut.
 *
 * <p>A punch or a removal reaches the disk with the file system's next commit, and a copy only with
 * the next write-back, which may be half a minute later. So before a spool gives up bytes that it
 * has on the disk, their copies are synced, and then the state. A flood's bytes leave the spool
 * before anything has written them out, and cost no sync.
 *
 * <p>On a busy disk a sync takes seconds, in which a flood has to be dropped all the same. So a
 * stream has one {@link SyncJob} at a time, and only the step that needs it is left to a later
 * look.
 */
public final class Durability {
  /** A drop waits this long at most for its head to be on the disk. */
  private static final long HEAD_PATIENCE = MILLISECONDS.toNanos(100);

  /** A disk that takes longer for a sync has failed. */
  private static final long LONGEST_SYNC = SECONDS.toNanos(30);

  private final ContainerFolder folder;
  private final StateFile stateFile;
  private final Iterable<Spool> spools;
  private @Nullable SyncJob job;
  private OptionalLong jobSeenAt = OptionalLong.empty();
  private boolean stateIsBehind;

  /** Whether a step of this look has met a job that was still running. */
  private boolean wasAwaited;

  Durability(ContainerFolder folder, StateFile stateFile, Iterable<Spool> spools) {
    this.folder = folder;
    this.stateFile = stateFile;
    this.spools = spools;
  }

  /**
   * Returns the part of these ranges that a spool may lose now, and starts a sync for the rest. A
   * spool that cannot be punched loses all or nothing, and under a flood only a wait gets it there.
   */
  RangeSet<Long> prepareFreeing(Spool spool, RangeSet<Long> ranges) throws IOException {
    return prepare(spool, ranges, !folder.abilities().punches || !spool.holes.canPunch());
  }

  /** Returns whether a spool may be removed now, and otherwise starts the sync that it needs. */
  boolean prepareRemoval(Spool spool) throws IOException {
    return prepare(spool, ImmutableRangeSet.of(Range.all()), false).encloses(Range.all())
        && collect();
  }

  private RangeSet<Long> prepare(Spool spool, RangeSet<Long> ranges, boolean waits)
      throws IOException {
    // The state comes first too, or copies that keep coming would never let it have its turn.
    if (collect(waits) && spool.copies.awaitState(ranges)) {
      syncState();
    }
    if (collect(waits)) {
      syncCopies(spool.copies.ofDurableBytes(ranges));
    }
    if (collect(waits) && spool.copies.awaitState(ranges)) {
      syncState();
    }
    collect(waits);
    RangeSet<Long> free = TreeRangeSet.create(ranges);
    if (!waits) {
      free.removeAll(spool.copies.neededOf(ranges));
    }
    return free;
  }

  /**
   * Returns whether a live file or an unfinished segment may be closed now, and otherwise starts
   * its sync. Once it is closed the state no longer has its length, so recovery could not notice
   * that a power cut has shortened it.
   */
  public boolean prepareClosing(long inode) throws IOException {
    if (collect() && hasDurableCopies(inode)) {
      // The file that was closed last comes first, or a power cut could double many of them.
      if (stateIsBehind) {
        syncState();
      }
      if (collect()) {
        syncCopies(ImmutableSet.of(inode));
      }
    }
    boolean waits =
        !collect()
            && (isSyncing(inode) || isSyncing(UnsyncedCopies.ANY_INODE) || hasDurableCopies(inode));
    folder.findings().addIf(waits, Finding.SYNCING);
    return !waits;
  }

  /** Waits until a live file may be closed, for a swap that keeps the order of lines. */
  public void awaitClosing(long inode) throws IOException {
    if (isSyncing(inode) || hasDurableCopies(inode)) {
      finishJob();
      syncCopies(hasDurableCopies(inode) ? ImmutableSet.of(inode) : ImmutableSet.of());
      finishJob();
    }
  }

  /** All copies in this file are being dropped, so they need no sync. */
  public void giveUp(long inode) {
    spools.forEach(spool -> spool.copies.giveUp(inode));
  }

  /** Call this before the bytes that a head has been copied from are dropped. */
  public void syncHead(long inode) throws IOException {
    SyncJob.ofFiles(folder, stateFile.state, ImmutableSet.of(inode)).awaitFor(HEAD_PATIENCE);
  }

  /**
   * Ends a look. Syncs the state if copies have been synced since it last was: otherwise a power
   * cut could leave an older state, and they would be copied again.
   */
  public void catchUp(Look look) throws IOException {
    // A step that waits for its sync has yet to change the state.
    if (collect() && stateIsBehind && !folder.findings().has(Finding.SYNCING)) {
      syncState();
    }
    long age = 0;
    if (!collect()) {
      jobSeenAt = OptionalLong.of(jobSeenAt.orElse(look.now));
      age = look.now - jobSeenAt.getAsLong();
    }
    // A job that has ended during this look may have come too late for the step that needs it.
    if (job != null || wasAwaited) {
      folder.findings().dueWithin(Pacing.forSync(age));
    }
    wasAwaited = false;
    if (age > LONGEST_SYNC) {
      throw new IOException(
          "a sync has lasted for over " + NANOSECONDS.toSeconds(LONGEST_SYNC) + " s");
    }
  }

  /** Says that output has to wait for a step, which may itself be waiting for a sync. */
  public void noteWait() throws IOException {
    folder.findings().add(collect() ? Finding.WORK_LEFT : Finding.SYNCING);
  }

  private boolean hasDurableCopies(long inode) throws IOException {
    for (Spool spool : spools) {
      if (spool.copies.areDurableIn(inode)) {
        return true;
      }
    }
    return false;
  }

  private boolean isSyncing(long inode) {
    return Iterables.any(spools, spool -> spool.copies.areBeingSyncedIn(inode));
  }

  private void syncCopies(Set<Long> inodes) {
    if (inodes.isEmpty()) {
      return;
    }
    Set<Long> files = new HashSet<>(inodes);
    for (Spool spool : spools) {
      spool.copies.beginSync(inodes);
      // A live file that has become a spool has copies too.
      if (spool.wasLive() && inodes.contains(UnsyncedCopies.ANY_INODE)) {
        files.add(spool.cursor.place().inode);
      }
    }
    stateIsBehind = true;
    job = SyncJob.ofFiles(folder, stateFile.state, files);
  }

  private void syncState() throws IOException {
    stateFile.beforeFreeing();
    spools.forEach(spool -> spool.copies.beginSyncOfState(spool.spans()));
    stateIsBehind = false;
    job = SyncJob.ofState(folder, stateFile.state);
  }

  /** Takes the result of a job that is over. Returns whether none is running. */
  @CanIgnoreReturnValue
  private boolean collect() throws IOException {
    return collect(false);
  }

  @CanIgnoreReturnValue
  private boolean collect(boolean waits) throws IOException {
    if (job != null && (waits || job.isOver())) {
      finishJob();
    }
    wasAwaited |= job != null;
    return job == null;
  }

  private void finishJob() throws IOException {
    SyncJob last = job;
    if (last == null) {
      return;
    }
    boolean succeeded = false;
    try {
      last.finish();
      succeeded = true;
    } finally {
      job = null;
      jobSeenAt = OptionalLong.empty();
      stateIsBehind |= !succeeded;
      for (Spool spool : spools) {
        spool.copies.endSync(succeeded);
      }
    }
  }
}
