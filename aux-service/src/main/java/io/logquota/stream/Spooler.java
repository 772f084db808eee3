package io.logquota.stream;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.linux.FilePath;
import io.logquota.stream.Family.Member;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Puts spools behind files, within the limit on their number. It serves one look. */
final class Spooler {
  /** Files below the segment size get a spool only up to half of this, which spares the largest. */
  static final int MOST_SPOOLS = 256;

  private final List<FolderLogs> folders;
  private final Look look;
  private final Steps steps;
  private final Set<Caveat> caveats;

  Spooler(List<FolderLogs> folders, Look look, Steps steps, Set<Caveat> caveats) {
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
          steps.attempt(
              logs,
              look,
              () -> streamOf(new Member(logs, deleted.origin, null, deleted), MOST_SPOOLS));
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
                spool(logs, file, MOST_SPOOLS, true);
              }
            });
      }
    }
  }

  private boolean mustRoll(FolderLogs logs, SeenFile file) throws IOException {
    LogStream stream = logs.streams.withLivePath(file.path);
    if (stream != null && stream.rollsByItself()) {
      // Our own live file rolls as it is drained. Only another writer takes it this far.
      return file.status.size() - look.limits.segmentSize() > 2 * look.limits.longestLine();
    }
    return !file.isNamedLikeBackup() || !file.isClosed(logs.folder, look);
  }

  /** Rolls a file because a period has ended. */
  void spoolForTime(FolderLogs logs, SeenFile file) throws IOException {
    spool(logs, file, MOST_SPOOLS / 2, false);
  }

  private void spool(FolderLogs logs, SeenFile file, int mostSpools, boolean keepsLastLines)
      throws IOException {
    LogStream stream = streamOf(new Member(logs, file.path, file, null), mostSpools);
    if (stream != null && stream.spools.hasRoom()) {
      stream.takeOver(file, keepsLastLines, look);
    }
  }

  /** The stream that can cut a family's tail; null if there is no room for another spool. */
  @Nullable LogStream streamForCutting(Member tail) throws IOException {
    return streamOf(
        tail, tail.allocated() > look.limits.segmentSize() ? MOST_SPOOLS - 1 : MOST_SPOOLS / 2);
  }

  /** The stream for a member, with a deleted file made its spool; null if there is no room. */
  @CanIgnoreReturnValue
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
}
