package io.logquota.engine.library;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.engine.discard.Discard;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.Guards;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.DropReason;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;

/**
 * Frees segments that someone else has deleted, and that only their guards still hold.
 *
 * <p>Rolling aggregation deletes a segment on purpose, after uploading it, and that is no loss.
 * log4j2 deletes one because it takes it for its own backup, and then rolls its file. Such a
 * segment is put back, or else counted as dropped.
 */
final class MissingSegments {
  /** Time for a library to get from deleting backups to renaming its file. */
  private static final long ROLLOVER = SECONDS.toNanos(10);

  /** No event tells when that time is up. */
  private static final long RECHECK = MILLISECONDS.toNanos(250);

  private final ContainerFolder folder;
  private final Guards guards;
  private final Discard discard;

  /** The length of those that were freed for the quota before it was known who had deleted them. */
  private long givenUp;

  private long givenUpAt;

  MissingSegments(ContainerFolder folder, Guards guards, Discard discard) {
    this.folder = folder;
    this.guards = guards;
    this.discard = discard;
  }

  /** Whether a segment has been missing for so long that no rollover is to come. */
  static boolean isOverdue(Guards.Guard guard, Look look) {
    return guard.missedAt().isPresent()
        && (look.now - guard.missedAt().getAsLong() >= ROLLOVER || !look.mayWait());
  }

  /** The length of the freed segments that a rollover could still account for. */
  long givenUp(Look look) {
    return look.now - givenUpAt < ROLLOVER ? givenUp : 0;
  }

  /**
   * Frees those that are overdue, and then the oldest until the container's excess is gone. The
   * head and the first segment go last.
   */
  void release(long excess, Look look) throws IOException {
    List<Guards.Guard> all = guards.all();
    all.sort(
        Comparator.comparingLong(
            guard -> guard.name.serial > SegmentName.FIRST ? guard.name.serial : Long.MAX_VALUE));
    long left = excess;
    for (Guards.Guard guard : all) {
      boolean overdue = isOverdue(guard, look);
      if (overdue || (left > 0 && guard.hiddenSpace() > 0)) {
        if (!overdue) {
          givenUp = givenUp(look) + guards.lengthOf(guard);
          givenUpAt = look.now;
        }
        left -= guard.hiddenSpace();
        guards.remove(guard.inode);
      } else if (guard.missedAt().isPresent()) {
        folder.findings().dueWithin(RECHECK);
      }
    }
  }

  /** It was a library that had deleted the segments which were freed. */
  void countGivenUp(Look look) {
    discard.countUnrestored(givenUp(look), DropReason.QUOTA, look);
    givenUp = 0;
  }

  /** Another file has taken a segment's name, so it cannot be put back. */
  void countUnrestored(Guards.Guard guard, Look look) throws IOException {
    discard.countUnrestored(guards.lengthOf(guard), DropReason.WHOLE_FILES, look);
  }
}
