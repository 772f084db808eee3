package io.logquota.stream;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.Lists;
import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.TreeRangeSet;
import io.logquota.engine.format.Blocks;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import java.util.List;

/** Gives back the space that one stream's spools no longer need. */
final class SpoolFreeing {
  private static final long READERS_GRACE = SECONDS.toNanos(30);

  /** An {@code open} that had found the file just before its swap may take this long to end. */
  private static final long OPENERS_GRACE = MILLISECONDS.toNanos(100);

  private final ContainerFolder folder;
  private final Leftovers leftovers;
  private final Spools spools;

  SpoolFreeing(ContainerFolder folder, Leftovers leftovers, Spools spools) {
    this.folder = folder;
    this.leftovers = leftovers;
    this.spools = spools;
  }

  /** Removes the spools that are drained and that nobody can write any more. */
  void removeFinished(Look look) throws IOException {
    for (Spool spool : Lists.newArrayList(spools)) {
      if (!spool.isClosed() || spool.pending() != null || !spool.spans().isEmpty()) {
        continue;
      }
      if (look.mayWait() && spool.name != null && spool.wasVisibleWithin(OPENERS_GRACE, look)) {
        folder.findings().add(Finding.POLL);
        continue;
      }
      spools.durability.beforeFreeing(spool, TreeRangeSet.<Long>create().complement());
      // Removed before it is forgotten: a spool that the state does not know is drained again.
      if (spool.name != null && !spool.cursor.isNameless()) {
        leftovers.remove(spool.name, spool.file, look);
      }
      spools.forget(spool);
    }
  }

  /** Frees drained bytes: all of them if space is short, else those that no reader may want. */
  void free(Look look, boolean spaceIsShort) throws IOException {
    long step = look.limits.drainStep();
    for (Spool spool : spools) {
      if (folder.abilities.showsHoles) {
        sweepStrays(spool, step + 2 * Blocks.SIZE, look);
      }
      RangeSet<Long> ranges = spool.freeableRanges();
      if (Math.min(spool.freeable(), Blocks.length(ranges)) < step / 2
          || (!spaceIsShort && spool.wasVisibleWithin(READERS_GRACE, look))) {
        continue;
      }
      try {
        spools.stateFile.beforeFreeing();
        spools.durability.beforeFreeing(spool, ranges);
      } catch (SystemCallException e) {
        if (e.isDiskFull()) {
          free(spool, look, true); // Only freeing helps.
        }
        throw e;
      }
      List<Range<Long>> notDurable = spool.copies.beforePunch(ranges);
      free(spool, look, spaceIsShort);
      spool.copies.afterPunch(notDurable);
      if (spool.freeableRanges().isEmpty()) {
        spool.copies.forget(ranges);
      }
    }
  }

  /** A truncation can lose bytes, and leaves a gap that has to be told from output. */
  private void free(Spool spool, Look look, boolean spaceIsShort) throws IOException {
    boolean punched = folder.abilities.punches && spool.free(folder.findings());
    if (!punched && spaceIsShort && folder.abilities.showsHoles && spool.spans().isEmpty()) {
      truncate(spool, look);
    }
  }

  /**
   * A truncation takes all that is not drained. So it waits for a moment at which nothing is
   * pending. Only a stream that is losing output anyway waits no longer than the quota's reserve
   * lasts, and even that one first drains its backlog, if it can.
   */
  private void truncate(Spool spool, Look look) throws IOException {
    long reserve = look.limits.truncateAbove();
    DataRange pending = spool.pending();
    boolean cannotWait =
        spools.state.dropped().total() > 0
            && spool.freeable() >= reserve
            && (pending == null
                || look.cuts.wholeLines(spool.file::read, pending.from, pending.to) == pending.from
                || spool.drainedSinceTruncation() > look.limits.cap());
    if (cannotWait || (spool.freeable() >= reserve / 2 && spool.isDrainedNow())) {
      spools.discard.truncateSpool(spool.file, spool.offset(), look);
      spool.emptied();
      spools.stateFile.endDrop();
    }
  }

  private void sweepStrays(Spool spool, long atLeast, Look look) throws IOException {
    RangeSet<Long> strays = spool.findStrays(atLeast);
    if (!strays.isEmpty()) {
      CheckedOffset cursor = spool.cursor.place();
      boolean punched =
          spool.holes.canPunch() && spools.discard.punchStrays(spool.file, strays, cursor, look);
      spool.holes.checkStrays(strays, punched, atLeast / 2, cursor);
    }
  }
}
