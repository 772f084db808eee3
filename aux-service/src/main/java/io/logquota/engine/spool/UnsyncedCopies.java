package io.logquota.engine.spool;

import com.google.common.collect.Iterables;
import com.google.common.collect.Maps;
import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.TreeRangeSet;
import io.logquota.engine.format.Blocks;
import io.logquota.engine.state.Span;
import io.logquota.linux.OpenFile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Which files have copies of one spool's bytes that may not have reached the disk yet. A copy is
 * safe once its file has been synced, and then a state that knows of it.
 */
public final class UnsyncedCopies {
  /** Stands for any file of the stream. */
  static final long ANY_INODE = -1;

  private static final int MOST = 1024;

  private final OpenFile spool;

  /** The range of the spool that each inode got its copies from. */
  private final Map<Long, Range<Long>> byInode = new HashMap<>();

  /** The same, for the inodes that are being synced. */
  private final Map<Long, Range<Long>> syncing = new HashMap<>();

  /** Bytes whose copies have been synced, while the state on the disk may not know of them. */
  private final RangeSet<Long> unrecorded = TreeRangeSet.create();

  /** Those of them that the state knows which is being synced. */
  private final RangeSet<Long> recording = TreeRangeSet.create();

  /** Bytes that are on the disk only because of a punch, and would not be with the service off. */
  private final RangeSet<Long> flushedByPunch = TreeRangeSet.create();

  UnsyncedCopies(OpenFile spool) {
    this.spool = spool;
  }

  public void add(long inode, long from, long to) {
    if (from < to) {
      long key = byInode.size() < MOST || byInode.containsKey(inode) ? inode : ANY_INODE;
      byInode.merge(key, Range.closedOpen(from, to), Range::span);
    }
  }

  /** The inodes that have copies of bytes in these ranges which the spool has on the disk. */
  Set<Long> ofDurableBytes(RangeSet<Long> ranges) throws IOException {
    Set<Long> inodes = new HashSet<>();
    for (Map.Entry<Long, Range<Long>> copy : byInode.entrySet()) {
      if (isDurable(ranges.subRangeSet(copy.getValue()))) {
        inodes.add(copy.getKey());
      }
    }
    return inodes;
  }

  /** Whether an inode has copies of bytes that the spool has on the disk. */
  boolean areDurableIn(long inode) throws IOException {
    Range<Long> range = byInode.get(inode);
    return range != null && isDurable(range);
  }

  boolean areBeingSyncedIn(long inode) {
    return syncing.containsKey(inode);
  }

  /** Whether some bytes in these ranges wait for a sync of the state. */
  boolean awaitState(RangeSet<Long> ranges) {
    return Iterables.any(unrecorded.asRanges(), ranges::intersects);
  }

  /** The blocks that a power cut would still need the spool for, as far as these ranges go. */
  RangeSet<Long> neededOf(RangeSet<Long> ranges) throws IOException {
    List<Range<Long>> needed = new ArrayList<>(unrecorded.asRanges());
    needed.addAll(syncing.values());
    for (long inode : ofDurableBytes(ranges)) {
      needed.add(byInode.get(inode));
    }
    RangeSet<Long> blocks = TreeRangeSet.create();
    for (Range<Long> range : needed) {
      blocks.add(
          Range.closedOpen(
              Blocks.roundDown(range.lowerEndpoint()), Blocks.roundUp(range.upperEndpoint())));
    }
    return blocks;
  }

  private boolean isDurable(Range<Long> range) throws IOException {
    return isDurable(TreeRangeSet.create(Collections.singleton(range)));
  }

  /** Whether the spool has some of these bytes on the disk, and not by the engine's doing. */
  private boolean isDurable(RangeSet<Long> ranges) throws IOException {
    RangeSet<Long> asked = TreeRangeSet.create(ranges);
    asked.removeAll(flushedByPunch);
    for (Range<Long> part : asked.asRanges()) {
      if (spool.mayBeOnDisk(part.lowerEndpoint(), part.upperEndpoint())) {
        return true;
      }
    }
    return false;
  }

  /**
   * Call this before ranges are punched, and pass the result to {@link #afterPunch}. Returns the
   * stretches that follow them and have no durable bytes.
   */
  List<Range<Long>> beforePunch(RangeSet<Long> ranges) throws IOException {
    long first = ranges.span().lowerEndpoint();
    Range<Long> rest = Range.closedOpen(first, Math.max(first, spool.status().size()));
    List<Range<Long>> stretches = new ArrayList<>();
    for (Range<Long> stretch : ranges.complement().subRangeSet(rest).asRanges()) {
      if (!isDurable(stretch)) {
        stretches.add(stretch);
      }
    }
    return stretches;
  }

  /**
   * XFS first writes out the pages that a punch touches, and the last may reach past its end. Were
   * those bytes taken for durable, each punch would cost the next one a sync.
   */
  void afterPunch(List<Range<Long>> stretches) throws IOException {
    for (Range<Long> stretch : stretches) {
      if (spool.mayBeOnDisk(stretch.lowerEndpoint(), stretch.upperEndpoint())) {
        flushedByPunch.add(stretch);
      }
    }
  }

  /** The spool has been truncated. */
  void forgetPunches() {
    flushedByPunch.clear();
  }

  /** What is copied to these inodes from now on needs another sync. */
  void beginSync(Set<Long> inodes) {
    syncing.putAll(Maps.filterKeys(byInode, inodes::contains));
    byInode.keySet().removeAll(inodes);
  }

  /** Takes the spans that the saved state has as not yet copied. */
  void beginSyncOfState(List<Span> uncopied) {
    recording.addAll(unrecorded);
    uncopied.forEach(span -> recording.remove(Range.closedOpen(span.from, span.to)));
  }

  void endSync(boolean succeeded) {
    if (succeeded) {
      unrecorded.removeAll(recording);
      unrecorded.addAll(syncing.values());
    } else {
      syncing.forEach((inode, range) -> add(inode, range.lowerEndpoint(), range.upperEndpoint()));
    }
    syncing.clear();
    recording.clear();
  }

  /** The copies in this inode are being dropped. */
  void giveUp(long inode) {
    byInode.remove(inode);
    syncing.remove(inode);
  }

  /** These ranges have been freed. */
  void forget(RangeSet<Long> ranges) {
    flushedByPunch.removeAll(ranges);
    for (Iterator<Map.Entry<Long, Range<Long>>> all = byInode.entrySet().iterator();
        all.hasNext(); ) {
      Map.Entry<Long, Range<Long>> copy = all.next();
      RangeSet<Long> left = ranges.complement().subRangeSet(copy.getValue());
      if (left.isEmpty()) {
        all.remove();
      } else {
        copy.setValue(left.span());
      }
    }
  }
}
