package io.logquota.engine.spool;

import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.format.DataRange;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.engine.state.Span;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.policy.Bytes;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Stands in for a state file that cannot be used, from what the folders still tell. */
public final class LostState {
  private static final long HASH_BASE = 1_000_003;

  private LostState() {}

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
    byte[] segmentsEnd;
    try (OpenFile unfinished = folder.makeSpoolFolder().findFile(SpoolName.next(state.id));
        OpenFile last = folder.findFile(state.segment(state.nextSegment() - 1))) {
      stateFile.unfinishedFound(unfinished == null ? 0 : unfinished.status().size());
      segmentsEnd = endOf(state.unfinished() > 0 ? unfinished : last);
    }
    for (Spool spool : spools) {
      DataRange range = spool.pending();
      if (range == null) {
        continue;
      }
      Bytes bytes = spool.file::read;
      long inSegments = afterFirst(segmentsEnd, bytes, range);
      long place = afterFirst(liveEnd, bytes, range);
      // The engine keeps a spool's last drained bytes for their checksum. So those that follow a
      // punched hole were drained, and they start in mid-line.
      long surelyDrained =
          range.from == 0 ? 0 : Math.min(range.to, range.from + CheckedOffset.CHECKED_BYTES);
      long firstLine = bytes.afterLast(range.from, surelyDrained, value -> value == '\n');
      if (place > range.from && spools.hasRoomAhead(1)) {
        long from = inSegments > range.from ? inSegments : firstLine;
        stateFile.earlierFound(new Span(spool.cursor.serial, from, place - liveSize));
      } else if (place == range.from && inSegments > range.from) {
        Bytes after = (position, into, length) -> bytes.read(inSegments + position, into, length);
        place = inSegments + (continues(folder, state, after) ? liveSize : 0);
      } else {
        place = firstLine;
      }
      spool.moveTo(place);
      spool.copies.add(UnsyncedCopies.ANY_INODE, 0, place);
      spool.findPending();
    }
  }

  /** Whether these bytes start with all of the live file. */
  private static boolean continues(ContainerFolder folder, StreamState state, Bytes bytes)
      throws IOException {
    try (OpenFile live = folder.findFile(state.livePath())) {
      return live != null
          && bytes.commonPrefix(live::read, live.status().size()) == live.status().size();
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
