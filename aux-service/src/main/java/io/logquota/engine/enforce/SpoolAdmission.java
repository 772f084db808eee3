package io.logquota.engine.enforce;

import io.logquota.engine.enforce.Family.Member;
import io.logquota.engine.folder.Abilities;
import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.format.Caveat;
import io.logquota.engine.logs.CappedFolder;
import io.logquota.engine.logs.FaultBarrier;
import io.logquota.engine.logs.LogStream;
import io.logquota.engine.logs.Relaunches;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Rolling;
import io.logquota.engine.survey.DataFiles;
import io.logquota.engine.survey.HeldFiles;
import io.logquota.linux.FilePath;
import io.logquota.linux.OpenFile;
import io.logquota.linux.Processes;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Decides which files get a spool, and gives them one. {@link DataFiles} get none, and the number
 * is limited. It serves one look.
 */
public final class SpoolAdmission {
  /**
   * Each spool takes a descriptor and a watch. Files below the segment size may use only half of
   * these, which leaves the rest for large ones.
   */
  public static final int MOST_SPOOLS = 256;

  private final List<CappedFolder> folders;
  private final Look look;
  private final FaultBarrier barrier;
  private final Notice notice;
  private final Processes processes = new Processes();

  SpoolAdmission(List<CappedFolder> folders, Look look, FaultBarrier barrier, Notice notice) {
    this.folders = folders;
    this.look = look;
    this.barrier = barrier;
    this.notice = notice;
  }

  /**
   * Puts a spool behind each stream that rolls at the segment size and is past it, largest first.
   */
  void spoolLargeFiles() {

    for (CappedFolder logs : folders) {
      for (HeldFiles.Held deleted : logs.held.deleted()) {
        // A stream that has rolled is no longer as stock YARN has it, so it need not wait.
        if (Rolling.outgrowsSegment(deleted.status().size(), false, look.limits)
            || logs.streams.find(deleted.origin) != null) {
          barrier.attempt(
              logs,
              look,
              () -> spool(new Member(logs, deleted.origin, null, deleted), MOST_SPOOLS, true));
        }
      }
      List<SeenFile> large = new ArrayList<>(logs.survey().files());
      large.removeIf(file -> !logs.outgrowsSegment(file.path, file.status, look));
      large.sort(Comparator.comparingLong(file -> -file.status.size()));
      for (SeenFile file : large) {
        barrier.attempt(
            logs,
            look,
            () -> {
              if (probeForRoll(logs, file)) {
                spool(new Member(logs, file.path, file, null), MOST_SPOOLS, true);
              }
            });
      }
    }
  }

  /** Returns whether a large file needs a spool. A library's closed backup does not. */
  private boolean probeForRoll(CappedFolder logs, SeenFile file) throws IOException {
    LogStream stream = logs.streams.withLivePath(file.path);
    if (stream != null && stream.rollsByItself()) {
      return Rolling.outgrowsDrain(file.status.size(), look.limits);
    }
    return !file.isNamedLikeBackup() || !file.probeClosed(logs.folder, look);
  }

  /** Rolls a file because a period has ended. */
  void spoolForTime(CappedFolder logs, SeenFile file) throws IOException {
    spool(new Member(logs, file.path, file, null), MOST_SPOOLS / 2, false);
  }

  private void spool(Member member, int mostSpools, boolean keepsLastLines) throws IOException {
    Abilities abilities = member.logs.folder.abilities();
    if (!abilities.canRoll() && !(abilities.swaps && member.logs.hasRolled(member.path))) {
      return;
    }
    if (checkApplicationsFile(
        member, file -> member.logs.dataFiles.examineForRoll(file, processes, look))) {
      return;
    }
    LogStream stream = admit(member, mostSpools);
    if (stream != null && member.file != null && stream.spools.hasRoom()) {
      if (member.allocated() > look.limits.drainStep()) {
        notice.announce(member, stream, look);
      }
      stream.putSpoolBehind(member.file, keepsLastLines, look);
    }
  }

  /**
   * Gives a family's tail a stream that can cut it. Returns null if it must not be cut, or if there
   * are too many spools.
   */
  @Nullable LogStream admitForCut(Member tail) throws IOException {
    if (tail.isOnLimitedFileSystem()) {
      return null;
    }
    if (checkApplicationsFile(
        tail, file -> tail.logs.dataFiles.examineForCut(file, processes, look))) {
      // The next look's plan counts the file as uncuttable, and takes the space from other files.
      tail.logs.folder.findings().addIf(tail.isWrittenInPlace(look), Finding.WORK_LEFT);
      if (tail.file != null) {
        tail.file.forgetWriters();
      }
      return null;
    }
    return admit(
        tail, tail.allocated() > look.limits.segmentSize() ? MOST_SPOOLS - 1 : MOST_SPOOLS / 2);
  }

  private boolean mayBeALibrarys(OpenFile file) throws IOException {
    return processes.isStandardStream(file)
        ? processes.isAlsoOpenedByName(file)
        : !look.phase.hasEnded();
  }

  /**
   * Runs a check on a member's file, and returns its answer. For a live file of ours that is false.
   */
  private static boolean checkApplicationsFile(Member member, OpenFile.Check check)
      throws IOException {
    if (member.deleted != null) {
      return check.passes(member.deleted.file);
    }
    if (member.logs.streams.index.hasLiveFileAt(member.path)) {
      return false;
    }
    try (OpenFile file = member.logs.folder.findFile(member.path)) {
      return file != null && check.passes(file);
    }
  }

  /**
   * Finds or makes a member's stream and prepares it for a swap. A deleted file becomes its spool
   * at once. Returns null if there are too many spools.
   */
  private @Nullable LogStream admit(Member member, int mostSpools) throws IOException {
    CappedFolder logs = member.logs;
    LogStream stream = logs.streams.withLivePath(member.path);
    boolean spooled = stream != null && stream.spools.count() > 0;
    boolean addsSpool = member.deleted != null || stream == null || stream.state.live() == null;
    if ((!spooled && folders.stream().mapToInt(CappedFolder::spoolCount).sum() >= mostSpools)
        || (stream != null && addsSpool && !stream.spools.hasRoom())) {
      notice.caveats.add(Caveat.TOO_MANY_SPOOLS);
      return spooled && member.deleted == null && mostSpools < MOST_SPOOLS ? stream : null;
    }
    stream = logs.streams.findOrAdd(member.path);
    if (!spooled) {
      sealEarlierLaunches(member, stream.state.path);
    }
    Relaunches.continueNumbers(stream, folders);
    HeldFiles.Held deleted = member.deleted;
    if (deleted == null && stream.state.live() == null) {
      if (checkApplicationsFile(member, this::mayBeALibrarys)) {
        stream.stateFile.libraryMayWrite();
      }
      if (member.file != null) {
        stream.stateFile.takePermissionsOf(member.file.status);
      }
      stream.clash.anticipate(logs.survey(), look);
      stream.backups.listBeforeSwap(logs.survey(), logs.backupList, look);
    }
    if (deleted != null) {
      long from =
          look.cuts.lineStart(
              deleted.file::read, Math.min(deleted.shownSize(), deleted.status().size()));
      stream.addNameless(logs.held.take(deleted), from, look);
    }
    return stream;
  }

  private void sealEarlierLaunches(Member member, FilePath path) {
    for (CappedFolder other : folders) {
      if (other != member.logs) {
        barrier.attempt(
            other, look, () -> Relaunches.seal(other, path, member.modifiedNanos(), folders, look));
      }
    }
  }
}
