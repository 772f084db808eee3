package io.logquota.stream;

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
 * it is cut like a stream, unless it is open and written in place: its writer would then find holes
 * where it had put bytes. A standard output or error is never taken to be written in place, for
 * {@code 1>log 2>log} writes behind the end too.
 */
final class DataFiles {
  private static final int MOST_REMEMBERED = 1024;

  private final Map<Long, Habits> byInode = new HashMap<>();

  /** Watches how the held files are written, and forgets the files that are gone. */
  void observe(HeldFiles held, Survey survey, Streams streams) throws IOException {
    Set<Long> present = new HashSet<>();
    for (HeldFiles.Held file : held.all()) {
      present.add(file.status.inode());
      if (file.status.size() >= Contents.SMALLEST && !streams.hasLiveFileAt(file.path)) {
        habitsOf(file.status).observe(file.file, file.status);
      }
    }
    if (!present.containsAll(byInode.keySet())) {
      survey.files().stream()
          .filter(file -> survey.ownerOf(file) == null)
          .forEach(file -> present.add(file.status.inode()));
      byInode.keySet().retainAll(present);
    }
  }

  private Habits habitsOf(FileStatus status) {
    return byInode.size() < MOST_REMEMBERED
        ? byInode.computeIfAbsent(status.inode(), inode -> new Habits())
        : byInode.getOrDefault(status.inode(), new Habits());
  }

  /** Whether a file that the application has made must not be rolled. */
  boolean staysWhole(OpenFile file, Processes processes, Look look) throws IOException {
    FileStatus status = file.status();
    Habits habits = habitsOf(status);
    if (habits.wholeAs == null || !status.isUnchangedSince(habits.wholeAs)) {
      habits.wholeAs = isDataFile(file, processes, look) ? status : null;
    }
    return habits.wholeAs != null;
  }

  private boolean isDataFile(OpenFile file, Processes processes, Look look) throws IOException {
    Habits habits = examine(file);
    if (habits.content != Content.TEXT || isKnownInPlace(habits, look)) {
      return true;
    }
    return file.writers().areGone(look.phase.hasEnded())
        ? habits.hasSeemedWrittenInPlace() && !habits.isStandardStream.orElse(false)
        : isInPlace(file, habits, processes, look);
  }

  /** Whether a file that the application has made must not be cut, whatever its size. */
  boolean mustNotBeCut(OpenFile file, Processes processes, Look look) throws IOException {
    if (!file.writers().areGone(look.phase.hasEnded())
        && isInPlace(file, examine(file), processes, look)) {
      return true;
    }
    // On a full disk the cut begins with a punch, which must not pass for the writer's doing.
    byInode.remove(file.status().inode());
    return false;
  }

  /** Whether {@link #mustNotBeCut} has said yes, and would again while the file is open. */
  boolean isKnownInPlace(FileStatus status, Look look) {
    Habits habits = byInode.get(status.inode());
    return habits != null && isKnownInPlace(habits, look);
  }

  private static boolean isKnownInPlace(Habits habits, Look look) {
    return !habits.isStandardStream.orElse(true) && habits.seemsWrittenInPlace(look.limits);
  }

  private Habits examine(OpenFile file) throws IOException {
    FileStatus status = file.status();
    Habits habits = habitsOf(status);
    habits.observe(file, status);
    habits.content = Content.of(file);
    // A database may write its first page last.
    if (habits.content != Content.TEXT && habits.lacksItsStart()) {
      habits.noteSign(status);
    }
    return habits;
  }

  private static boolean isInPlace(OpenFile file, Habits habits, Processes processes, Look look)
      throws IOException {
    boolean standard = processes.isStandardStream(file);
    habits.isStandardStream = Optional.of(standard);
    habits.wasMapped = habits.wasMapped || (!standard && processes.isMapped(file));
    return isKnownInPlace(habits, look);
  }
}
