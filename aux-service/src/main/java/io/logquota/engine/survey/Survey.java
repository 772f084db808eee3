package io.logquota.engine.survey;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.KindCache;
import io.logquota.engine.folder.OwnTextFile;
import io.logquota.engine.folder.Role;
import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.folder.Walk;
import io.logquota.engine.format.Caveat;
import io.logquota.engine.format.FileKind;
import io.logquota.engine.format.FolderLimits;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.look.Alarm;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Pacing;
import io.logquota.engine.state.StreamIndex;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Inotify.Interest;
import io.logquota.policy.Overflow;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What one container folder holds, in bounded memory.
 *
 * <p>Every file is counted, but only so many are listed: the segments of each stream that would go
 * first; the largest and the newest of the other files; and those that the caller asks for.
 */
public final class Survey {

  private static final int MOST_SEGMENTS = 512;

  private long unlisted;
  private long overhead;
  private long exempt;
  private long exemptByContent;
  private long entries;
  private @Nullable FileStatus listedAs;
  public final Set<Caveat> caveats = EnumSet.noneOf(Caveat.class);

  private final ContainerFolder folder;
  private final StreamIndex streams;
  private final KindCache kinds;
  private final Map<FilePath, SeenFile> files = new HashMap<>();
  private final Map<Long, FilePath> guarded = new HashMap<>();
  private final Map<StreamState, Long> unlistedSegments = new HashMap<>();
  private final Map<StreamState, Long> unlistedSegmentCounts = new HashMap<>();

  public Survey(ContainerFolder folder, StreamIndex streams, KindCache kinds) {
    this.kinds = kinds;
    this.folder = folder;
    this.streams = streams;
  }

  /** The space of files that are not listed, other than segments. */
  public long unlisted() {
    return unlisted;
  }

  /** The space of folders and of the notice. */
  public long overhead() {
    return overhead;
  }

  public long exempt() {
    return exempt;
  }

  /** The part of the exempt space that is in files with names that do not tell. */
  public long exemptByContent() {
    return exemptByContent;
  }

  public long entries() {
    return entries;
  }

  /** The status of the container's folder just before the walk listed it. */
  public FileStatus listedAs() {
    return requireNonNull(listedAs);
  }

  public Collection<SeenFile> files() {
    return files.values();
  }

  public @Nullable SeenFile find(FilePath path) {
    return files.get(path);
  }

  /**
   * The visible name of a segment that has a guard, whatever has become of it; null if it has none.
   */
  public @Nullable FilePath pathOfGuarded(long inode) {
    return guarded.get(inode);
  }

  /** The space of a stream's segments that would go after all its listed ones. */
  public long unlistedSegments(StreamState stream) {
    return unlistedSegments.getOrDefault(stream, 0L);
  }

  public long unlistedSegmentCount(StreamState stream) {
    return unlistedSegmentCounts.getOrDefault(stream, 0L);
  }

  private void unlist(StreamState owner, SeenFile segment) {
    unlistedSegments.merge(owner, segment.status.allocated(), Long::sum);
    unlistedSegmentCounts.merge(owner, 1L, Long::sum);
  }

  private static boolean listsNewest(Look look) {
    return look.limits.overflow() == Overflow.DROP_NEWEST && !look.limits.segments().expire();
  }

  public long allocated() {
    return unlisted
        + overhead
        + unlistedSegments.values().stream().mapToLong(Long::longValue).sum()
        + files().stream().mapToLong(file -> file.status.allocated()).sum();
  }

  /** The stream of which a file is a segment or the head. */
  public @Nullable StreamState ownerOf(SeenFile file) {
    return file.segmentName == null ? null : streams.owning(file.segmentName);
  }

  /** Whether a file is a segment, a head or a live file. */
  public boolean belongsToAStream(SeenFile file) {
    return ownerOf(file) != null || streams.hasLiveFileAt(file.path);
  }

  /**
   * The listed segments of each stream that has some, in the order of their numbers. Heads are left
   * out.
   */
  public Map<StreamState, List<SeenFile>> segmentsByStream() {
    Map<StreamState, List<SeenFile>> segments = new HashMap<>();
    for (SeenFile file : files()) {
      StreamState owner = ownerOf(file);
      if (owner != null && !isHead(file)) {
        segments.computeIfAbsent(owner, stream -> new ArrayList<>()).add(file);
      }
    }
    segments.values().forEach(each -> each.sort(Comparator.comparingLong(SeenFile::number)));
    return segments;
  }

  public long lengthOfHeads() {
    return files().stream()
        .filter(file -> isHead(file) && ownerOf(file) != null)
        .mapToLong(file -> file.status.size())
        .sum();
  }

  /** Walks the folder. */
  public Survey repeat(Set<FilePath> wanted, Look look) throws IOException {
    kinds.beginWalk();
    Survey next = new Survey(folder, streams, kinds);
    next.new Listing(this, wanted, look).run();
    return next;
  }

  /** Looks at one path again, without a walk. */
  public void update(FilePath path, Look look) throws IOException {
    FileStatus status = folder.statusOf(path);
    SeenFile earlier = files.remove(path);
    if (status == null
        || !folder.mayChange(path, status)
        || OwnTextFile.probe(folder, path, status)) {
      return;
    }
    SeenFile file = new SeenFile(path, status, earlier);
    StreamState owner = ownerOf(file);
    if (folder.isGuarded(status)) {
      guarded.put(status.inode(), path);
      if (owner == null) {
        return;
      }
    }
    if (earlier == null
        && owner != null
        && unlistedSegments(owner) > 0
        && !isHead(file)
        && !listsNewest(look)) {
      unlist(owner, file);
    } else if (!roleOf(file, look).isExempt()) {
      files.put(path, file);
    }
  }

  /** Takes a later status of a listed file, which has only grown. */
  public SeenFile noteGrowth(FilePath path, FileStatus status) {
    SeenFile file = new SeenFile(path, status, files.get(path));
    files.put(path, file);
    return file;
  }

  public static boolean isHead(SeenFile file) {
    return file.segmentName != null && file.segmentName.number == SegmentName.HEAD;
  }

  private Role roleOf(SeenFile file, Look look) throws IOException {
    return Role.of(
        file.path,
        file.status,
        look.limits.exemptions(),
        new Role.Facts() {
          @Override
          public boolean isSegment() {
            return ownerOf(file) != null;
          }

          @Override
          public boolean isOwners() {
            return folder.mayChange(file.path, file.status);
          }

          @Override
          public boolean isInStream() {
            return belongsToAStream(file);
          }

          @Override
          public Optional<FileKind> readKind() throws IOException {
            return kinds.read(file.path, file.status, () -> folder.findFile(file.path));
          }
        });
  }

  /** Fills a survey from a walk. */
  private final class Listing implements Walk.Visitor {
    private final Survey earlier;
    private final Set<FilePath> wanted;
    private final Look look;
    private final Map<StreamState, PriorityQueue<SeenFile>> segments = new HashMap<>();
    private final PriorityQueue<SeenFile> largest =
        new PriorityQueue<>(Comparator.comparingLong(file -> file.status.allocated()));
    private final PriorityQueue<SeenFile> newest =
        new PriorityQueue<>(Comparator.comparingLong(file -> file.status.modifiedNanos()));
    private int folders;

    Listing(Survey earlier, Set<FilePath> wanted, Look look) {
      this.earlier = earlier;
      this.wanted = wanted;
      this.look = look;
    }

    void run() throws IOException {
      new Walk(this).through(folder.root());
      Iterables.concat(newest, largest).forEach(file -> files.put(file.path, file));
      segments.values().forEach(each -> each.forEach(file -> files.put(file.path, file)));
    }

    @Override
    public void folder(FileStatus status) {
      overhead += status.allocated();
    }

    @Override
    public void opened(Directory directory, FileStatus status) {
      listedAs = listedAs == null ? status : listedAs;
      Findings findings = folder.findings();
      if (findings.has(Finding.POLL) || ++folders > Pacing.MOST_WATCHED_FOLDERS) {
        findings.add(Finding.UNWATCHED);
      } else {
        findings.watch(
            directory, Interest.CONTENTS, folders == 1 ? folder.alarm : new Alarm(Alarm.Need.LOOK));
      }
    }

    @Override
    public void listed() {
      entries++;
    }

    @Override
    public void tooDeep(FileStatus status) {
      caveats.add(Caveat.TOO_DEEP);
    }

    @Override
    public void locked() {
      caveats.add(Caveat.NOT_OURS);
    }

    @Override
    public void entry(Directory parent, FilePath path, FileStatus status) throws IOException {
      if (!status.isRegular() || path.length() > FolderLimits.LONGEST_PATH) {
        return;
      }
      SeenFile file = new SeenFile(path, status, earlier.find(path));
      StreamState owner = ownerOf(file);
      if (folder.isGuarded(status)) {
        guarded.put(status.inode(), path);
        if (owner == null) {
          overhead += status.allocated(); // A library has just renamed this segment.
          return;
        }
      }
      Role role = roleOf(file, look);
      if (role.isExempt()) {
        exempt += status.allocated();
        exemptByContent += role == Role.EXEMPT_CONTENT ? status.allocated() : 0;
      } else if (status.isFileOf(folder.kernel.user()) && OwnTextFile.probe(folder, path, status)) {
        overhead += status.allocated();
      } else if (role == Role.FOREIGN) {
        caveats.add(Caveat.NOT_OURS);
      } else {
        list(file, owner);
      }
    }

    private void list(SeenFile file, @Nullable StreamState owner) {
      FilePath path = file.path;
      if (owner != null && !isHead(file)) {
        Comparator<SeenFile> oldestFirst = Comparator.comparingLong(SeenFile::number);
        PriorityQueue<SeenFile> listed =
            segments.computeIfAbsent(
                owner,
                key ->
                    new PriorityQueue<>(listsNewest(look) ? oldestFirst : oldestFirst.reversed()));
        listed.add(file);
        if (listed.size() > MOST_SEGMENTS) {
          unlist(owner, listed.remove());
        }
      } else if (owner != null || wanted.contains(path) || streams.withLivePath(path) != null) {
        files.put(path, file);
      } else {
        newest.add(file);
        if (newest.size() > HeldFiles.MOST) {
          largest.add(newest.remove());
        }
        if (largest.size() > FolderLimits.MOST_FILES) {
          unlisted += largest.remove().status.allocated();
          caveats.add(Caveat.TOO_MANY_FILES);
        }
      }
    }
  }
}
