package io.logquota.stream;

import static io.logquota.policy.ByteSizes.KIB;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.KindCache;
import io.logquota.engine.folder.Leftovers;
import io.logquota.engine.folder.LogDirs;
import io.logquota.engine.folder.Role;
import io.logquota.engine.folder.StoredStreams;
import io.logquota.engine.folder.Walk;
import io.logquota.engine.format.Blocks;
import io.logquota.engine.format.ContainerId;
import io.logquota.engine.format.FileKind;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.plan.Heads;
import io.logquota.engine.schedule.Stalls;
import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel;
import io.logquota.linux.SystemCallException;
import io.logquota.policy.Limits;
import java.io.File;
import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Adds up one container's folders. It follows no link and changes nothing, and reads only the first
 * bytes of large files, to tell heap dumps from logs.
 */
final class UsageReader implements Walk.Visitor {
  /** Told of what the reader comes upon in one log-dir. */
  static class Observer {
    private final KindCache kinds = new KindCache();

    /** Whether the container may have logs there, going by earlier readings. */
    boolean expectsLogs() {
      return true;
    }

    /** The space of the container's folder, if that is sure to be empty and needs no reading. */
    OptionalLong probeEmpty() {
      return OptionalLong.empty();
    }

    /** The container has an empty folder there, and nothing else. */
    void foundEmpty(FileStatus status) {}

    /** The reading of the log-dir begins. */
    void begin() throws IOException {}

    /** A visible folder, before it is listed. */
    void folder(Directory folder, FileStatus status) {}

    /** Anything in a visible folder. */
    void entry(Directory folder, FilePath name, FileStatus status, boolean counts)
        throws IOException {}

    /** A spool, and its folder with the status that it had before the listing. */
    void spool(Directory folder, FileStatus folderStatus, FilePath name, FileStatus status)
        throws IOException {}

    /** All that has a name has been added to the usage. */
    void end(Usage usage) throws IOException {}
  }

  /**
   * A file that is renamed during the walk must not count twice, if it is large enough to matter.
   */
  private static final long LARGE = 64 * KIB;

  private static final int MOST_REMEMBERED = 1024;

  private final Limits limits;

  private final Usage usage = new Usage();
  private final Set<Long> counted = new HashSet<>();
  private final Map<FilePath, Long> headByStream = new HashMap<>();
  private final Map<FilePath, Long> heads = new HashMap<>();
  private long small;
  private int owner;
  private FilePath root = FilePath.EMPTY;
  private Observer observer = new Observer();
  private @Nullable StoredStreams stored;

  /** Streams that have been found to have a live file. */
  private final Set<FilePath> liveStreams = new HashSet<>();

  private UsageReader(Limits limits) {
    this.limits = limits;
  }

  /** A log-dir that cannot be reached counts as empty, and is named in the result. */
  static Usage read(
      LogDirs logDirs, ContainerId container, Limits limits, Function<FilePath, Observer> observers)
      throws IOException {
    UsageReader reader = new UsageReader(limits);
    Usage usage = reader.usage;
    Stalls stalls = logDirs.stalls;
    long most = -1;
    for (FilePath logDir : logDirs.all) {
      Observer observer = observers.apply(logDir);
      long before = usage.allocated + usage.exempt + usage.uncounted;
      boolean found = false;
      try {
        if (stalls.isInUse(observer) || stalls.hangs(logDir, observer.expectsLogs())) {
          usage.unreached.add(logDir);
        } else {
          found =
              stalls.visit(
                  logDir,
                  observer,
                  false,
                  () -> reader.read(logDirs.kernel, logDir, container, observer));
        }
      } catch (SystemCallException e) {
        logDirs.faults.passOver(logDir, e);
        usage.unreached.add(logDir);
      }
      long added = usage.allocated + usage.exempt + usage.uncounted - before;
      usage.missesFolder |= !found;
      if (found && added > most) {
        most = added;
        usage.logDir = logDir;
      }
    }
    reader.headByStream.putAll(reader.heads);
    long large = reader.headByStream.values().stream().mapToLong(Long::longValue).sum();
    usage.heads = Math.min(usage.allocated, reader.small + Heads.leftOfAll(large, limits));
    return usage;
  }

  /** Returns whether the container has a folder there. */
  private boolean read(Kernel kernel, FilePath logDir, ContainerId container, Observer next)
      throws IOException {
    OptionalLong emptySpace = next.probeEmpty();
    if (emptySpace.isPresent()) {
      count(emptySpace.getAsLong());
      return true;
    }
    root =
        logDir
            .resolve(FilePath.of(container.application))
            .resolve(FilePath.of(container.container));
    observer = next;
    observer.kinds.beginWalk();
    observer.begin();
    try (Directory application =
        ContainerFolder.findApplication(kernel, logDir, container.application)) {
      boolean found = application != null && read(application, FilePath.of(container.container));
      observer.end(usage);
      return found;
    }
  }

  private boolean read(Directory application, FilePath container) throws IOException {
    FileStatus top = application.statusOf(container);
    if (top == null || !top.isDirectory()) {
      return false;
    }
    owner = top.owner();
    counted.clear();
    liveStreams.clear();
    stored = new StoredStreams(application, ContainerFolder.HIDDEN.resolve(container), owner);
    long entries = usage.entries;
    new Walk(this).into(application, container, top);
    try (Directory spools = application.find(ContainerFolder.HIDDEN.resolve(container))) {
      if (spools != null) {
        FileStatus listedAs = spools.status();
        usage.changed = true;
        count(Blocks.SIZE + Math.max(Blocks.SIZE, listedAs.allocated()));
        spools.list(name -> countHidden(spools, listedAs, name));
      } else if (usage.entries == entries && !usage.incomplete) {
        observer.foundEmpty(top);
      }
    } catch (SystemCallException e) {
      if (!e.is(Errno.ENOENT, Errno.EACCES)) {
        throw e;
      }
      usage.incomplete |= e.is(Errno.EACCES);
    }
    return true;
  }

  @Override
  public void folder(FileStatus status) {
    count(status.allocated());
  }

  @Override
  public void opened(Directory folder, FileStatus status) {
    observer.folder(folder, status);
  }

  /** An engine says so in the log and the notice. */
  @Override
  public void tooDeep(FileStatus status) {
    usage.incomplete |= status.isDirectory();
  }

  @Override
  public void listed() {
    usage.entries++;
  }

  @Override
  public void locked() {
    usage.incomplete = true;
  }

  @Override
  public void entry(Directory folder, FilePath path, FileStatus status) throws IOException {
    if (!status.isRegular()) {
      observer.entry(folder, path.name(), status, false);
      return;
    }
    SegmentName segment = SegmentName.parse(path).orElse(null);
    Role role = roleOf(folder, path, segment, status);
    observer.entry(folder, path.name(), status, role.counts());
    usage.unread += role == Role.UNREAD ? status.allocated() : 0;
    usage.exemptByContent += role == Role.EXEMPT_CONTENT ? status.allocated() : 0;
    if (role.isExempt()) {
      usage.exempt += status.allocated();
    } else if (!role.counts()) {
      usage.addUncounted(path, status);
    } else if (markCounted(status)) {
      countVisible(path, segment, status);
      if (segment != null
          && path.parent().isEmpty()
          && limits.upload().hasPatterns()
          && usage.segments.size() < MOST_REMEMBERED) {
        requireNonNull(stored)
            .streamOf(segment)
            .ifPresent(
                stream -> usage.segments.put(new File(root.resolve(path).text()), stream.text()));
      }
    }
  }

  private Role roleOf(
      Directory folder, FilePath path, @Nullable SegmentName segment, FileStatus status)
      throws IOException {
    boolean mayBeGuarded = segment != null && status.hasOneOtherName(owner);
    return Role.of(
        path,
        status,
        limits.exemptions(),
        new Role.Facts() {
          @Override
          public boolean isSegment() throws IOException {
            return segment != null && requireNonNull(stored).own(segment);
          }

          @Override
          public boolean isOwners() throws IOException {
            return status.isPrivateFileOf(owner)
                || mayBeGuarded
                || (status.isFileOf(owner)
                    && (isSegment() || requireNonNull(stored).own(status.inode())));
          }

          @Override
          public boolean isInStream() throws IOException {
            return mayBeGuarded || (segment != null && hasLiveFile(folder, segment));
          }

          @Override
          public Optional<FileKind> readKind() throws IOException {
            return observer.kinds.read(path, status, () -> folder.findFileOf(owner, path.name()));
          }
        });
  }

  /** A name such as {@code heap.20260131} does not make a segment. */
  private boolean hasLiveFile(Directory folder, SegmentName segment) throws IOException {
    FilePath stream = segment.likelyStream();
    boolean found = liveStreams.contains(stream) || folder.statusOf(stream.name()) != null;
    if (found && liveStreams.size() < MOST_REMEMBERED) {
      liveStreams.add(stream);
    }
    return found;
  }

  /** Remembers a large file. Returns false if it has been counted under another name. */
  private boolean markCounted(FileStatus status) {
    return status.allocated() < LARGE
        || counted.size() >= MOST_REMEMBERED
        || counted.add(status.inode());
  }

  private void countVisible(FilePath path, @Nullable SegmentName segment, FileStatus status) {
    long modified = NANOSECONDS.toMillis(status.modifiedNanos());
    FilePath stream = segment == null ? path : segment.likelyStream();
    usage.visible += status.size();
    usage.newestMillis = Math.max(usage.newestMillis, modified);
    if (status.size() > usage.largestSize) {
      usage.largestSize = status.size();
      usage.largest = stream;
    }
    if (segment != null && segment.number != SegmentName.HEAD) {
      usage.oldestSegmentMillis = Math.min(usage.oldestSegmentMillis, modified);
      usage.largestSegment = Math.max(usage.largestSegment, status.allocated());
    }
    if (segment == null && status.allocated() < LARGE) {
      count(status.allocated());
      return;
    }
    usage.allocated += status.allocated();
    if (headByStream.size() + heads.size() >= MOST_REMEMBERED) {
      return;
    }
    if (segment != null && segment.number == SegmentName.HEAD) {
      heads.put(stream, status.allocated());
    } else {
      headByStream.merge(
          stream,
          Heads.leftOfStream(status.allocated(), limits),
          (a, b) -> Heads.leftOfStream(a + b, limits));
    }
  }

  private void countHidden(Directory spools, FileStatus listedAs, FilePath name)
      throws IOException {
    FileStatus status = spools.statusOf(name);
    usage.entries++;
    SpoolName.Kind kind = SpoolName.parse(name).map(parsed -> parsed.kind).orElse(null);
    usage.guarded |= kind == SpoolName.Kind.GUARD && status != null && status.isRegular();
    // A guard that has a second name is counted as its segment.
    if (status == null
        || !(kind == SpoolName.Kind.GUARD ? status.isPrivateFileOf(owner) : status.isFileOf(owner))
        || !markCounted(status)) {
      return;
    }
    if (kind == SpoolName.Kind.STATE
        || name.equals(SpoolName.digest(0))
        || name.equals(SpoolName.digest(1))) {
      count(status.allocated());
    } else if (Leftovers.isName(name)) {
      usage.allocated += status.allocated();
      usage.deletedSegments += status.allocated();
      usage.inLeftovers += status.allocated();
      if (usage.leftovers.size() < Leftovers.MOST) {
        usage.leftovers.add(name.raw());
      }
    } else if (kind == SpoolName.Kind.GUARD) {
      usage.allocated += status.allocated();
      usage.deletedSegments += status.allocated();
    } else {
      usage.allocated += status.allocated();
      usage.inSpools += status.allocated();
      usage.spooled |= kind != null || name.equals(SpoolName.PACKING);
      observer.spool(spools, listedAs, name, status);
    }
  }

  /** Counts space that stays when streams are cut to their heads. */
  private void count(long bytes) {
    usage.allocated += bytes;
    small += bytes;
  }
}
