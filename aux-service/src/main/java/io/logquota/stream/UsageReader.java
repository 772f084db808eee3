package io.logquota.stream;

import static io.logquota.policy.ByteSizes.KIB;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import io.logquota.policy.Limits;
import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Adds up one container's folders. It follows no link and changes nothing, and reads only the first
 * bytes of large files, to tell heap dumps from logs.
 */
final class UsageReader {
  /** Told of what the reader comes upon. */
  interface Observer {
    Observer NONE = new Observer() {};

    /** A visible folder, before it is listed. */
    default void folder(Directory folder) {}

    /** The container has no folder on some log-dir. */
    default void missing() {}

    /** What earlier readings have found out about the container's files. */
    default Contents contents() {
      return new Contents();
    }

    /** Anything in a visible folder. */
    default void entry(Directory folder, FilePath name, FileStatus status, boolean counts)
        throws IOException {}
  }

  /**
   * A file that is renamed during the walk must not count twice, if it is large enough to matter.
   */
  private static final long LARGE = 64 * KIB;

  private static final int MOST_REMEMBERED = 1024;

  private final Limits limits;
  private final Observer observer;
  private final Contents contents;
  private final Usage usage = new Usage();
  private final Set<Long> counted = new HashSet<>();
  private final Map<FilePath, Long> headByStream = new HashMap<>();
  private final Map<FilePath, Long> heads = new HashMap<>();
  private long small;
  private int owner;

  /** Streams that have been found to have a live file. */
  private final Set<FilePath> liveStreams = new HashSet<>();

  private UsageReader(Limits limits, Observer observer) {
    this.limits = limits;
    this.observer = observer;
    this.contents = observer.contents();
    contents.beginWalk();
  }

  /** A log-dir that cannot be reached counts as empty. */
  static Usage read(
      Kernel kernel,
      List<FilePath> logDirs,
      ContainerRef container,
      Limits limits,
      Observer observer,
      Faults faults)
      throws IOException {
    UsageReader reader = new UsageReader(limits, observer);
    Usage usage = reader.usage;
    long most = -1;
    for (FilePath logDir : logDirs) {
      long before = usage.allocated + usage.exempt;
      try (Directory application =
          ContainerFolder.findApplication(kernel, logDir, container.application())) {
        if (application == null || !reader.read(application, FilePath.of(container.container()))) {
          observer.missing();
        } else if (usage.allocated + usage.exempt - before > most) {
          most = usage.allocated + usage.exempt - before;
          usage.logDir = logDir;
        }
      } catch (SystemCallException e) {
        faults.passOver(logDir, e);
        observer.missing();
      }
    }
    reader.headByStream.putAll(reader.heads);
    long large = reader.headByStream.values().stream().mapToLong(Long::longValue).sum();
    usage.heads = Math.min(usage.allocated, reader.small + Math.min(large, limits.headBudget()));
    return usage;
  }

  private boolean read(Directory application, FilePath container) throws IOException {
    FileStatus root = application.statusOf(container);
    if (root == null || !root.isDirectory()) {
      return false;
    }
    owner = root.owner();
    counted.clear();
    liveStreams.clear();
    enter(application, container, root, FilePath.EMPTY);
    try (Directory spools = application.find(ContainerFolder.HIDDEN.resolve(container))) {
      if (spools != null) {
        count(Spool.BLOCK + Math.max(Spool.BLOCK, spools.status().allocated()));
        spools.list(name -> countHidden(name, spools.statusOf(name)));
      }
    } catch (SystemCallException e) {
      tolerate(e);
    }
    return true;
  }

  private void enter(Directory parent, FilePath name, FileStatus own, FilePath path)
      throws IOException {
    count(own.allocated());
    try (Directory folder = parent.find(name)) {
      if (folder != null) {
        observer.folder(folder);
        folder.list(child -> visit(folder, own, path.resolve(child)));
      }
    } catch (SystemCallException e) {
      tolerate(e);
    }
  }

  private void tolerate(SystemCallException e) throws SystemCallException {
    if (!e.is(Errno.ENOENT, Errno.EACCES)) {
      throw e;
    }
    usage.incomplete |= e.is(Errno.EACCES);
  }

  private void visit(Directory folder, FileStatus own, FilePath path) throws IOException {
    usage.entries++;
    FilePath name = path.name();
    FileStatus status = folder.statusOf(name);
    if (status == null) {
      return;
    }
    boolean exempt = status.isRegular() && limits.exemptions().cover(name.text());
    boolean reachable = path.length() <= Survey.LONGEST_PATH;
    SegmentName segment = SegmentName.parse(path).orElse(null);
    boolean mayBeGuarded = segment != null && status.hasOneOtherName(owner);
    boolean counts = !exempt && reachable && (status.isPrivateFileOf(owner) || mayBeGuarded);
    if (counts && !mayBeGuarded && hasExemptContent(folder, path, segment, status)) {
      usage.exemptByContent += status.allocated();
      exempt = true;
      counts = false;
    }
    observer.entry(folder, name, status, counts);
    if (exempt) {
      usage.exempt += status.allocated();
    } else if (counts && isFirstSight(status)) {
      countVisible(path, segment, status);
    } else if (status.isDirectory()
        && status.device() == own.device()
        && reachable
        && path.components().size() <= Survey.DEEPEST) {
      enter(folder, name, status, path);
    }
  }

  private boolean hasExemptContent(
      Directory folder, FilePath path, @Nullable SegmentName segment, FileStatus status)
      throws IOException {
    if (status.size() < Contents.SMALLEST || (segment != null && hasLiveFile(folder, segment))) {
      return false;
    }
    Optional<Content> content = contents.of(path, status, () -> open(folder, path.name()));
    usage.unread += content.isPresent() ? 0 : status.allocated();
    return content.isPresent() && content.get().isExempt(limits.exemptions());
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

  /** Opens only what is still a plain file of the container's owner. */
  private @Nullable OpenFile open(Directory folder, FilePath name) throws IOException {
    try (OpenFile pin = folder.pin(name)) {
      return pin != null && pin.status().isPrivateFileOf(owner) ? pin.reopen(Access.READ) : null;
    }
  }

  private boolean isFirstSight(FileStatus status) {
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
          Math.min(status.allocated(), limits.keepHead()),
          (a, b) -> Math.min(a + b, limits.keepHead()));
    }
  }

  private void countHidden(FilePath name, @Nullable FileStatus status) {
    usage.entries++;
    SpoolName.Kind kind = SpoolName.parse(name).map(parsed -> parsed.kind).orElse(null);
    usage.guarded |= kind == SpoolName.Kind.GUARD && status != null && status.isRegular();
    if (status == null || !status.isPrivateFileOf(owner) || !isFirstSight(status)) {
      return;
    }
    if (kind == SpoolName.Kind.STATE) {
      count(status.allocated());
    } else if (kind == SpoolName.Kind.GUARD) {
      usage.allocated += status.allocated();
      usage.deletedSegments += status.allocated();
    } else {
      usage.allocated += status.allocated();
      usage.inSpools += status.allocated();
      usage.spooled |= kind != null || name.equals(SpoolName.PACKING);
    }
  }

  /** Counts space that stays when streams are cut to their heads. */
  private void count(long bytes) {
    usage.allocated += bytes;
    small += bytes;
  }
}
