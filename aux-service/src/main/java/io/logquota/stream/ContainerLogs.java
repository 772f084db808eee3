package io.logquota.stream;

import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.ToLongFunction;

/** One container's logs on all log-dirs. {@link #look} measures, decides, acts and reports. */
final class ContainerLogs implements AutoCloseable {
  /** A container that was found on the disk is taken for finished after this much silence. */
  private static final long SILENCE_MILLIS = MINUTES.toMillis(10);

  private static final long CROWD = 1000;
  private static final int MANY_SPOOLS = 16;

  private final ContainerRef container;
  private final EngineLog log;
  private final Faults faults;
  private final Steps steps;
  private final Notice notice = new Notice();
  private final List<FolderLogs> all = new ArrayList<>();
  private final Set<Caveat> caveats = EnumSet.noneOf(Caveat.class);
  private final Set<Caveat> logged = EnumSet.noneOf(Caveat.class);
  private OptionalLong firstFootprint = OptionalLong.empty();
  private boolean alive;

  /** Perhaps for want of space, which readers of a spool must then give way to. */
  private boolean lastLookFailed;

  private boolean wasOverQuota;

  ContainerLogs(
      Kernel kernel, List<FilePath> logDirs, ContainerRef container, EngineLog log, Faults faults) {
    this.container = container;
    this.log = log;
    this.faults = faults;
    this.steps = new Steps(container, log, faults);
    for (FilePath logDir : logDirs) {
      all.add(new FolderLogs(new ContainerFolder(kernel, logDir, container), log));
    }
  }

  /** Does a bounded amount of work, and leaves in {@code look} what is known of the next one. */
  void look(Look look, List<DeletedFile> offered) {
    try {
      List<FolderLogs> folders = measure(look, offered);
      if (isAlive(folders, look)) {
        enforce(folders, look);
        drain(folders, look);
      }
      report(folders, look);
    } catch (RuntimeException | Error e) {
      all.forEach(FolderLogs::doubt);
      throw e;
    } finally {
      all.forEach(logs -> steps.attempt(logs, logs.folder::leave));
    }
  }

  /** Returns the folders that exist and could be measured. */
  private List<FolderLogs> measure(Look look, List<DeletedFile> offered) {
    List<FolderLogs> folders = new ArrayList<>();
    for (int i = 0; i < all.size(); i++) {
      int index = i;
      FolderLogs logs = all.get(i);
      steps.attempt(
          logs,
          () -> {
            if (!logs.folder.enter(look, faults)) {
              look.missesFolder = true;
              logs.folder.leave();
              all.set(index, logs.restart(log));
              return;
            }
            logs.measure(look, offered);
            caveats.addAll(logs.survey.caveats);
            folders.add(logs);
          });
    }
    return folders;
  }

  private boolean isAlive(List<FolderLogs> folders, Look look) {
    if (!alive) {
      long footprint = sum(folders, FolderLogs::allocated);
      alive =
          look.phase != Phase.FOUND
              || footprint > firstFootprint.orElse(footprint)
              || folders.stream()
                  .anyMatch(logs -> logs.streams.count() > 0 || isWritten(logs, look));
      firstFootprint = OptionalLong.of(footprint);
    }
    return alive;
  }

  private boolean isWritten(FolderLogs logs, Look look) {
    return steps.test(logs, look, logs.held::anyWritten);
  }

  private void enforce(List<FolderLogs> folders, Look look) {
    Enforcement enforcement = new Enforcement(folders, look, steps, caveats);
    enforcement.spoolLargeFiles();
    if (!noteOwnChanges(folders, look)) {
      return; // Nothing is dropped on figures that may be wrong.
    }
    for (FolderLogs logs : folders) {
      for (LogStream stream : logs.streams) {
        wasOverQuota |= stream.state.dropped.exceededQuota();
      }
    }
    long kept = sum(folders, FolderLogs::allocated) - sum(folders, FolderLogs::freeable);
    if (kept > look.limits.dropAbove(wasOverQuota)) {
      wasOverQuota = true;
      enforcement.dropToFit(look.limits.dropAbove(true));
      noteOwnChanges(folders, look);
    }
  }

  private void drain(List<FolderLogs> folders, Look look) {
    long allocated = sum(folders, FolderLogs::allocated);
    for (FolderLogs logs : folders) {
      for (LogStream stream : logs.streams) {
        allocated += stream.spools.anyPending() ? look.limits.drainStep() : 0;
        boolean spaceIsShort = allocated > look.limits.freeSpoolsAbove() || lastLookFailed;
        Relaunches.continueNumbers(stream, folders);
        steps.attempt(logs, look, () -> stream.drain(look, spaceIsShort));
      }
    }
    noteOwnChanges(folders, look);
  }

  /** Returns whether every folder's survey is now up to date. */
  @CanIgnoreReturnValue
  private boolean noteOwnChanges(List<FolderLogs> folders, Look look) {
    boolean noted = true;
    for (FolderLogs logs : folders) {
      noted &= steps.attempt(logs, look, () -> logs.noteOwnChanges(look));
    }
    return noted;
  }

  private void report(List<FolderLogs> folders, Look look) {
    NoticeText text = new NoticeText(look.limits, caveats);
    long newestNanos = 0;
    for (FolderLogs logs : folders) {
      text.add(logs);
      newestNanos = Math.max(newestNanos, logs.survey.newestNanos);
      look.crowded |= logs.survey.entries > CROWD || logs.spoolCount() > MANY_SPOOLS;
      if (logs.spoolCount() > 0) {
        look.spoolDisk = logs.folder.logDir;
      }
    }
    for (Caveat caveat : text.caveats()) {
      // The loss of a state file has had its own warning, with the cause.
      if (caveat != Caveat.STATE_LOST && logged.add(caveat)) {
        log.warn("The logs of " + container + ": " + caveat.words);
      }
    }
    if (text.isDue(wasOverQuota)) {
      notice.update(folders, text, look, steps);
    }
    look.headroom = look.limits.quota() - sum(folders, FolderLogs::allocated);
    boolean silent = look.epochMillis - NANOSECONDS.toMillis(newestNanos) > SILENCE_MILLIS;
    look.done =
        (look.phase.hasEnded() || (look.phase == Phase.FOUND && silent))
            && !look.unfinished
            && !look.deferred
            && look.spoolDisk == null
            && folders.stream().noneMatch(logs -> isWritten(logs, look));
    look.failed = steps.takeFailed();
    lastLookFailed = look.failed;
    look.done &= !look.failed;
    if (look.done && text.total() > 0) {
      log.info(container + " has ended; " + text.total() + " bytes of its logs were dropped");
    }
  }

  private static long sum(List<FolderLogs> folders, ToLongFunction<FolderLogs> size) {
    return folders.stream().mapToLong(size).sum();
  }

  @Override
  public void close() {
    all.forEach(logs -> steps.attempt(logs, logs::close));
  }
}
