package io.logquota.engine.logs;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.engine.discard.Discard;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.Leftovers;
import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StreamState;
import io.logquota.engine.survey.Survey;
import io.logquota.linux.Directory;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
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

  /** What a step asks about the folder. */
  public interface Logs {
    /** The survey, with the engine's own changes. */
    Survey updateSurvey(Look look) throws IOException;

    /** Returns whether some process has one of the logs open for writing. */
    boolean probeForWriter() throws IOException;
  }

  private final Streams streams;
  private final Leftovers leftovers;
  private final ContainerFolder folder;
  private @Nullable GzipJob job;
  private @Nullable SeenFile source;
  private OptionalLong gaveUpAt = OptionalLong.empty();

  Compression(ContainerFolder folder, Streams streams, Leftovers leftovers) {
    this.streams = streams;
    this.leftovers = leftovers;
    this.folder = folder;
  }

  /** The space of the unfinished file. */
  long allocated() {
    return job == null ? 0 : job.written();
  }

  /**
   * Starts, ends or gives up a job.
   *
   * @param room the space that the container has left
   */
  public void step(Logs logs, Look look, long room, Executor compressor) throws IOException {
    boolean wanted =
        look.limits.segments().compress() && !look.phase.hasEnded() && !look.is(Look.Occasion.LAST);
    GzipJob running = job;
    if (running != null) {
      SeenFile plain = requireNonNull(source);
      running.allow(room / 2);
      if (!wanted || !isUnchanged(plain)) {
        discard();
      } else if (running.isOver() && logs.probeForWriter()) {
        gaveUpAt = OptionalLong.of(look.now);
        if (running.isComplete() && replace(plain, look)) {
          gaveUpAt = OptionalLong.empty();
        }
        discard();
      }
    }
    if (wanted && gaveUpAt.isPresent() && look.now - gaveUpAt.getAsLong() < AFTER_GIVING_UP) {
      folder.findings().add(Finding.DEFERRED);
    } else if (wanted && job == null && !folder.findings().has(Finding.WORK_LEFT) && room > 0) {
      start(logs.updateSurvey(look), look, room, compressor);
    }
    if (job != null) {
      folder.findings().dueWithin(POLL);
    }
  }

  private void start(Survey survey, Look look, long room, Executor compressor) throws IOException {

    SeenFile newest = null;
    for (SeenFile file : survey.files()) {
      if (isPlainSegment(file, survey)
          && (newest == null || file.status.modifiedNanos() > newest.status.modifiedNanos())
          && survey.find(file.path.plus(SegmentName.GZIP)) == null
          && file.probeClosed(folder, look)) {
        newest = file;
      }
    }
    OpenFile plain = newest == null ? null : folder.findFile(newest.path);
    if (newest == null || plain == null) {
      return;
    }
    try {
      Discard.ownFile(folder.makeSpoolFolder(), SpoolName.PACKING);
      job =
          new GzipJob(
              plain,
              folder
                  .makeSpoolFolder()
                  .create(
                      SpoolName.PACKING,
                      newest.status.permissions() | StateFile.OWNER_READS_AND_WRITES));
    } catch (IOException e) {
      plain.close();
      gaveUpAt = OptionalLong.of(look.now);
      throw e;
    }
    source = newest;
    job.allow(room / 2);
    compressor.execute(job);
  }

  private static boolean isPlainSegment(SeenFile file, Survey survey) {
    return survey.ownerOf(file) != null
        && !Survey.isHead(file)
        && !requireNonNull(file.segmentName).compressed;
  }

  private boolean isUnchanged(SeenFile plain) throws IOException {
    FileStatus status = folder.statusOf(plain.path);
    return status != null && status.isUnchangedSince(plain.status);
  }

  private boolean replace(SeenFile plain, Look look) throws IOException {
    StreamState owner = streams.index.owning(requireNonNull(plain.segmentName));
    FileStatus packed = folder.makeSpoolFolder().statusOf(SpoolName.PACKING);
    if (owner == null || packed == null) {
      return false;
    }
    LogStream stream = streams.of(owner);
    stream.stateFile.beginPacking(plain.number(), packed.inode());
    boolean published = stream.publisher.publish(SpoolName.PACKING, plain.number(), true);
    stream.publisher.finishPacking(leftovers, look);
    return published;
  }

  /** Ends any job, and removes what it or a crash has left. */
  void discard() throws IOException {
    cancel();
    Directory hidden = folder.lockSpoolFolder();
    FileStatus left = hidden == null ? null : hidden.statusOf(SpoolName.PACKING);
    if (hidden != null && left != null && !left.isDirectory()) {
      Discard.ownFile(hidden, SpoolName.PACKING);
    }
  }

  void cancel() {
    if (job != null) {
      job.cancel();
    }
    job = null;
    source = null;
  }
}
