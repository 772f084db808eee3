package io.logquota.engine.spool;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Lists;
import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.TreeRangeSet;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.format.Blocks;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Freeing;
import io.logquota.linux.Directory;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import io.logquota.policy.Bytes;
import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * Moves {@link Strays} to their stream's end. They are copied to a new spool that has no writer,
 * which is then drained like any other.
 */
public final class StrayCopy {
  private final ContainerFolder folder;
  private final Spools spools;

  public StrayCopy(ContainerFolder folder, Spools spools) {
    this.folder = folder;
    this.spools = spools;
  }

  /** Call this in each look, before anything is freed. */
  public void run(Look look) throws IOException {
    for (Spool spool :
        folder.abilities().showsHoles ? Lists.newArrayList(spools) : ImmutableList.<Spool>of()) {
      RangeSet<Long> strays = spool.findStrays(look);
      long excess =
          Blocks.length(strays)
              - Freeing.mostStrays(look.limits, spools.state.dropped().exceededQuota());
      if (excess > 0) {
        RangeSet<Long> oldest = firstLines(spool, strays, excess, look);
        drop(spool, oldest, look);
        strays.removeAll(oldest);
      }
      if (!strays.isEmpty()) {
        folder.findings().add(spools.hasRoom() ? Finding.WORK_LEFT : Finding.POLL);
        if (spools.hasRoom()) {
          move(spool, firstLines(spool, strays, look.limits.largestCopy(), look), look);
        }
      }
    }
  }

  /** About so many bytes from the start of some ranges, up to a line end. */
  private static RangeSet<Long> firstLines(Spool spool, RangeSet<Long> ranges, long most, Look look)
      throws IOException {
    RangeSet<Long> first = TreeRangeSet.create();
    long left = most;
    for (Range<Long> range : ranges.asRanges()) {
      long from = range.lowerEndpoint();
      long to = range.upperEndpoint();
      if (left > 0) {
        Bytes bytes = spool.file::read;
        long latest = Math.min(to, from + left + look.limits.longestLine());
        long lineFeed = bytes.first(Math.min(to, from + left) - 1, latest, value -> value == '\n');
        first.add(Range.closedOpen(from, Math.min(latest, lineFeed + 1)));
      }
      left -= to - from;
    }
    return first;
  }

  private void drop(Spool spool, RangeSet<Long> strays, Look look) throws IOException {
    spools.discard.countStrays(Blocks.length(strays), look);
    try {
      spools.stateFile.endDrop();
    } finally {
      spool.freeStrays(strays);
    }
  }

  private void move(Spool spool, RangeSet<Long> strays, Look look) throws IOException {
    SpoolName name = spools.takeName();
    try {
      try (OpenFile copy = folder.createScratch(spools.state.permissions())) {
        byte[] buffer = new byte[64 * 1024];
        long size = 0;
        for (Range<Long> range : strays.asRanges()) {
          for (long at = range.lowerEndpoint(); at < range.upperEndpoint(); at += buffer.length) {
            int length = (int) Math.min(buffer.length, range.upperEndpoint() - at);
            copy.write(ByteBuffer.wrap(buffer, 0, spool.file.read(at, buffer, length)), size);
            size += length;
          }
        }
        // With the same time as its source, the newer spool is drained last.
        copy.setModified(spool.modifiedNanos());
      }
      Directory hidden = folder.makeSpoolFolder();
      if (!spool.cursor.place().holds(spool.file)
          || !hidden.move(SpoolName.SCRATCH, hidden, name.name)) {
        return; // The writer has truncated the spool meanwhile.
      }
    } catch (SystemCallException e) {
      if (!e.isDiskFull()) {
        throw e;
      }
      drop(spool, strays, look);
      return;
    }
    spool.freeStrays(strays);
    spools.open(name, look);
  }
}
