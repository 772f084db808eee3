package io.logquota.digest.files;

import static io.logquota.policy.ByteSizes.KIB;

import io.logquota.digest.Digest;
import io.logquota.digest.Reading;
import io.logquota.digest.Sizes;
import io.logquota.digest.lines.Window;
import io.logquota.digest.scan.Scanner;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.log.SpoolFolder;
import io.logquota.policy.Limits;
import io.logquota.scan.Listing;
import io.logquota.scan.SeenFile;
import io.logquota.scan.SegmentName;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Reads the closed files that are next in line for a drop, so that the drop has little to read.
 *
 * <p>A file's start is left for the drop. Only then is it known how much of it the head keeps, and
 * which error was unfinished at the end of the file before.
 */
final class ReadAhead implements AutoCloseable {
  private static final int MOST_FILES = 64;

  /** A drop reads a smaller file in less time than a look takes. */
  private static final long SMALLEST = 256 * KIB;

  private static final long SMALLEST_PACKED = SMALLEST / 16;

  /** Of each family, the oldest quarter of the cap is read. */
  private static final int CAP_DIVISOR = 4;

  /** No further file is begun while the errors in those that were read fill so many digests. */
  private static final int MOST_DIGESTS = 2;

  /** The memory of a reading, beside its errors. */
  private static final long FOR_EACH_FILE = 64 * KIB;

  /** A file that has been read, or a part of it. */
  static final class Begun {
    final Content content;
    final Reading reading;
    private final FileStatus status;

    private Begun(FileStatus status, Content content, Reading reading) {
      this.status = status;
      this.content = content;
      this.reading = reading;
    }
  }

  private final SpoolFolder folder;

  /**
   * By inode, since a library renames its backups. Null for a file that cannot be read, or that is
   * still written.
   */
  private final Map<Long, @Nullable Begun> begun = new HashMap<>();

  ReadAhead(SpoolFolder folder) {
    this.folder = folder;
  }

  /** Reads files, by their inodes, for as long as it may. Returns whether there is more to read. */
  boolean run(
      Map<Long, SeenFile> next,
      Digest digest,
      Limits limits,
      Sizes sizes,
      Window window,
      BooleanSupplier mayStep)
      throws IOException {
    for (SeenFile seen : next.values()) {
      long inode = seen.status().inode();
      Begun known = begun.get(inode);
      if (begun.containsKey(inode) ? known == null || known.reading.isDone() : isFull(sizes)) {
        continue;
      }
      begun.put(inode, null); // If reading fails, it is not tried again.
      try (OpenFile file = folder.findFile(seen.path)) {
        if (file == null || !file.status().isUnchangedSince(seen.status())) {
          begun.remove(inode);
          continue;
        }
        known = known != null ? known : begin(seen, file, digest, limits, sizes);
        if (known != null) {
          known.content.resumeWith(file);
          known.reading.advance(known.content, window, mayStep);
          begun.put(inode, known);
          if (!known.reading.isDone()) {
            return true;
          }
          known.content.close();
        }
      }
    }
    return false;
  }

  private boolean isFull(Sizes sizes) {
    long errors = 0;
    for (Begun file : begun.values()) {
      errors += file == null ? 0 : file.reading.size();
    }
    return errors > MOST_DIGESTS * (long) sizes.total || sizes.spareMemory <= 0;
  }

  /** About how much memory it holds. */
  long size() {
    long size = 0;
    for (Begun file : begun.values()) {
      size += file == null ? 0 : FOR_EACH_FILE + file.reading.size();
    }
    return size;
  }

  private static @Nullable Begun begin(
      SeenFile seen, OpenFile file, Digest digest, Limits limits, Sizes sizes) throws IOException {
    Content content = Content.of(seen.path, file).orElse(null);
    boolean mayGiveHead = seen.number() == SegmentName.FIRST;
    long from = (mayGiveHead ? limits.headSize(0, 1) : 0) + Reading.LEAD;
    if (content == null || from >= content.end()) {
      return null;
    }
    Scanner.Range range = Scanner.Range.within(Reading.LEAD, from, content.end(), content.end());
    return new Begun(seen.status(), content, digest.begin(range, seen.status().size(), sizes));
  }

  /** By inode, oldest first. */
  static Map<Long, SeenFile> nextInLine(Listing listing, Limits limits) {
    List<SeenFile> closed = new ArrayList<>();
    for (SeenFile file : listing.files()) {
      if (isWorthIt(file) && isClosed(file)) {
        closed.add(file);
      }
    }
    closed.sort(
        Comparator.<SeenFile>comparingLong(file -> file.status().modifiedNanos())
            .thenComparing(file -> file.path));
    Map<FilePath, Long> before = new HashMap<>();
    Map<Long, SeenFile> next = new LinkedHashMap<>();
    for (SeenFile file : closed) {
      long size = file.status().size();
      if (before.merge(file.family(), size, Long::sum) - size < limits.cap() / CAP_DIVISOR
          && next.size() < MOST_FILES) {
        next.put(file.status().inode(), file);
      }
    }
    return next;
  }

  static boolean isWorthIt(SeenFile file) {
    return file.status().size() >= (Content.isNamedPacked(file.path) ? SMALLEST_PACKED : SMALLEST);
  }

  /** It takes no lease for this, so a file that is merely named like a backup may pass. */
  private static boolean isClosed(SeenFile file) {
    return file.belongsToAStream() ? file.isSegment() : file.isClosed() || file.isNamedLikeBackup();
  }

  void forgetAllBut(Map<Long, SeenFile> files) throws IOException {
    for (Iterator<Map.Entry<Long, @Nullable Begun>> all = begun.entrySet().iterator();
        all.hasNext(); ) {
      Map.Entry<Long, @Nullable Begun> entry = all.next();
      SeenFile seen = files.get(entry.getKey());
      Begun file = entry.getValue();
      if (file != null && (seen == null || !seen.status().isUnchangedSince(file.status))) {
        entry.setValue(null);
        file.content.close();
      }
      if (seen == null) {
        all.remove();
      }
    }
  }

  /** Hands over what has been read of a file. The caller closes its content. */
  @Nullable Begun take(FileStatus status) throws IOException {
    Begun file = begun.remove(status.inode());
    if (file != null && !status.isUnchangedSince(file.status)) {
      file.content.close();
      return null;
    }
    return file;
  }

  @Override
  public void close() throws IOException {
    forgetAllBut(new HashMap<>());
  }
}
