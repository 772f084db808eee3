package io.logquota.engine.witness;

import io.logquota.digest.Place;
import io.logquota.engine.discard.Loss;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.DropReason;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.engine.state.StreamState;
import io.logquota.engine.survey.Survey;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.policy.Overflow;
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
  private final ContainerFolder folder;

  /** The unpacked lengths of the segments that were last added up, by inode. */
  private Map<Long, Long> unpacked = new HashMap<>();

  Places(ContainerFolder folder) {
    this.folder = folder;
  }

  /** Leaves out so many bytes at the start of the loss. */
  Place of(Loss loss, long leftOut, StreamState state, Survey survey, Look look)
      throws IOException {
    long number = segmentNumber(loss.path, state);
    return new Place(
        state.path.toString(),
        loss.part == Loss.Part.FILE && number == Long.MAX_VALUE ? loss.path.toString() : "",
        start(loss, number, state, survey, look) + leftOut,
        loss.from + leftOut,
        loss.length - leftOut);
  }

  private long start(Loss loss, long number, StreamState state, Survey survey, Look look)
      throws IOException {
    long dropped = state.dropped().total();
    if (loss.part == Loss.Part.PENDING) {
      CheckedOffset live = state.live();
      long shown = state.earlierBytes() + (live == null ? 0 : live.offset);
      return segmentsBefore(number, state, survey) + shown + dropped;
    } else if (loss.part == Loss.Part.NEWEST) {
      return segmentsBefore(number, state, survey) + state.unfinished() + loss.from;
    } else if (look.limits.overflow() == Overflow.DROP_NEWEST
        && loss.reason != DropReason.AGE
        && loss.reason != DropReason.COUNT) {
      return segmentsBefore(number, state, survey);
    }
    FileStatus head =
        state.path.isEmpty() ? null : folder.statusOf(state.segment(SegmentName.HEAD));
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

  private long segmentsBefore(long number, StreamState state, Survey survey) throws IOException {
    Map<Long, Long> lengths = new HashMap<>();
    Set<Long> counted = new HashSet<>();
    long sum = survey.unlistedSegments(state);
    for (SeenFile file : survey.files()) {
      if (survey.ownerOf(file) == state && file.number() < number && counted.add(file.number())) {
        sum += lengthOf(file, lengths);
      }
    }
    // The survey does not have the segments that were rolled in this look.
    for (FilePath path : folder.changed()) {
      long rolled = segmentNumber(path, state);
      FileStatus status = rolled < number && counted.add(rolled) ? folder.statusOf(path) : null;
      sum += status == null ? 0 : status.size();
    }
    unpacked = lengths;
    return sum;
  }

  private long lengthOf(SeenFile file, Map<Long, Long> lengths) throws IOException {
    if (!file.isNamedLikePackedSegment()) {
      return file.status.size();
    }
    Long length = unpacked.get(file.status.inode());
    if (length == null) {
      try (OpenFile opened = folder.findFile(file.path)) {
        length = opened == null ? 0 : file.outputLength(opened);
      }
    }
    lengths.put(file.status.inode(), length);
    return length;
  }
}
