package io.logquota.stream;

import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import io.logquota.linux.OpenFile;
import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.Map;
import java.util.Set;

/** Which files have copies of one spool's bytes that may not have reached the disk yet. */
final class Copies {
  /** Stands for any file of the stream. */
  static final long ANY_INODE = -1;

  private static final int MOST = 1024;

  private final OpenFile spool;

  /** The range of the spool that each inode got its copies from. */
  private final Map<Long, Range<Long>> byInode = new HashMap<>();

  Copies(OpenFile spool) {
    this.spool = spool;
  }

  void add(long inode, long from, long to) {
    if (from < to) {
      long key = byInode.size() < MOST || byInode.containsKey(inode) ? inode : ANY_INODE;
      byInode.merge(key, Range.closedOpen(from, to), Range::span);
    }
  }

  /** The inodes that have copies of bytes in these ranges which the spool has on the disk. */
  Set<Long> ofDurableBytes(RangeSet<Long> ranges) throws IOException {
    Set<Long> inodes = new HashSet<>();
    for (Map.Entry<Long, Range<Long>> copy : byInode.entrySet()) {
      for (Range<Long> part : ranges.subRangeSet(copy.getValue()).asRanges()) {
        if (spool.mayBeOnDisk(part.lowerEndpoint(), part.upperEndpoint())) {
          inodes.add(copy.getKey());
        }
      }
    }
    return inodes;
  }

  /** Whether an inode has copies of bytes that the spool has on the disk. */
  boolean areDurableIn(long inode) throws IOException {
    Range<Long> range = byInode.get(inode);
    return range != null && spool.mayBeOnDisk(range.lowerEndpoint(), range.upperEndpoint());
  }

  /** These inodes have been synced. */
  void forget(Set<Long> inodes) {
    byInode.keySet().removeAll(inodes);
  }

  /** These ranges have been freed. */
  void forget(RangeSet<Long> ranges) {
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
