package io.logquota.engine.logs;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.KindCache;
import io.logquota.engine.folder.Leftovers;
import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.format.Blocks;
import io.logquota.engine.glance.EmptyFolder;
import io.logquota.engine.glance.KnownFiles;
import io.logquota.engine.library.BackupList;
import io.logquota.engine.look.DeletedFile;
import io.logquota.engine.look.DigestMeans;
import io.logquota.engine.look.Log;
import io.logquota.engine.look.Look;
import io.logquota.engine.look.Report;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Pacing;
import io.logquota.engine.plan.Rolling;
import io.logquota.engine.spool.Spool;
import io.logquota.engine.state.Counters;
import io.logquota.engine.survey.DataFiles;
import io.logquota.engine.survey.HeldFiles;
import io.logquota.engine.survey.Survey;
import io.logquota.engine.witness.FolderDigest;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** Measures one container folder: its visible files, its streams and its deleted files. */
public final class CappedFolder implements Compression.Logs, FolderDigest.Logs, AutoCloseable {

  /** A digest watches so many of the files that have no spool, while it holds up a drop. */
  private static final int MOST_WATCHED_FOR_GROWTH = 32;

  public final ContainerFolder folder;
  public final Leftovers leftovers;
  public final Streams streams;
  public final HeldFiles held;
  public final Compression compression;
  public final BackupList backupList;
  public final FolderDigest digest;
  public final DataFiles dataFiles = new DataFiles();
  private Survey survey;

  private boolean needsRecovery = true;
  private long surveyedAt;
  private boolean surveyedSinceStop;
  private @Nullable EmptyFolder empty;

  /** The space of the container's empty folders on other log-dirs, which this look passes over. */
  private long emptyFolders;

  CappedFolder(ContainerFolder folder, Log log, DigestMeans means) {
    this.folder = folder;
    this.leftovers = new Leftovers(folder);
    this.digest = new FolderDigest(folder, this, log, means);
    this.streams = new Streams(folder, leftovers, digest, log);
    this.held = new HeldFiles(folder);
    this.backupList = new BackupList(folder);
    this.compression = new Compression(folder, streams, leftovers);
    this.survey = new Survey(folder, streams.index, new KindCache());
  }

  @Override
  public Survey survey() {
    return survey;
  }

  /** A step has failed, so memory may be ahead of or behind the disk. */
  void requireRecovery() {
    needsRecovery = true;
  }

  /** Closes this, and returns a replacement that reads everything from the disk again. */
  CappedFolder restart(Kernel kernel, Log log, DigestMeans means) throws IOException {
    close();
    return new CappedFolder(
        new ContainerFolder(kernel, folder.logDir, folder.container, folder.dropLog, folder.syncer),
        log,
        means);
  }

  boolean needsRecovery() {
    return needsRecovery;
  }

  /** Comes before any step that relies on the streams' state. */
  void recoverIfRequired(Look look) throws IOException {
    if (needsRecovery) {
      compression.discard();
      leftovers.recover();
      streams.recover(look);
      needsRecovery = false;
    }
  }

  /** Comes first in a look, for the descriptors of glances would pass for a writer's. */
  void endGlances() throws IOException {
    for (LogStream stream : streams) {
      stream.endCalmDrain();
    }
  }

  /** The folder's space, if it is sure to be as empty as the last look found it. */
  OptionalLong probeEmpty(Look look) {
    return empty == null || needsRecovery
        ? OptionalLong.empty()
        : empty.probeSpace(folder.kernel, look);
  }

  /** Counts empty folders on other log-dirs with this one, for the rest of the look. */
  void standIn(long space) {
    emptyFolders = space;
  }

  void measure(Look look) throws IOException {
    empty = null;
    emptyFolders = 0;
    needsRecovery |= folder.releaseDeletedSpoolFolder();
    recoverIfRequired(look);
    for (DeletedFile file : look.offered) {
      if (file.logDir.equals(folder.logDir)
          && !look.limits.exemptions().coverWhateverItHolds(file.path.name().text())) {
        offer(file, look);
      }
    }
    for (LogStream stream : streams) {
      stream.refresh(look);
    }
    if (Pacing.isWalkDue(survey.entries(), look.now - surveyedAt)
        || (look.phase.hasEnded() && !surveyedSinceStop)) {
      survey = survey.repeat(held.paths(), look);
      surveyedAt = look.now;
      surveyedSinceStop = look.phase.hasEnded();
      folder.changed().clear();
    } else {
      folder.findings().add(Finding.UNWATCHED);
      held.paths().forEach(folder::changed);
    }
    for (LogStream stream : streams) {
      stream.clash.check(survey, this::allocated, look);
      stream.clash.guardAll(survey, look);
      if (stream.backups.areExpected()) {
        stream.backups.list(survey, backupList, look);
      }
      stream.order.keep(look);
    }
    noteOwnChanges(look);
    dataFiles.observe(held, survey, streams.index);
    if (survey.entries() == 0
        && streams.count() == 0
        && held.paths().isEmpty()
        && leftovers.isEmpty()) {
      empty = new EmptyFolder(folder.logDir, folder.container, survey.listedAs(), folder.alarm);
    }
  }

  /** Brings the survey up to date with what the engine itself has done. */
  @Override
  @CanIgnoreReturnValue
  public Survey updateSurvey(Look look) throws IOException {
    if (!folder.changed().isEmpty()) {
      noteOwnChanges(look);
    }
    return survey;
  }

  private void noteOwnChanges(Look look) throws IOException {
    for (FilePath path : folder.changed()) {
      survey.update(path, look);
    }
    folder.changed().clear();
    held.update(survey, look);
  }

  /** The held files at the top of the folder, for glances. The folder has to stay open for them. */
  public KnownFiles knownFiles() {
    Map<FilePath, FileStatus> files = new HashMap<>();
    for (FilePath path : held.paths()) {
      SeenFile file = survey.find(path);
      if (file != null && path.parent().isEmpty()) {
        files.put(path, file.status);
      }
    }
    return new KnownFiles(
        folder.root(), survey.listedAs(), files, held.holdsAll(), folder.alarm, folder.findings());
  }

  /** Takes a glance's word that a file has grown. */
  public void noteGrowth(FilePath path, FileStatus status) {
    held.noteGrowth(survey.noteGrowth(path, status));
  }

  /** Takes on a deleted file that was found among the descriptors of some process. */
  private void offer(DeletedFile offered, Look look) throws IOException {
    HeldFiles.Held found = held.hold(offered.path, offered.open(folder.kernel));
    if (found == null) {
      return;
    }
    long inode = found.status().inode();
    for (LogStream stream : streams) {
      if (stream.spools.holds(inode)) {
        held.release(inode);
      } else if (stream.spools.seeks(inode)) {
        stream.addNameless(held.take(found), 0, look);
      }
    }
  }

  /**
   * Finds out which files are open for writing. It takes no lease on a file that is treated as open
   * in any case: one with a spool, or one whose writer keeps reopening it.
   */
  public void probeWriters(Look look) throws IOException {
    for (SeenFile file : survey.files()) {
      LogStream stream = streams.withLivePath(file.path);
      if (!file.isOpenedAgainAndAgain(look) && (stream == null || stream.spools.count() == 0)) {
        file.probeClosed(folder, look);
      }
    }
  }

  @Override
  public long measureGrowth() throws IOException {
    long growth = 0;
    for (LogStream stream : streams) {
      for (Spool spool : stream.spools) {
        growth += Math.max(0, spool.file.status().size() - spool.size());
      }
    }
    int watched = 0;
    for (SeenFile file : survey.files()) {
      if (!file.wasClosed()
          && !survey.belongsToAStream(file)
          && watched++ < MOST_WATCHED_FOR_GROWTH) {
        FileStatus now = folder.statusOf(file.path);
        growth += now == null ? 0 : Math.max(0, now.size() - file.status.size());
      }
    }
    return growth;
  }

  /** Returns whether some spool nears the largest size that a file may have. */
  public boolean probeSpoolSizes() throws IOException {
    for (LogStream stream : streams) {
      for (Spool spool : stream.spools) {
        if (spool.probeSize()) {
          return true;
        }
      }
    }
    return false;
  }

  /** Whether the file at this path is part of a stream that has been swapped. */
  public boolean hasRolled(FilePath path) {
    LogStream stream = streams.withLivePath(path);
    return stream != null && (stream.state.live() != null || stream.spools.count() > 0);
  }

  /** See {@link Rolling#outgrowsSegment}. */
  public boolean outgrowsSegment(FilePath path, FileStatus status, Look look) {
    return status.size() > look.limits.segmentSize()
        && Rolling.outgrowsSegment(status.size(), streams.index.hasLiveFileAt(path), look.limits);
  }

  /** Call this when nothing writes the container's logs any more. */
  public void releaseGuards() throws IOException {
    for (LogStream stream : streams) {
      stream.releaseGuards();
    }
  }

  public int spoolCount() {
    return streams.spoolCount();
  }

  /**
   * All that the folder occupies, its spools, state and deleted files included, but for {@link
   * Leftovers}.
   */
  long allocated() {
    long total = survey.allocated() + hiddenOverhead() + compression.allocated();
    for (HeldFiles.Held deleted : held.deleted()) {
      total += deleted.status().allocated();
    }
    return total
        + sumOfSpools(Spool::allocated)
        + sumOfStreams(
            stream -> stream.backfill.allocated() + stream.publisher.guards.hiddenSpace());
  }

  /** The part of {@link #allocated} that is only a copy of visible bytes, or is about to go. */
  long freeable() {
    return sumOfSpools(Spool::freeable)
        + sumOfStreams(
            stream -> stream.backfill.uncommitted() + stream.publisher.guards.hiddenSpace())
        + compression.allocated();
  }

  long reservedBySpools() {
    return sumOfSpools(Spool::reserved);
  }

  long backlog() {
    return sumOfStreams(stream -> stream.spools.backlog() + stream.state.unfinished());
  }

  /** Whether some process has one of the folder's logs open for writing. */
  @Override
  public boolean probeForWriter() throws IOException {
    return probeForWriter(true);
  }

  /**
   * The same, but on a file system with no leases, a spool counts only if its writer is found in
   * {@code /proc}.
   */
  public boolean probeForSureWriter() throws IOException {
    return probeForWriter(false);
  }

  private boolean probeForWriter(boolean guess) throws IOException {
    for (LogStream stream : streams) {
      for (Spool spool : stream.spools) {
        if (!spool.file.writers().areGone(spool.isClosed() || !guess)) {
          return true;
        }
      }
    }
    return held.probeForWriter(streams.count() > 0);
  }

  Report report() {
    Counters total = Counters.ZERO;
    for (LogStream stream : streams) {
      total = total.plus(stream.state.counters());
    }
    return new Report(
        streams.inherited(), total, backlog(), spoolCount() > 0, survey.exemptByContent());
  }

  /** A block for each state file, the digest's state, the hidden folders and the empty ones. */
  public long hiddenOverhead() {
    return emptyFolders
        + (streams.count() == 0
            ? 0
            : streams.count() * Blocks.SIZE + digest.allocated() + folder.hiddenFoldersSpace());
  }

  private long sumOfStreams(ToLongFunction<LogStream> size) {
    long total = 0;
    for (LogStream stream : streams) {
      total += size.applyAsLong(stream);
    }
    return total;
  }

  private long sumOfSpools(ToLongFunction<Spool> size) {
    long total = 0;
    for (LogStream stream : streams) {
      for (Spool spool : stream.spools) {
        total += size.applyAsLong(spool);
      }
    }
    return total;
  }

  @Override
  @SuppressWarnings("try") // The resources are there to be closed.
  public void close() throws IOException {
    try (ContainerFolder last = folder;
        HeldFiles second = held;
        FolderDigest first = digest) {
      compression.cancel();
      folder.leave();
      streams.close();
    }
  }
}
