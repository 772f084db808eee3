package io.logquota.engine.spool;

import static java.util.Objects.requireNonNull;

import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.format.DataRange;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.engine.state.Span;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StateFormat;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.policy.Bytes;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Stands in for a state file that cannot be used, from what the folders still tell. */
public final class LostState {
  private static final long HASH_BASE = 1_000_003;

  private final ContainerFolder folder;
  private final Spools spools;
  private final Spool spool;
  private final Bytes bytes;

  /** The spool's first range of data. */
  private final DataRange range;

  private LostState(ContainerFolder folder, Spools spools, Spool spool, DataRange range) {
    this.folder = folder;
    this.spools = spools;
    this.spool = spool;
    this.bytes = spool.file::read;
    this.range = range;
  }

  /** The stream that spools belong to. Their names tell, unless the path was too long. */
  public static FilePath streamOf(int id, List<SpoolName> files, Predicate<FilePath> isFree) {
    return files.stream()
        .map(file -> file.stream().orElse(FilePath.EMPTY))
        .filter(path -> !path.isEmpty() && isFree.test(path))
        .findFirst()
        .orElse(FilePath.of("recovered-" + id + ".log"));
  }

  /**
   * Takes the visible file for the live file, and finds how far the spools were drained and which
   * earlier bytes had yet to reach a segment. Where that cannot be told, bytes are drained twice
   * rather than never.
   */
  public static void findPlaces(ContainerFolder folder, StateFile stateFile, Spools spools)
      throws IOException {
    StreamState state = stateFile.state;
    byte[] liveEnd;
    long liveSize = 0;
    try (OpenFile visible = folder.findFile(state.livePath())) {
      if (visible != null) {
        FileStatus status = visible.status();
        liveSize = status.size();
        stateFile.liveFileEndsAt(CheckedOffset.startOf(status.inode()).at(visible, liveSize));
      }
      liveEnd = endOf(visible);
    }
    try (OpenFile unfinished = folder.makeSpoolFolder().findFile(SpoolName.next(state.id))) {
      long number = 0;
      for (Spool spool : spools) {
        DataRange range = spool.pending();
        if (range != null) {
          LostState search = new LostState(folder, spools, spool, range);
          number = search.findPlace(liveEnd, liveSize, unfinished).orElse(number);
        }
      }
      if (unfinished != null && unfinished.status().size() > 0 && number >= 0) {
        number = number > 0 ? number : state.nextSegment();
        stateFile.unfinishedBegun(number, unfinished.status().inode());
        stateFile.unfinishedFound(unfinished.status().size());
        stateFile.numberFrom(number + 1);
      }
    }
  }

  /**
   * Moves the spool's cursor, and notes its earlier bytes. Returns the number of the unfinished
   * segment if this spool tells it, and -1 if the spool still has all of that.
   */
  private OptionalLong findPlace(byte[] liveEnd, long liveSize, @Nullable OpenFile unfinished)
      throws IOException {
    StreamState state = spools.state;
    long last = state.nextSegment() - 1;
    long place = afterFirst(liveEnd, bytes, range);
    long end = place > range.from ? place - liveSize : afterSegment(last);
    if (place == range.from && end > range.from) {
      place = afterLiveFile(end, liveSize);
    }
    // Segments are made newest first, so the hidden ones lie before those that lead up to here.
    long highest = last;
    for (; end > range.from && afterSegment(highest) == end; highest--) {
      end -= requireNonNull(folder.statusOf(state.segment(highest))).size();
    }
    long below = highest;
    while (below > 0
        && highest - below < StateFormat.MOST_IN_A_RUN
        && folder.statusOf(state.segment(below)) == null) {
      below--;
    }
    long from = Math.max(firstLine(), below > 0 ? afterSegment(below) : 0);
    long copied = afterFirst(endOf(unfinished), bytes, range);
    boolean isCopy = copied > range.from;
    boolean leads = isCopy && copied - requireNonNull(unfinished).status().size() <= from;
    boolean hasNumbers = below < highest && highest < last;
    from = leads ? Math.max(from, copied) : from;
    if (place == range.from || !spools.hasRoomAhead(1)) {
      place = leads ? afterLiveFile(from, liveSize) : from;
    } else if (from < end) {
      Span hidden = new Span(spool.cursor.serial, from, end);
      spools.stateFile.earlierFound(
          hasNumbers ? hidden.numbered(leads ? highest : below + 1, highest) : hidden);
    }
    spool.moveTo(place);
    spool.copies.add(UnsyncedCopies.ANY_INODE, 0, place);
    spool.findPending();
    return isCopy ? OptionalLong.of(!leads ? -1 : hasNumbers ? highest : 0) : OptionalLong.empty();
  }

  /**
   * The engine keeps a spool's last drained bytes for their checksum. So those that follow a
   * punched hole were drained, and they start in mid-line.
   */
  private long firstLine() throws IOException {
    long drained =
        range.from == 0 ? 0 : Math.min(range.to, range.from + CheckedOffset.CHECKED_BYTES);
    return bytes.afterLast(range.from, drained, value -> value == '\n');
  }

  private long afterSegment(long number) throws IOException {
    try (OpenFile segment = number > 0 ? folder.findFile(spools.state.segment(number)) : null) {
      return afterFirst(endOf(segment), bytes, range);
    }
  }

  /** Where the live file ends if all of it follows an offset; else that offset. */
  private long afterLiveFile(long offset, long liveSize) throws IOException {
    Bytes after = (position, into, length) -> bytes.read(offset + position, into, length);
    try (OpenFile live = folder.findFile(spools.state.livePath())) {
      return live != null && after.commonPrefix(live::read, liveSize) == liveSize
          ? offset + liveSize
          : offset;
    }
  }

  /** A file's last bytes; none if it is missing, or too short to be told from other lines. */
  private static byte[] endOf(@Nullable OpenFile file) throws IOException {
    byte[] end = new byte[CheckedOffset.CHECKED_BYTES];
    long size = file == null ? 0 : file.status().size();
    return file != null
            && size >= CheckedOffset.CHECKED_BYTES
            && file.read(size - CheckedOffset.CHECKED_BYTES, end, CheckedOffset.CHECKED_BYTES)
                == CheckedOffset.CHECKED_BYTES
        ? end
        : new byte[0];
  }

  /**
   * The end of the first occurrence in a range; the start of the range if there is none. A rolling
   * hash keeps this linear.
   */
  private static long afterFirst(byte[] wanted, Bytes bytes, DataRange range) throws IOException {
    if (wanted.length == 0) {
      return range.from;
    }
    long wantedHash = 0;
    long leavingWeight = 1;
    for (byte value : wanted) {
      wantedHash = wantedHash * HASH_BASE + value;
      leavingWeight *= HASH_BASE;
    }
    byte[] window = new byte[wanted.length];
    byte[] buffer = new byte[64 * 1024];
    long hash = 0;
    for (long start = range.from; start < range.to; start += buffer.length) {
      int count = bytes.read(start, buffer, (int) Math.min(buffer.length, range.to - start));
      for (int i = 0; i < count; i++) {
        long seen = start - range.from + i;
        int slot = (int) (seen % window.length);
        hash = hash * HASH_BASE + buffer[i] - window[slot] * leavingWeight;
        window[slot] = buffer[i];
        if (hash == wantedHash && seen + 1 >= window.length) {
          byte[] found = new byte[wanted.length];
          bytes.read(start + i + 1 - found.length, found, found.length);
          return Arrays.equals(found, wanted) ? start + i + 1 : range.from;
        }
      }
    }
    return range.from;
  }
}
