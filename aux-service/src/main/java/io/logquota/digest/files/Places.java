package io.logquota.digest.files;

import io.logquota.digest.Place;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.log.Loss;
import io.logquota.log.SpoolFolder;
import io.logquota.log.StreamState;
import io.logquota.plan.DropReason;
import io.logquota.plan.Look;
import io.logquota.policy.Overflow;
import io.logquota.scan.Listing;
import io.logquota.scan.SeenFile;
import io.logquota.scan.SegmentName;
import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Works out where in its stream a loss stands: after what is kept before it, and what was dropped
 * before it. What YARN or a logging library has deleted is neither.
 */
final class Places {
  private final SpoolFolder folder;

  /** The unpacked lengths of the segments that were last added up, by inode. */
  private Map<Long, Long> unpacked = new HashMap<>();

  Places(SpoolFolder folder) {
    this.folder = folder;
  }

  /** Leaves out so many bytes at the start of the loss. */
  Place of(Loss loss, long leftOut, StreamState state, Listing listing, Look look)
      throws IOException {
    long number = segmentNumber(loss.path, state);
    return new Place(
        state.path.toString(),
        loss.part == Loss.Part.FILE && number == Long.MAX_VALUE ? loss.path.toString() : "",
        start(loss, number, state, listing, look) + leftOut,
        loss.from + leftOut,
        loss.length - leftOut);
  }

  private long start(Loss loss, long number, StreamState state, Listing listing, Look look)
      throws IOException {
    long dropped = state.dropped().total();
    if (loss.part == Loss.Part.PENDING) {
      long shown = state.earlierBytes() + state.shown();
      return segmentsBefore(number, state, listing) + shown + dropped;
    } else if (loss.part == Loss.Part.NEWEST) {
      return segmentsBefore(number, state, listing) + state.unfinished() + loss.from;
    } else if (look.limits.overflow() == Overflow.DROP_NEWEST
        && loss.reason != DropReason.AGE
        && loss.reason != DropReason.COUNT) {
      return segmentsBefore(number, state, listing);
    }
    FileStatus head =
        state.path.isEmpty() ? null : folder.visible.statusOf(state.segment(SegmentName.HEAD));
    return (head == null ? 0 : head.size()) + dropped;
  }

  /** Any other file comes after all segments. */
  private static long segmentNumber(FilePath path, StreamState state) {
    Optional<SegmentName> name = SegmentName.parse(path);
    return name.isPresent()
            && !state.path.isEmpty()
            && name.get().likelyStream().equals(SegmentName.base(state.path))
        ? name.get().number
        : Long.MAX_VALUE;
  }

  private long segmentsBefore(long number, StreamState state, Listing listing) throws IOException {
    Map<Long, Long> lengths = new HashMap<>();
    Set<Long> counted = new HashSet<>();
    long sum = listing.unlistedSegments().getOrDefault(state.path, 0L);
    for (SeenFile file : listing.files()) {
      if (state.path.equals(file.stream())
          && file.number() < number
          && counted.add(file.number())) {
        sum += lengthOf(file, lengths);
      }
    }
    unpacked = lengths;
    return sum;
  }

  private long lengthOf(SeenFile file, Map<Long, Long> lengths) throws IOException {
    if (!file.isNamedLikePackedSegment()) {
      return file.status().size();
    }
    Long length = unpacked.get(file.status().inode());
    if (length == null) {
      try (OpenFile opened = folder.findFile(file.path)) {
        length = opened == null ? 0 : file.outputLength(opened);
      }
    }
    lengths.put(file.status().inode(), length);
    return length;
  }
}
