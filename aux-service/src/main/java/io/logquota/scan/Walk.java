package io.logquota.scan;

import static io.logquota.policy.ByteSizes.KIB;
import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import io.logquota.plan.Look;
import io.logquota.policy.Exemptions;
import io.logquota.policy.Overflow;
import java.io.IOException;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Fills a {@link Listing} from a container's folder. It follows no link, enters no other file
 * system and keeps to the {@link FolderLimits}. It reads only the first bytes of large files, to
 * tell dumps from logs.
 */
final class Walk {
  /** So many of the newest files are listed whatever their size, for they may be growing. */
  static final int NEWEST = 32;

  /** A smaller file is not worth reading: it counts, whatever it is. */
  private static final long SMALLEST_READ = 64 * KIB;

  private static final int MOST_SEGMENTS = 512;

  private final ContainerFolder folder;
  private final Ownership streams;
  private final Listing listing;
  private final Look look;
  private final int owner;

  Walk(ContainerFolder folder, Ownership streams, Listing listing, Look look) {
    this.folder = folder;
    this.streams = streams;
    this.listing = listing;
    this.look = look;
    this.owner = folder.status().owner();
  }

  /**
   * Lists the whole folder. After a fault, the listing has what was seen until then.
   *
   * @param onSubfolder gets each folder below the top one, before that is listed
   */
  void run(Listing earlier, int mostFiles, Consumer<Directory> onSubfolder) throws IOException {
    Choice choice = new Choice(earlier, mostFiles, onSubfolder);
    try {
      listing.overhead += folder.status().allocated();
      choice.list(folder.root(), FilePath.EMPTY, 0);
    } finally {
      choice.finish();
    }
  }

  /** Looks at one path again. Returns false if only a whole walk can say what became of it. */
  boolean update(FilePath path) throws IOException {
    FileStatus status = folder.statusOf(path);
    SeenFile earlier = listing.find(path);
    SeenFile file = status == null ? null : see(path, status, earlier);
    if (file == null || !counts(file, new Listing())) {
      listing.files.remove(path);
      return earlier == null && status == null;
    }
    if (earlier == null
        && file.isSegment()
        && !listsNewest()
        && listing.unlistedSegments.containsKey(file.stream)) {
      listing.unlistSegment(file);
    } else if (earlier != null || file.belongsToAStream() || listing.unlisted == 0) {
      listing.files.put(path, file);
    }
    return file == earlier;
  }

  private SeenFile see(FilePath path, FileStatus status, @Nullable SeenFile earlier)
      throws IOException {
    boolean isSame = earlier != null && earlier.status().inode() == status.inode();
    SeenFile file = isSame ? requireNonNull(earlier) : new SeenFile(path, status);
    file.see(status);
    file.stream = file.segmentName == null ? null : streams.streamOf(file.segmentName);
    file.live = streams.isLiveFile(path);
    return file;
  }

  /** Returns whether a file is a log. If not, its space is added to the sum that it belongs to. */
  private boolean counts(SeenFile file, Listing sums) throws IOException {
    FileStatus status = file.status();
    Exemptions exemptions = look.limits.exemptions();
    String name = file.path.name().text();
    if (!status.isRegular()) {
      return false;
    } else if (file.stream == null && exemptions.coverWhateverItHolds(name)) {
      sums.exempt += status.allocated();
    } else if (status.isFileOf(owner) && OwnText.matches(folder, file.path, status)) {
      sums.overhead += status.allocated();
    } else if (!isOwners(file)) {
      sums.foreign = true;
      sums.addUncounted(file);
    } else if (readKind(file).filter(kind -> kind.isExempt(name, exemptions)).isPresent()) {
      sums.exempt += status.allocated();
      sums.exemptByContent += status.allocated();
    } else {
      return true;
    }
    return false;
  }

  /** A file with a second name may be somebody's data, unless a state says that it is ours. */
  private boolean isOwners(SeenFile file) throws IOException {
    FileStatus status = file.status();
    return status.isPrivateFileOf(owner)
        || (status.isFileOf(owner) && (file.stream != null || streams.hasInode(status.inode())));
  }

  private Optional<FileKind> readKind(SeenFile file) throws IOException {
    if (!file.kind.isPresent()
        && !file.unreadable
        && file.status().size() >= SMALLEST_READ
        && !file.belongsToAStream()) {
      try (OpenFile pin = folder.pin(file.path);
          OpenFile opened =
              pin == null || !pin.status().isFileOf(owner) ? null : pin.reopen(Access.READ)) {
        file.kind = opened == null ? Optional.empty() : Optional.of(FileKind.of(opened));
      } catch (SystemCallException e) {
        if (!e.is(Errno.EACCES, Errno.EAGAIN)) {
          throw e;
        }
        file.unreadable = true;
      }
    }
    return file.kind;
  }

  private boolean listsNewest() {
    return look.limits.overflow() == Overflow.DROP_NEWEST && !look.limits.segments().expire();
  }

  /** Goes through the folders, and chooses the files to list. */
  private final class Choice {
    private final Listing earlier;
    private final int mostFiles;
    private final Consumer<Directory> onSubfolder;
    private final Map<FilePath, PriorityQueue<SeenFile>> segments = new HashMap<>();
    private final PriorityQueue<SeenFile> largest =
        new PriorityQueue<>(Comparator.comparingLong(file -> file.status().allocated()));
    private final PriorityQueue<SeenFile> newest =
        new PriorityQueue<>(Comparator.comparingLong(file -> file.status().modifiedNanos()));
    private int segmentCount;

    /** A large file that is renamed during the walk must not count twice. */
    private final Set<Long> large = new HashSet<>();

    Choice(Listing earlier, int mostFiles, Consumer<Directory> onSubfolder) {
      this.earlier = earlier;
      this.mostFiles = mostFiles;
      this.onSubfolder = onSubfolder;
    }

    void list(Directory parent, FilePath path, int depth) throws IOException {
      parent.list(
          name -> {
            listing.entries++;
            FileStatus status = parent.statusOf(name);
            FilePath child = path.resolve(name);
            if (status == null
                || (status.isDirectory() && status.device() != folder.status().device())) {
              return;
            }
            if (child.length() > FolderLimits.LONGEST_PATH
                || (status.isDirectory() && depth == FolderLimits.DEEPEST)) {
              listing.tooDeep = true;
              listing.addUncounted(new SeenFile(child, status));
            } else if (status.isDirectory()) {
              listing.overhead += status.allocated();
              enter(parent, child, depth + 1);
            } else {
              add(see(child, status, earlier.find(child)));
            }
          });
    }

    private void enter(Directory parent, FilePath path, int depth) throws IOException {
      try (Directory subfolder = parent.find(path.name())) {
        if (subfolder != null) {
          listing.folders++;
          onSubfolder.accept(subfolder);
          list(subfolder, path, depth);
        }
      } catch (SystemCallException e) {
        // A folder that is locked or has just been deleted must not hide the other files.
        listing.locked |= e.is(Errno.EACCES);
        if (!e.is(Errno.EACCES, Errno.ENOENT)) {
          throw e;
        }
      }
    }

    private void add(SeenFile file) throws IOException {
      FileStatus status = file.status();
      if (!counts(file, listing)
          || (status.allocated() >= SMALLEST_READ
              && large.size() < mostFiles
              && !large.add(status.inode()))) {
        return;
      }
      if (file.isSegment()) {
        addSegment(file);
      } else if (file.belongsToAStream()) {
        listing.files.put(file.path, file);
      } else {
        newest.add(file);
        if (newest.size() > NEWEST) {
          largest.add(newest.remove());
        }
        if (largest.size() > mostFiles) {
          FileStatus smallest = largest.remove().status();
          listing.unlisted += smallest.allocated();
          listing.unlistedLength += smallest.size();
          listing.tooMany = true;
        }
      }
    }

    private void addSegment(SeenFile file) {
      Comparator<SeenFile> oldestFirst = Comparator.comparingLong(SeenFile::number);
      PriorityQueue<SeenFile> listed =
          segments.computeIfAbsent(
              requireNonNull(file.stream),
              any -> new PriorityQueue<>(listsNewest() ? oldestFirst : oldestFirst.reversed()));
      listed.add(file);
      // What a stream lists has to be the start of its segments, so it lists no more once it is
      // short.
      boolean isFull =
          listed.size() > MOST_SEGMENTS || (segmentCount >= 4 * mostFiles && listed.size() > 1);
      if (isFull) {
        listing.unlistSegment(listed.remove());
      } else {
        segmentCount++;
      }
    }

    void finish() {
      Iterables.concat(newest, largest, Iterables.concat(segments.values()))
          .forEach(file -> listing.files.put(file.path, file));
    }
  }
}
