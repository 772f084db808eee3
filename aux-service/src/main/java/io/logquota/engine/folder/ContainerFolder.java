package io.logquota.engine.folder;

import static java.util.Objects.requireNonNull;

import io.logquota.engine.discard.Discard;
import io.logquota.engine.discard.DropLog;
import io.logquota.engine.format.Blocks;
import io.logquota.engine.format.ContainerId;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.look.Alarm;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Phase;
import io.logquota.engine.schedule.FaultLog;
import io.logquota.engine.state.StreamIndex;
import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * A container's folder on one log-dir, and its spool folder.
 *
 * <p>The container's folder is opened by its path for each look, so that its end is noticed, and is
 * never created. The spool folder stays open and locked, so that no two engines work on one spool.
 */
public final class ContainerFolder implements AutoCloseable {
  public static final FilePath HIDDEN = FilePath.of(".log-quota");

  /** Another engine has the spool folder. */
  public static final class LockedException extends IOException {
    private static final long serialVersionUID = 1;

    LockedException() {
      super("another process has locked its spool folder");
    }
  }

  /**
   * Another engine has worked on the folder since this one first looked, so all has to be read
   * anew.
   */
  public static final class StaleException extends IOException {
    private static final long serialVersionUID = 1;

    StaleException() {
      super("another process has used its spool folder");
    }
  }

  public final Kernel kernel;

  public final DropLog dropLog;
  public final FilePath logDir;
  public final ContainerId container;

  /** Runs the syncs on this log-dir. */
  public final Executor syncer;

  /** The folder's streams. */
  public final StreamIndex streams = new StreamIndex();

  /** The inodes whose second names are our own {@link Guards}. */
  public final Set<Long> guarded = new HashSet<>();

  /** Rings when something at the top of the container's folder changes. */
  public final Alarm alarm = new Alarm(Alarm.Need.LOOK);

  private Abilities abilities = Abilities.ASSUMED;

  private final Set<FilePath> changed = new HashSet<>();
  private @Nullable Findings findings;
  private @Nullable Directory application;
  private @Nullable Directory root;
  private @Nullable Directory spoolFolder;
  private boolean spoolFolderWasDeleted;
  private boolean abandoned;
  private boolean missedSpoolFolder;
  private boolean everLocked;
  private boolean stale;
  private long spoolFolderSpace;

  public ContainerFolder(
      Kernel kernel, FilePath logDir, ContainerId container, DropLog dropLog, Executor syncer) {
    this.syncer = syncer;
    this.dropLog = dropLog;
    this.kernel = kernel;
    this.logDir = logDir;
    this.container = container;
  }

  /** Opens an application's folder, or returns null if it is missing. */
  public static @Nullable Directory findApplication(
      Kernel kernel, FilePath logDir, String application) throws IOException {
    try (Directory top = Directory.open(kernel, logDir)) {
      return top.find(FilePath.of(application));
    }
  }

  /** Opens the folder until {@link #leave}. Returns false if it does not exist. */
  public boolean enter(Look look, Findings found, FaultLog faults) throws IOException {
    findings = found;
    leave();
    abandoned = look.phase == Phase.ABANDONED;
    try {
      application = findApplication(kernel, logDir, container.application);
    } catch (SystemCallException e) {
      faults.passOver(logDir, e);
    }
    root = application == null ? null : application.find(FilePath.of(container.container));
    return root != null;
  }

  @SuppressWarnings("try") // The resources are there to be closed.
  public void leave() throws IOException {
    try (Directory outer = application;
        Directory inner = root) {
      application = null;
      root = null;
    }
  }

  /** Those of the look that has entered the folder. */
  public Findings findings() {
    return requireNonNull(findings);
  }

  public Abilities abilities() {
    return abilities;
  }

  public void probed(Abilities found) {
    abilities = found;
  }

  public Directory root() {
    return requireNonNull(root);
  }

  /** The status of a path within the folder, or null if it does not exist. */
  public @Nullable FileStatus statusOf(FilePath path) throws IOException {
    if (path.parent().isEmpty()) {
      return root().statusOf(path);
    }
    try (Directory parent = root().find(path.parent())) {
      return parent == null ? null : parent.statusOf(path.name());
    }
  }

  /** Opens a file for reading, or returns null unless the engine {@link #mayChange} it. */
  public @Nullable OpenFile findFile(FilePath path) throws IOException {
    if (path.parent().isEmpty()) {
      return findFile(root(), path.name(), path);
    }
    try (Directory parent = root().find(path.parent())) {
      return parent == null ? null : findFile(parent, path.name(), path);
    }
  }

  /** The same for a name in the spool folder. */
  public @Nullable OpenFile findHidden(FilePath name) throws IOException {
    return findFile(makeSpoolFolder(), name, FilePath.EMPTY);
  }

  private @Nullable OpenFile findFile(Directory parent, FilePath name, FilePath path)
      throws IOException {
    try (OpenFile pin = parent.pin(name)) {
      FileStatus status = pin == null ? null : pin.status();
      if (pin == null || status == null || !mayChange(path, status)) {
        return null;
      }
      OpenFile file = pin.reopen(Access.READ);
      if (streams.hasInode(status.inode())) {
        file.allowOtherNames();
      }
      return file;
    }
  }

  /**
   * A file with a second name may be somebody's data, so it is left alone, unless a state says that
   * it is the engine's own. {@code cp -al} gives every file a second name.
   */
  public boolean mayChange(FileStatus status) {
    return status.isPrivateFileOf(kernel.user())
        || isGuarded(status)
        || (status.isFileOf(kernel.user()) && streams.hasInode(status.inode()));
  }

  /** The same for a visible file, which may be a segment. */
  public boolean mayChange(FilePath path, FileStatus status) {
    return mayChange(status)
        || (status.isFileOf(kernel.user())
            && SegmentName.parse(path).map(streams::owning).isPresent());
  }

  public boolean isGuarded(FileStatus status) {
    return status.hasOneOtherName(kernel.user()) && guarded.contains(status.inode());
  }

  /** Gives a file in the spool folder a visible name. Returns false if that name exists. */
  public boolean publish(FilePath hiddenName, FilePath path) throws IOException {
    changed(path);
    try (Directory parent = root().make(path.parent())) {
      return makeSpoolFolder().move(hiddenName, parent, path.name());
    }
  }

  /** Notes that the engine has changed what a path holds. */
  public void changed(FilePath path) {
    changed.add(path);
  }

  /** The paths that have been noted. The caller clears the set once it has dealt with them. */
  public Set<FilePath> changed() {
    return changed;
  }

  /** Opens and locks the spool folder, or returns null if there is none. */
  public @Nullable Directory lockSpoolFolder() throws IOException {
    if (spoolFolder == null) {
      Directory found = requireNonNull(application).find(spoolPath());
      if (found != null) {
        lock(found);
      }
      missedSpoolFolder |= found == null;
    }
    return spoolFolder;
  }

  public Directory makeSpoolFolder() throws IOException {
    if (spoolFolder != null) {
      return spoolFolder;
    }
    if (abandoned && spoolFolderWasDeleted) {
      throw new SystemCallException(
          Errno.ENOENT.number(), "the application's folder is being deleted");
    }
    Directory parent = requireNonNull(application);
    moveUnlessFolder(parent, HIDDEN);
    try (Directory hidden = parent.make(HIDDEN)) {
      moveUnlessFolder(hidden, spoolPath().name());
      return lock(hidden.make(spoolPath().name()));
    }
  }

  /** Lets go of a spool folder that someone has deleted, and returns whether that happened. */
  public boolean releaseDeletedSpoolFolder() throws IOException {
    FileStatus status = spoolFolder == null ? null : spoolFolder.status();
    spoolFolderSpace = status == null ? 0 : status.allocated();
    if (status == null || !status.isDeleted()) {
      return false;
    }
    spoolFolderWasDeleted = true;
    close();
    return true;
  }

  /** See {@link StaleException}. */
  public boolean isStale() {
    return stale;
  }

  /** The space of the two hidden folders themselves, as of the start of the look. */
  public long hiddenFoldersSpace() {
    return Blocks.SIZE + Math.max(Blocks.SIZE, spoolFolderSpace);
  }

  /** Creates {@link SpoolName#SCRATCH}, in place of any that a crash left. */
  public OpenFile createScratch(int permissions) throws IOException {
    Discard.ownFile(makeSpoolFolder(), SpoolName.SCRATCH);
    return makeSpoolFolder().create(SpoolName.SCRATCH, permissions);
  }

  @Override
  public void close() throws IOException {
    Directory closing = spoolFolder;
    spoolFolder = null;
    if (closing != null) {
      closing.close();
    }
  }

  private FilePath spoolPath() {
    return HIDDEN.resolve(FilePath.of(container.container));
  }

  private Directory lock(Directory opened) throws IOException {
    try {
      if (!opened.tryLock()) {
        throw new LockedException();
      }
      if (missedSpoolFolder && !everLocked) {
        opened.list(name -> stale = true);
      }
      if (stale) {
        throw new StaleException();
      }
    } catch (IOException e) {
      opened.close();
      throw e;
    }
    everLocked = true;
    spoolFolder = opened;
    return opened;
  }

  /** A link or a file under one of our folders' names must not keep a container from its quota. */
  private static void moveUnlessFolder(Directory parent, FilePath name) throws IOException {
    FileStatus status = parent.statusOf(name);
    if (status != null && !status.isDirectory()) {
      parent.move(name, parent, name.plus("." + Long.toUnsignedString(status.inode())));
    }
  }
}
