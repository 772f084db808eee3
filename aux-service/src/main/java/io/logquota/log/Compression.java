package io.logquota.log;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.plan.Finding;
import io.logquota.plan.Look;
import io.logquota.scan.Listing;
import io.logquota.scan.SeenFile;
import io.logquota.scan.SegmentName;
import io.logquota.scan.SpoolName;
import java.io.IOException;
import java.util.OptionalLong;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * Replaces one folder's segments with gzip files, one at a time and newest first.
 *
 * <p>An upload that has listed a segment misses it if it is replaced. A later upload makes up for
 * that, unless it was the container's last. So a segment is replaced only while one of the
 * container's processes still has a log open.
 */
public final class Compression {
  /** No event tells that a job is over. */
  private static final long POLL = MILLISECONDS.toNanos(50);

  /** A job that has run out of room would do so again at once. */
  private static final long AFTER_GIVING_UP = SECONDS.toNanos(5);

  private final SpoolFolder folder;
  private final Streams streams;
  private final Executor compressor;
  private @Nullable GzipJob job;
  private @Nullable SeenFile source;
  private @Nullable FileStatus sourceStatus;
  private OptionalLong gaveUpAt = OptionalLong.empty();

  public Compression(SpoolFolder folder, Streams streams, Executor compressor) {
    this.folder = folder;
    this.streams = streams;
    this.compressor = compressor;
  }

  /** Whether the next {@link #step} may replace a segment. */
  public boolean isReady() {
    return job != null && job.isOver();
  }

  /**
   * Starts, ends or gives up a job.
   *
   * @param room the space that the container has left
   * @param mayReplace whether a job {@link #isReady}, and some process has one of the logs open
   */
  public void step(Listing listing, long room, boolean mayReplace, Look look) throws IOException {
    boolean wanted = look.limits.segments().compress() && !look.isEnding();
    GzipJob running = job;
    if (running != null) {
      SeenFile plain = requireNonNull(source);
      FileStatus now = folder.visible.statusOf(plain.path);
      running.allow(room / 2);
      if (!wanted || now == null || !now.isUnchangedSince(requireNonNull(sourceStatus))) {
        discard();
      } else if (mayReplace) {
        gaveUpAt = OptionalLong.of(look.now);
        if (running.isComplete() && replace(plain, look)) {
          gaveUpAt = OptionalLong.empty();
        }
        discard();
      }
    }
    if (wanted && gaveUpAt.isPresent() && look.now - gaveUpAt.getAsLong() < AFTER_GIVING_UP) {
      look.add(Finding.DEFERRED);
    } else if (wanted && job == null && !look.has(Finding.WORK_LEFT) && room > 0) {
      start(listing, room, look);
    }
    look.dueWithin(job == null ? Long.MAX_VALUE : POLL);
  }

  private void start(Listing listing, long room, Look look) throws IOException {
    SeenFile newest = null;
    for (SeenFile file : listing.files()) {
      if (file.isSegment()
          && !file.isNamedLikePackedSegment()
          && (newest == null || file.status().modifiedNanos() > newest.status().modifiedNanos())
          && listing.find(file.path.plus(SegmentName.GZIP)) == null
          && folder.probeClosed(file, look)) {
        newest = file;
      }
    }
    OpenFile plain = newest == null ? null : folder.findFile(newest.path);
    if (newest == null || plain == null) {
      return;
    }
    try {
      folder.removeOwn(SpoolName.PACKING);
      job =
          new GzipJob(
              plain,
              folder
                  .hidden()
                  .create(
                      SpoolName.PACKING,
                      newest.status().permissions() | StreamState.OWNER_READS_AND_WRITES));
    } catch (IOException e) {
      plain.close();
      gaveUpAt = OptionalLong.of(look.now);
      throw e;
    }
    source = newest;
    sourceStatus = newest.status();
    job.allow(room / 2);
    compressor.execute(job);
  }

  private boolean replace(SeenFile plain, Look look) throws IOException {
    RolledStream stream = streams.find(requireNonNull(plain.stream()));
    FileStatus packed = folder.hidden().statusOf(SpoolName.PACKING);
    return stream != null
        && packed != null
        && stream.replaceWithGzip(plain.number(), packed.inode(), look);
  }

  /** Ends any job, and removes what it or a crash has left. */
  public void discard() throws IOException {
    cancel();
    if (folder.findHidden() != null) {
      folder.removeOwn(SpoolName.PACKING);
    }
  }

  public void cancel() {
    if (job != null) {
      job.cancel();
    }
    job = null;
    source = null;
  }
}
