package io.logquota.engine.library;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableList;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.Guards;
import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.look.Log;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.spool.Spools;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StreamState;
import io.logquota.engine.survey.Survey;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.policy.Pace;
import java.io.IOException;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.function.LongSupplier;

/**
 * Finds out whether a library takes one stream's segments for its numbered backups. If so, it gives
 * the segments the second form of name, and brings back those that the library has moved or
 * deleted.
 *
 * <p>log4j2 lists the folder for its backups, so it moves segments or numbers on from them.
 * logback, reload4j and Python's handlers only try {@code .1}, {@code .2} and so on, and never see
 * a segment.
 */
public final class NameClash {

  private final ContainerFolder folder;
  private final StateFile stateFile;
  private final StreamState state;
  private final Guards guards;
  private final MissingSegments missing;
  private final BackupNumbers numbers;
  private final Log log;

  /** A library may have finished a rollover since the last check. */
  private boolean rolledOver = true;

  public NameClash(
      ContainerFolder folder, StateFile stateFile, Guards guards, Spools spools, Log log) {
    this.folder = folder;
    this.stateFile = stateFile;
    this.state = stateFile.state;
    this.guards = guards;
    this.missing = new MissingSegments(folder, guards, spools.discard);
    this.numbers = new BackupNumbers(folder, state, spools);
    this.log = log;
  }

  public void noteRollover() {
    rolledOver = true;
  }

  /** Whether the stream's next writes have to be seen by looks, and not by glances. */
  public boolean needsLooks() {
    return !state.hasSecondForm() && numbers.countsWrites();
  }

  /** Call this before a swap, so that not even the first segment gets a name that may clash. */
  public void anticipate(Survey survey, Look look) throws IOException {
    if (state.isGuarded()
        && !state.hasSecondForm()
        && guards.isEmpty()
        && numbers.observe(survey, look)) {
      adoptSecondForm();
    }
  }

  /** Compares the guards with a survey of the folder. */
  public void check(Survey survey, LongSupplier allocated, Look look) throws IOException {
    if (!state.isGuarded() || (state.hasSecondForm() && guards.isEmpty())) {
      return;
    }
    boolean anyMissing = missing.givenUp(look) > 0;
    boolean anyMoved = false;
    boolean overdue = false;
    for (Guards.Guard guard : guards.all()) {
      FilePath seenAs = survey.pathOfGuarded(guard.inode);
      if (guards.pathOf(guard).equals(seenAs) || isInPlace(guard)) {
        guard.foundInPlace();
        continue;
      }

      FileStatus status = folder.makeSpoolFolder().statusOf(guard.name.name);
      guard.foundMissing(
          look.now, status == null || folder.isGuarded(status) ? 0 : status.allocated());
      anyMissing = true;
      anyMoved |= seenAs != null && numbers.of(seenAs).isPresent();
      overdue |= MissingSegments.isOverdue(guard, look);
    }
    // A library that has yet to rename its file is still at work, and is not to be disturbed.
    if (!state.hasSecondForm()
        && (numbers.observe(survey, look)
            || ((rolledOver || overdue) && (anyMoved || showsClash(anyMissing))))) {
      missing.countGivenUp(look);
      adoptSecondForm();
    }
    rolledOver = false;
    if (state.hasSecondForm()) {
      renameAll(survey, look);
    } else if (anyMissing) {
      missing.release(allocated.getAsLong() - look.limits.cap(), look);
    }
  }

  private boolean isInPlace(Guards.Guard guard) throws IOException {
    FileStatus status = folder.statusOf(guards.pathOf(guard));
    return status != null && status.inode() == guard.inode;
  }

  /** Whether the library's numbers, or a rollover that came with missing segments, give it away. */
  private boolean showsClash(boolean anyMissing) throws IOException {
    NavigableSet<Long> all = guards.isEmpty() && !anyMissing ? new TreeSet<>() : numbers.all();
    return !all.isEmpty()
        && ((anyMissing && rolledOver)
            || all.first() > 1
            || all.last() - all.first() >= all.size());
  }

  private void adoptSecondForm() throws IOException {
    stateFile.adoptSecondForm();
    log.info(
        String.format(
            "A library of %s numbers its own backups of %s, so segments are named like %s",
            folder.container, state.path, state.segment(1).name()));
  }

  /** Leaves no guard. */
  private void renameAll(Survey survey, Look look) throws IOException {
    for (Guards.Guard guard : guards.all()) {
      FilePath wanted = guards.pathOf(guard);
      FileStatus status = folder.makeSpoolFolder().statusOf(guard.name.name);
      FilePath seenAs = survey.pathOfGuarded(guard.inode);
      if (status != null && !folder.isGuarded(status)) {
        if (!folder.publish(guard.name.name, wanted)) {
          missing.countUnrestored(guard, look);
        }
      } else if (status != null
          && !isInPlace(guard)
          && (seenAs == null || !move(seenAs, wanted, guard.inode))
          && !MissingSegments.isOverdue(guard, look)) {
        folder.findings().dueWithin(Pace.BATCH);
        folder.findings().add(Finding.DEFERRED);
        continue;
      }
      guards.remove(guard.inode);
    }
  }

  /** Returns false if the file has been renamed again since the survey. */
  private boolean move(FilePath from, FilePath to, long inode) throws IOException {
    FileStatus status = folder.statusOf(from);
    folder.changed(from);
    folder.changed(to);
    try (Directory source = folder.root().find(from.parent());
        Directory target = folder.root().make(to.parent())) {
      if (source == null || status == null || status.inode() != inode) {
        return false;
      }
      // If the new name is taken, the segment stays where it is, as a closed file of the family.
      source.move(from.name(), target, to.name());
      return true;
    }
  }

  /** Guards the segments that were made before guards were wanted, or by an earlier release. */
  public void guardAll(Survey survey, Look look) throws IOException {
    for (SeenFile file : guards.areWanted() ? survey.files() : ImmutableList.<SeenFile>of()) {
      if (!folder.guarded.contains(file.status.inode())
          && survey.ownerOf(file) == state
          && file.probeClosed(folder, look)) {
        try (Directory parent = folder.root().find(file.path.parent())) {
          if (parent != null) {
            guards.add(
                parent,
                file.path.name(),
                file.number(),
                requireNonNull(file.segmentName).compressed);
          }
        }
      }
    }
  }
}
