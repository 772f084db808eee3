package io.logquota.stream;

import static java.util.Objects.requireNonNull;

import io.logquota.linux.FilePath;
import io.logquota.policy.DropPlan;
import io.logquota.policy.Holding;
import io.logquota.stream.Family.Member;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The decisions of one look, carried out: which files get a spool, and what is dropped. */
final class Enforcement {
  /** Files below the segment size get a spool only up to half of this, which spares the largest. */
  static final int MOST_SPOOLS = 256;

  private static final int MOST_DROPS_PER_LOOK = 1024;

  private final List<FolderLogs> folders;
  private final Look look;
  private final Steps steps;
  private final Set<Caveat> caveats;
  private int drops;

  Enforcement(List<FolderLogs> folders, Look look, Steps steps, Set<Caveat> caveats) {
    this.folders = folders;
    this.look = look;
    this.steps = steps;
    this.caveats = caveats;
  }

  /** Puts a spool behind each file that has outgrown the segment size, largest first. */
  void spoolLargeFiles() {
    long segmentSize = look.limits.segmentSize();
    for (FolderLogs logs : folders) {
      for (HeldFiles.Held deleted : logs.held.deleted()) {
        // A stream that has rolled is no longer as stock YARN has it, so it need not wait.
        if (deleted.status.size() > segmentSize || logs.streams.find(deleted.origin) != null) {
          steps.attempt(logs, look, () -> spool(new Member(logs, deleted.origin, null, deleted)));
        }
      }
      List<SeenFile> large = new ArrayList<>(logs.survey.files());
      large.removeIf(file -> file.status.size() <= segmentSize);
      large.sort(Comparator.comparingLong(file -> -file.status.size()));
      for (SeenFile file : large) {
        steps.attempt(
            logs,
            look,
            () -> {
              if (mustRoll(logs, file)) {
                spool(new Member(logs, file.path, file, null));
              }
            });
      }
    }
  }

  private boolean mustRoll(FolderLogs logs, SeenFile file) throws IOException {
    LogStream stream = logs.streams.withLivePath(file.path);
    if (stream != null && stream.state.live != null) {
      // Our own live file rolls as it is drained. Only another writer takes it this far.
      return file.status.size() - look.limits.segmentSize() > 2 * look.limits.longestLine();
    }
    return !file.isNamedLikeBackup() || !file.isClosed(logs.folder, look);
  }

  private void spool(Member member) throws IOException {
    LogStream stream = streamOf(member, MOST_SPOOLS);
    if (stream != null && member.deleted == null) {
      stream.swap.spool(look);
    }
  }

  /** The stream for a member, with a deleted file made its spool; null if there is no room. */
  private @Nullable LogStream streamOf(Member member, int mostSpools) throws IOException {
    FolderLogs logs = member.logs;
    LogStream stream = logs.streams.withLivePath(member.path);
    boolean spooled = stream != null && stream.spools.count() > 0;
    boolean addsSpool = member.deleted != null || stream == null || stream.state.live == null;
    if ((!spooled && folders.stream().mapToInt(FolderLogs::spoolCount).sum() >= mostSpools)
        || (stream != null && addsSpool && !stream.spools.hasRoom())) {
      caveats.add(Caveat.TOO_MANY_SPOOLS);
      return spooled && member.deleted == null && mostSpools < MOST_SPOOLS ? stream : null;
    }
    stream = logs.streams.forFile(member.path);
    if (!spooled) {
      sealEarlierRuns(member, stream.state.path);
    }
    Relaunches.continueNumbers(stream, folders);
    HeldFiles.Held deleted = member.deleted;
    if (deleted != null) {
      long from =
          look.cuts.lineStart(
              deleted.file::read, Math.min(deleted.shownSize, deleted.status.size()));
      stream.addNameless(logs.held.take(deleted), from, look);
    }
    return stream;
  }

  private void sealEarlierRuns(Member member, FilePath path) {
    for (FolderLogs other : folders) {
      if (other != member.logs) {
        steps.attempt(
            other, look, () -> Relaunches.seal(other, path, member.modifiedNanos(), folders, look));
      }
    }
  }

  /** Drops the oldest output of whatever is over its fair share, until the rest fits the budget. */
  void dropToFit(long budget) {
    for (FolderLogs logs : folders) {
      if (!steps.attempt(logs, look, () -> logs.probeWriters(look))) {
        return;
      }
    }
    Families families = new Families(folders, look);
    long overhead = 0;
    long unlisted = 0;
    for (FolderLogs logs : folders) {
      overhead += logs.survey.overhead + logs.hiddenOverhead();
      unlisted += logs.survey.unlisted;
    }
    List<Holding> holdings =
        families.all.stream().map(Family::holding).collect(Collectors.toList());
    // Folders have no owner, so they come off the top; but a heap of them cannot take it all.
    long shared = Math.max(budget / 2, budget - overhead);
    List<DropPlan.Loss> losses = DropPlan.of(holdings, unlisted, shared);
    int awaitingHead = 0;
    for (int i = 0; i < losses.size(); i++) {
      boolean large = holdings.get(i).total() > losses.get(i).share() / 2;
      awaitingHead += large && !families.all.get(i).hasHead ? 1 : 0;
    }
    long headSize = look.limits.headSize(families.heads, awaitingHead);
    for (int i = 0; i < losses.size(); i++) {
      apply(families.all.get(i), losses.get(i), headSize);
    }
  }

  private void apply(Family family, DropPlan.Loss loss, long headSize) {
    Member tail = family.tail;
    // Oldest first, and no further than the first file that stays: what is kept has no gap.
    boolean dropped = true;
    for (Member piece : family.pieces.subList(0, loss.pieces())) {
      dropped = dropped && drop(piece, family, headSize);
    }
    if (tail != null && dropped && loss.tailBytes() > 0) {
      steps.attempt(tail.logs, look, () -> trim(tail, family, loss.tailBytes(), headSize));
    }
    LogStream stream = tail == null ? null : tail.logs.streams.withLivePath(tail.path);
    if (stream != null) {
      stream.share = loss.share();
    }
  }

  private boolean drop(Member piece, Family family, long headSize) {
    SeenFile file = requireNonNull(piece.file);
    FolderLogs logs = piece.logs;
    look.unfinished = true;
    return ++drops <= MOST_DROPS_PER_LOOK
        && steps.test(
            logs,
            look,
            () -> {
              LogStream stream =
                  logs.streams.forCounting(piece.isSegment() ? piece.stream : family.name);
              Dropped.Reason reason =
                  piece.isSegment() ? Dropped.Reason.QUOTA : Dropped.Reason.WHOLE_FILES;
              logs.held.release(file.status.inode());
              if (!stream.fileDrop.drop(file, reason, piece.number == 1 ? headSize : 0, look)) {
                return false;
              }
              steps.dropped("the file " + file.path, look);
              return true;
            });
  }

  private void trim(Member tail, Family family, long bytes, long headSize) throws IOException {
    boolean large = tail.allocated() > look.limits.segmentSize();
    LogStream stream = streamOf(tail, large ? MOST_SPOOLS - 1 : MOST_SPOOLS / 2);
    if (stream == null) {
      if (!family.active) {
        drop(tail, family, 0);
      }
    } else if (stream.trim.run(bytes, headSize, look)) {
      steps.dropped("the oldest output of " + stream.state.path, look);
    }
  }
}
