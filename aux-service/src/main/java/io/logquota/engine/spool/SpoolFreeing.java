package io.logquota.engine.spool;

import com.google.common.collect.Lists;
import com.google.common.collect.RangeSet;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.Leftovers;
import io.logquota.engine.format.Blocks;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Freeing;
import io.logquota.linux.SystemCallException;
import java.io.IOException;

/** Gives back the space that one stream's spools no longer need, as {@link Freeing} decides. */
public final class SpoolFreeing {
  private final ContainerFolder folder;
  private final Leftovers leftovers;
  private final Spools spools;

  public SpoolFreeing(ContainerFolder folder, Leftovers leftovers, Spools spools) {
    this.folder = folder;
    this.leftovers = leftovers;
    this.spools = spools;
  }

  /** Removes the spools that are drained and that nobody can write any more. */
  public void removeFinished(Look look) throws IOException {
    for (Spool spool : Lists.newArrayList(spools)) {
      if (!spool.isClosed() || spool.pending() != null || !spool.spans().isEmpty()) {
        continue;
      }
      boolean opening =
          look.mayWait() && spool.name != null && spool.sinceSwap(look) < Freeing.OPENERS_GRACE;
      folder.findings().addIf(opening, Finding.POLL);
      boolean hasStrays = folder.abilities().showsHoles && !spool.findStrays(look).isEmpty();
      folder.findings().addIf(hasStrays, Finding.WORK_LEFT);
      if (opening || hasStrays || !spools.durability.prepareRemoval(spool)) {
        continue;
      }
      if (spool.name != null && !spool.cursor.isNameless()) {
        leftovers.remove(spool.name, spool.file, look);
      }
      spools.forget(spool);
    }
  }

  /** Frees the bytes that have been copied or skipped. */
  public void free(Look look, long leastPunch, boolean spaceIsShort) throws IOException {
    for (Spool spool : spools) {

      long freeable = Math.min(spool.freeable(), Blocks.length(spool.freeableRanges()));
      if (Freeing.punches(freeable, leastPunch, spool.sinceSwap(look), spaceIsShort)
          && !isSomeonesCopy(spool)) {
        free(spool, spaceIsShort, look);
      }
    }
  }

  /** Whoever has linked a live file keeps it whole. As a spool it is soon removed anyway. */
  private boolean isSomeonesCopy(Spool spool) throws IOException {
    return spool.wasLive()
        && spool.isClosed()
        && !spool.file.status().isPrivateFileOf(folder.kernel.user());
  }

  private void free(Spool spool, boolean spaceIsShort, Look look) throws IOException {
    RangeSet<Long> ranges = spool.freeableRanges();
    try {
      spools.stateFile.beforeFreeing();
      ranges = spools.durability.prepareFreeing(spool, ranges);
    } catch (SystemCallException e) {
      if (e.isDiskFull()) {
        punchOrTruncate(spool, ranges, true, look); // A save succeeds only once there is space.
      }
      throw e;
    }
    if (!ranges.isEmpty()) {
      punchOrTruncate(spool, ranges, spaceIsShort, look);
    }
  }

  private void punchOrTruncate(Spool spool, RangeSet<Long> ranges, boolean spaceIsShort, Look look)
      throws IOException {
    boolean done = folder.abilities().punches && spool.free(ranges, folder.findings());
    // A truncation would take earlier bytes too, and leaves a gap that must show as a hole.
    if (done || !spaceIsShort || !folder.abilities().showsHoles || !spool.spans().isEmpty()) {
      return;
    }
    Freeing.Truncation when =
        Freeing.truncation(
            look.limits,
            spool.freeable(),
            spool.drainedSinceTruncation(),
            spools.state.dropped().total() > 0,
            spool.hasWholeLines(look));
    if (when == Freeing.Truncation.NOW
        || (when == Freeing.Truncation.IF_DRAINED && spool.isDrainedNow())) {
      spools.discard.truncateSpool(spool.file, spool.offset(), look);
      spool.emptied();
      spools.stateFile.endDrop();
    }
  }
}
