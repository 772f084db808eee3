package io.logquota.engine.live;

import static io.logquota.policy.ByteSizes.MIB;

import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import java.io.IOException;

/**
 * Keeps a file system from reserving space past the end of a stream's live files.
 *
 * <p>XFS doubles a file's space whenever an append leaves what is allocated, so a segment could
 * take twice its size. Where that is seen, the space for each append is allocated beforehand.
 */
final class Reservation {
  /** Allocating a little ahead keeps a slow stream's blocks together. */
  private static final long MOST_AHEAD = 4 * MIB;

  /** It is never more than an eighth of the file, for it counts against the quota. */
  private static final int AHEAD_DIVISOR = 8;

  private boolean needed;

  /** Call this before appending {@code count} bytes to a file that rolls at {@code rollSize}. */
  void cover(OpenFile live, long count, long rollSize) throws IOException {
    cover(live, live.status(), count, rollSize);
  }

  void cover(OpenFile live, FileStatus status, long count, long rollSize) {
    needed |= status.reserved() > 0;
    long end = status.size() + count;
    if (needed && status.footprint() < end) {
      long ahead = Math.min(rollSize - end, Math.min(MOST_AHEAD, end / AHEAD_DIVISOR));
      live.tryToReserve(status.size(), end + Math.max(0, ahead));
    }
  }
}
