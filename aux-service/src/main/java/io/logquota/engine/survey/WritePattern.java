package io.logquota.engine.survey;

import io.logquota.engine.format.FileKind;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.policy.ByteSizes;
import io.logquota.policy.Limits;
import java.io.IOException;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** How one file has been written, as far as that shows from one look to the next. */
final class WritePattern {
  /** With less space than this on the disk, an append may have failed. */
  private static final long NEARLY_FULL = 16 * ByteSizes.MIB;

  private @Nullable FileStatus last;
  private @Nullable CheckedOffset start;
  private @Nullable CheckedOffset end;
  private boolean changedWithoutGrowing;

  /** Its first bytes have changed while its last ones stayed. */
  private boolean rewritesItsStart;

  /**
   * Its size when it last changed without growing, or lacked its start. A {@code touch} of a log
   * does that too, so this counts only until the file has grown by a segment.
   */
  private OptionalLong sizeAtSign = OptionalLong.empty();

  /** The same for a hole at its end. */
  private OptionalLong sizeAtHole = OptionalLong.empty();

  private boolean hadDataAtStart;

  boolean wasMapped;

  /** Its status when it was last found to stay whole. */
  @Nullable FileStatus wholeAs;

  /** Whether it is a standard output or error, if that has been asked. */
  Optional<Boolean> isStandardStream = Optional.empty();

  FileKind kind = FileKind.TEXT;

  void observe(OpenFile file, FileStatus now) throws IOException {
    FileStatus before = last;
    boolean sameSize = before != null && before.size() == now.size();
    // Seen twice, because a write that appends changes the time a moment before the size.
    if (changedWithoutGrowing && sameSize) {
      noteSign(now);
    }
    if (before != null && now.isUnchangedSince(before)) {
      changedWithoutGrowing = false;
      return;
    }
    // An append that finds no space changes the time too.
    changedWithoutGrowing = sameSize && file.usableSpace() > NEARLY_FULL;
    CheckedOffset origin = CheckedOffset.startOf(now.inode());
    CheckedOffset newStart = origin.at(file, CheckedOffset.CHECKED_BYTES);
    if (start != null
        && end != null
        && end.offset >= CheckedOffset.CHECKED_BYTES
        && newStart.checksum != start.checksum) {
      // If its last bytes have changed too, it was truncated and begun anew.
      rewritesItsStart = end.holds(file) || (rewritesItsStart && now.size() >= end.offset);
    }
    // Whoever maps a file, or fills it by offset, first makes it longer than its data.
    if (now.size() > 0 && file.nextHole(now.size() - 1, now.size()) < now.size()) {
      sizeAtHole = OptionalLong.of(now.size());
    }
    hadDataAtStart = hadDataAtStart || (now.size() > 0 && file.nextData(0, now.size()) == 0);
    last = now;
    start = newStart;
    end = origin.at(file, now.size());
  }

  /** Whether it has changed without growing, which counts only when that is seen again. */
  boolean awaitsSecondSight() {
    return changedWithoutGrowing;
  }

  /** Whether its start has been a hole all along, and not just since a truncation. */
  boolean lacksItsStart() {
    return last != null && last.size() > 0 && !hadDataAtStart;
  }

  void noteSign(FileStatus now) {
    sizeAtSign = OptionalLong.of(now.size());
  }

  /** Whether it has ever given a sign. It may have grown far between two looks. */
  boolean hasSeemedWrittenInPlace() {
    return wasMapped || rewritesItsStart || sizeAtSign.isPresent() || sizeAtHole.isPresent();
  }

  /** Whether it is mapped or written in place, unless it is a standard stream. */
  boolean seemsWrittenInPlace(Limits limits) {
    return mustStayWhole(limits) || rewritesItsStart || isRecent(sizeAtSign, limits);
  }

  /**
   * Whether a cut would harm its writer. Text that is written over is a stream all the same: two
   * writers with offsets of their own do that to any log.
   */
  boolean mustStayWhole(Limits limits) {
    return kind == FileKind.DATABASE
        || wasMapped
        || isRecent(sizeAtHole, limits)
        || (kind != FileKind.TEXT && (rewritesItsStart || isRecent(sizeAtSign, limits)));
  }

  private boolean isRecent(OptionalLong sign, Limits limits) {
    return last != null
        && sign.isPresent()
        && last.size() - sign.getAsLong() <= limits.segmentSize();
  }
}
