package io.logquota.engine.survey;

import io.logquota.engine.folder.KindCache;
import io.logquota.engine.format.FileKind;
import io.logquota.engine.look.Look;
import io.logquota.engine.state.StreamIndex;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.linux.Processes;
import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Tells one folder's data files from its streams.
 *
 * <p>A data file is not text, or is mapped or written in place. It is never rolled. Over the quota
 * it is cut like a stream, unless it is open, and is mapped or is binary and written in place: its
 * writer would then find holes where it had put bytes. A standard output or error is never taken to
 * be written in place, for {@code 1>log 2>log} writes behind the end too.
 */
public final class DataFiles {
  private static final int MOST_REMEMBERED = 1024;

  private final Map<Long, WritePattern> byInode = new HashMap<>();

  /** Watches how the held files are written, and forgets the files that are gone. */
  public void observe(HeldFiles held, Survey survey, StreamIndex streams) throws IOException {
    Set<Long> present = new HashSet<>();
    for (HeldFiles.Held file : held.all()) {
      present.add(file.status().inode());
      if (file.status().size() >= KindCache.SMALLEST && !streams.hasLiveFileAt(file.path())) {
        findOrAddPattern(file.status()).observe(file.file, file.status());
      }
    }
    if (!present.containsAll(byInode.keySet())) {
      survey.files().stream()
          .filter(file -> survey.ownerOf(file) == null)
          .forEach(file -> present.add(file.status.inode()));
      byInode.keySet().retainAll(present);
    }
  }

  /** Whether some file has given a sign that only another look can confirm. */
  public boolean awaitSecondSight() {
    return byInode.values().stream().anyMatch(WritePattern::awaitsSecondSight);
  }

  private WritePattern findOrAddPattern(FileStatus status) {
    return byInode.size() < MOST_REMEMBERED
        ? byInode.computeIfAbsent(status.inode(), inode -> new WritePattern())
        : byInode.getOrDefault(status.inode(), new WritePattern());
  }

  /** Examines a file that the application has made. Returns true if it must not be rolled. */
  public boolean examineForRoll(OpenFile file, Processes processes, Look look) throws IOException {
    FileStatus status = file.status();
    WritePattern pattern = findOrAddPattern(status);
    if (pattern.wholeAs == null || !status.isUnchangedSince(pattern.wholeAs)) {
      pattern.wholeAs = examineForData(file, processes, look) ? status : null;
    }
    return pattern.wholeAs != null;
  }

  private boolean examineForData(OpenFile file, Processes processes, Look look) throws IOException {
    WritePattern pattern = examine(file);
    if (pattern.kind != FileKind.TEXT || seemsInPlace(pattern, look)) {
      return true;
    }
    if (file.writers().areGone(look.phase.hasEnded())) {
      return pattern.hasSeemedWrittenInPlace() && !pattern.isStandardStream.orElse(false);
    }
    examineWriters(file, pattern, processes);
    return seemsInPlace(pattern, look);
  }

  /**
   * Examines a file that the application has made. Returns true if it must not be cut, whatever its
   * size.
   */
  public boolean examineForCut(OpenFile file, Processes processes, Look look) throws IOException {
    if (!file.writers().areGone(look.phase.hasEnded())) {
      WritePattern pattern = examine(file);
      examineWriters(file, pattern, processes);
      if (mustStayWhole(pattern, look)) {
        return true;
      }
    }
    // On a full disk the cut begins with a punch, which must not pass for the writer's doing.
    byInode.remove(file.status().inode());
    return false;
  }

  /** Whether {@link #examineForCut} has said yes, and would again while the file is open. */
  public boolean isKnownInPlace(FileStatus status, Look look) {
    WritePattern pattern = byInode.get(status.inode());
    return pattern != null && mustStayWhole(pattern, look);
  }

  private static boolean mustStayWhole(WritePattern pattern, Look look) {
    return !pattern.isStandardStream.orElse(true) && pattern.mustStayWhole(look.limits);
  }

  private static boolean seemsInPlace(WritePattern pattern, Look look) {
    return !pattern.isStandardStream.orElse(true) && pattern.seemsWrittenInPlace(look.limits);
  }

  private WritePattern examine(OpenFile file) throws IOException {
    FileStatus status = file.status();
    WritePattern pattern = findOrAddPattern(status);
    pattern.observe(file, status);
    pattern.kind = FileKind.of(file);
    // A database may write its first page last.
    if (pattern.kind != FileKind.TEXT && pattern.lacksItsStart()) {
      pattern.noteSign(status);
    }
    return pattern;
  }

  private static void examineWriters(OpenFile file, WritePattern pattern, Processes processes)
      throws IOException {
    boolean standard = processes.isStandardStream(file);
    pattern.isStandardStream = Optional.of(standard);
    pattern.wasMapped = pattern.wasMapped || (!standard && processes.isMapped(file));
  }
}
