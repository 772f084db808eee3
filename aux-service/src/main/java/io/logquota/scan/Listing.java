package io.logquota.scan;

import static java.util.Objects.requireNonNull;

import io.logquota.linux.FilePath;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What one container folder holds that is visible, in bounded memory. Every file is counted, but
 * only so many are listed: the segments of each stream that would go first, and the largest and the
 * newest of the other files. Sizes are allocated bytes unless they are called lengths.
 */
public final class Listing {
  final Map<FilePath, SeenFile> files = new HashMap<>();
  final Map<FilePath, Long> unlistedSegments = new HashMap<>();
  final Map<FilePath, Long> unlistedSegmentCounts = new HashMap<>();
  long unlisted;
  long unlistedLength;
  long overhead;
  long exempt;
  long exemptByContent;
  long uncounted;
  @Nullable SeenFile largestUncounted;
  long entries;
  int folders;
  boolean foreign;
  boolean tooMany;
  boolean tooDeep;
  boolean locked;

  Listing() {}

  public Collection<SeenFile> files() {
    return Collections.unmodifiableCollection(files.values());
  }

  public @Nullable SeenFile find(FilePath path) {
    return files.get(path);
  }

  /** All that counts against the quota. */
  public long space() {
    long space = unlisted + overhead;
    for (SeenFile file : files.values()) {
      space += file.status().allocated();
    }
    for (long more : unlistedSegments.values()) {
      space += more;
    }
    return space;
  }

  /** The files that are not listed, other than segments. */
  public long unlisted() {
    return unlisted;
  }

  /** The length of all files that are not listed. */
  public long unlistedLength() {
    return unlistedLength;
  }

  /** By stream, the segments that would go after all its listed ones. */
  public Map<FilePath, Long> unlistedSegments() {
    return Collections.unmodifiableMap(unlistedSegments);
  }

  public long unlistedSegmentCount(FilePath stream) {
    return unlistedSegmentCounts.getOrDefault(stream, 0L);
  }

  void unlistSegment(SeenFile segment) {
    FilePath stream = requireNonNull(segment.stream);
    unlistedSegments.merge(stream, segment.status().allocated(), Long::sum);
    unlistedSegmentCounts.merge(stream, 1L, Long::sum);
    unlistedLength += segment.status().size();
  }

  /** Folders, and the engine's {@link OwnText}. */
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

  /** Large files that count because this process may not read them. They may be heap dumps. */
  public long unread() {
    long unread = 0;
    for (SeenFile file : files.values()) {
      unread += file.unreadable ? file.status().allocated() : 0;
    }
    return unread;
  }

  /** Files that no engine may change: another user's, and those with a second hard link. */
  public long uncounted() {
    return uncounted;
  }

  public Optional<SeenFile> largestUncounted() {
    return Optional.ofNullable(largestUncounted);
  }

  /** Whether there are such files, beside those that lie too deep. */
  public boolean hasForeignFiles() {
    return foreign;
  }

  void addUncounted(SeenFile file) {
    uncounted += file.status().allocated();
    if (largestUncounted == null
        || largestUncounted.status().allocated() < file.status().allocated()) {
      largestUncounted = file;
    }
  }

  /** The number of files and folders. */
  public long entries() {
    return entries;
  }

  /** Whether there are more files than are listed, segments aside. */
  public boolean hasTooMany() {
    return tooMany;
  }

  /** Whether something lies beyond the {@link FolderLimits}. */
  public boolean isTooDeep() {
    return tooDeep;
  }

  /** Whether there is a folder that this process may not read. */
  public boolean hasLockedFolder() {
    return locked;
  }
}
