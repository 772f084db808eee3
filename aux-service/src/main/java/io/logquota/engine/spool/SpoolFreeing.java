package io.logquota.engine.spool;

import com.google.common.collect.ImmutableRangeSet;
import com.google.common.collect.Lists;
import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.TreeRangeSet;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.Leftovers;
import io.logquota.engine.format.Blocks;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Freeing;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import java.util.List;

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
      if (look.mayWait() && spool.name != null && spool.sinceSwap(look) < Freeing.OPENERS_GRACE) {
        folder.findings().add(Finding.POLL);
        continue;
      }
      spools.durability.beforeFreeing(spool, ImmutableRangeSet.of(Range.all()));
      if (spool.name != null && !spool.cursor.isNameless()) {
        leftovers.remove(spool.name, spool.file, look);
      }
      spools.forget(spool);
    }
  }

  /** Frees the bytes that have been copied or skipped, and strays. */
  public void free(Look look, boolean spaceIsShort) throws IOException {
    for (Spool spool : spools) {
      RangeSet<Long> strays =
          folder.abilities().showsHoles ? spool.findStrays(look.limits) : TreeRangeSet.create();
      if (!strays.isEmpty()) {
        boolean punched =
            spool.holes.canPunch()
                && spools.discard.punchStrays(spool.file, strays, spool.cursor.place(), look);
        spool.checkStrays(strays, punched, look.limits);
      }
      RangeSet<Long> ranges = spool.freeableRanges();
      long freeable = Math.min(spool.freeable(), Blocks.length(ranges));
      if (!Freeing.punches(look.limits, freeable, spool.sinceSwap(look), spaceIsShort)) {
        continue;
      }
      try {
        spools.stateFile.beforeFreeing();
        spools.durability.beforeFreeing(spool, ranges);
      } catch (SystemCallException e) {
        if (e.isDiskFull()) {
          punchOrTruncate(spool, true, look); // The save can succeed only once there is space.
        }
        throw e;
      }
      List<Range<Long>> notDurable = spool.copies.beforePunch(ranges);
      punchOrTruncate(spool, spaceIsShort, look);
      spool.copies.afterPunch(notDurable);
      if (spool.freeableRanges().isEmpty()) {
        spool.copies.forget(ranges);
      }
    }
  }

  private void punchOrTruncate(Spool spool, boolean spaceIsShort, Look look) throws IOException {
    boolean punched = folder.abilities().punches && spool.free(folder.findings());
    // A truncation would take earlier bytes too, and leaves a gap that must show as a hole.
    if (punched || !spaceIsShort || !folder.abilities().showsHoles || !spool.spans().isEmpty()) {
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
