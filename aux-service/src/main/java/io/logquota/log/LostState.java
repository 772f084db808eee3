package io.logquota.log;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import io.logquota.linux.FilePath;
import io.logquota.linux.OpenFile;
import io.logquota.log.StreamState.Cursor;
import io.logquota.policy.Bytes;
import io.logquota.scan.DataRange;
import io.logquota.scan.SpoolName;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Stands in for a state file that cannot be used, from what the folders still tell. It takes the
 * visible file for the live file, and finds how far each spool was drained and which earlier bytes
 * had yet to reach a segment. Where that cannot be told, bytes are drained twice rather than never.
 */
final class LostState {
  private static final int CHECKED = CheckedOffset.CHECKED_BYTES;
  private static final long HASH_BASE = 1_000_003;

  private final SpoolFolder folder;
  private final StreamState state;
  private final Bytes bytes;

  /** The spool's first range of data. */
  private final DataRange range;

  private long place;
  private @Nullable Span hidden;

  /**
   * The number of the unfinished segment if this spool tells it, and -1 if it still has all of
   * that.
   */
  private OptionalLong unfinishedNumber = OptionalLong.empty();

  private LostState(SpoolFolder folder, StreamState state, OpenFile spool, DataRange range) {
    this.folder = folder;
    this.state = state;
    this.bytes = spool::read;
    this.range = range;
  }

  /** The stream that spools belong to. Their names tell, unless the path was too long. */
  static FilePath streamOf(int id, List<SpoolName> files, Predicate<FilePath> isFree) {
    return files.stream()
        .map(file -> file.stream().orElse(FilePath.EMPTY))
        .filter(path -> !path.isEmpty() && isFree.test(path))
        .findFirst()
        .orElse(FilePath.of("recovered-" + id + ".log"));
  }

  /** Fills in a state that has no spool yet. */
  static void findPlaces(SpoolFolder folder, StreamState state, List<SpoolName> spools)
      throws IOException {
    Map<Integer, Cursor> cursors = new LinkedHashMap<>();
    List<Span> earlier = new ArrayList<>();
    try (OpenFile live = folder.findFile(state.livePath());
        OpenFile unfinished = folder.hidden().findFile(SpoolName.next(state.id))) {
      long number = 0;
      for (SpoolName name : Iterables.limit(spools, StateFormat.MOST_SPANS / 2)) {
        try (OpenFile spool =
            name.serial == 0 || cursors.containsKey(name.serial)
                ? null
                : folder.findHiddenFile(name.name)) {
          DataRange range =
              spool == null ? null : DataRange.find(spool, 0, spool.status().size(), false);
          if (spool != null && range != null) {
            LostState search = new LostState(folder, state, spool, range);
            search.run(name.serial, live, unfinished);
            cursors.put(
                name.serial,
                new Cursor(
                    name.serial,
                    CheckedOffset.startOf(spool.status().inode()).at(spool, search.place)));
            Optional.ofNullable(search.hidden).ifPresent(earlier::add);
            number = search.unfinishedNumber.orElse(number);
          }
        }
      }
      state.live =
          live == null ? null : CheckedOffset.startOf(live.status().inode()).at(live, sizeOf(live));
      if (unfinished != null && sizeOf(unfinished) > 0 && number >= 0) {
        state.unfinishedInode = unfinished.status().inode();
        state.unfinished = sizeOf(unfinished);
        state.unfinishedNumber = number > 0 ? number : state.nextSegment;
        state.numberFrom(state.unfinishedNumber + 1);
      }
    }
    state.cursors = ImmutableList.copyOf(cursors.values());
    state.earlier = ImmutableList.copyOf(earlier);
  }

  private void run(int serial, @Nullable OpenFile live, @Nullable OpenFile unfinished)
      throws IOException {
    long last = state.nextSegment - 1;
    place = after(live);
    long end = place > range.from ? place - sizeOf(live) : afterSegment(last);
    if (place == range.from && end > range.from) {
      place = afterAllOf(live, end);
    }
    // Segments are made newest first, so the hidden ones lie before those that lead up to here.
    long highest = last;
    for (; end > range.from && afterSegment(highest) == end; highest--) {
      end -= requireNonNull(folder.visible.statusOf(state.segment(highest))).size();
    }
    long below = highest;
    while (below > 0
        && highest - below < StateFormat.MOST_IN_A_RUN
        && folder.visible.statusOf(state.segment(below)) == null) {
      below--;
    }
    // The engine keeps a spool's last drained bytes for their checksum. So those that follow a
    // punched hole were drained, and they start in mid-line.
    long drained = range.from == 0 ? 0 : Math.min(range.to, range.from + CHECKED);
    long from =
        Math.max(bytes.afterLast(range.from, drained, value -> value == '\n'), afterSegment(below));
    long copied = after(unfinished);
    boolean isCopy = copied > range.from;
    boolean leads = isCopy && copied - sizeOf(unfinished) <= from;
    boolean hasNumbers = below < highest && highest < last;
    from = leads ? Math.max(from, copied) : from;
    if (place == range.from) {
      place = leads ? afterAllOf(live, from) : from;
    } else if (from < end) {
      hidden =
          new Span(serial, from, end)
              .numbered(!hasNumbers ? 0 : leads ? highest : below + 1, hasNumbers ? highest : 0);
    }
    unfinishedNumber =
        isCopy ? OptionalLong.of(!leads ? -1 : hasNumbers ? highest : 0) : unfinishedNumber;
  }

  private static long sizeOf(@Nullable OpenFile file) throws IOException {
    return file == null ? 0 : file.status().size();
  }

  private long afterSegment(long number) throws IOException {
    try (OpenFile segment = number > 0 ? folder.findFile(state.segment(number)) : null) {
      return after(segment);
    }
  }

  /** Where a file ends in the spool if all of it follows an offset; else that offset. */
  private long afterAllOf(@Nullable OpenFile file, long offset) throws IOException {
    Bytes rest = (position, into, length) -> bytes.read(offset + position, into, length);
    return file != null && rest.commonPrefix(file::read, sizeOf(file)) == sizeOf(file)
        ? offset + sizeOf(file)
        : offset;
  }

  /**
   * Where a file's last bytes first end in the spool; the start of its data if they are not there,
   * or are too few to be told from other lines. A rolling hash keeps this linear.
   */
  private long after(@Nullable OpenFile file) throws IOException {
    byte[] wanted = new byte[CHECKED];
    if (file == null
        || sizeOf(file) < CHECKED
        || file.read(sizeOf(file) - CHECKED, wanted, CHECKED) < CHECKED) {
      return range.from;
    }
    long wantedHash = 0;
    long leavingWeight = 1;
    for (byte value : wanted) {
      wantedHash = wantedHash * HASH_BASE + value;
      leavingWeight *= HASH_BASE;
    }
    byte[] window = new byte[CHECKED];
    byte[] buffer = new byte[64 * 1024];
    long hash = 0;
    for (long start = range.from; start < range.to; start += buffer.length) {
      int count = bytes.read(start, buffer, (int) Math.min(buffer.length, range.to - start));
      for (int i = 0; i < count; i++) {
        long seen = start - range.from + i;
        int slot = (int) (seen % CHECKED);
        hash = hash * HASH_BASE + buffer[i] - window[slot] * leavingWeight;
        window[slot] = buffer[i];
        if (hash == wantedHash && seen + 1 >= CHECKED) {
          bytes.read(start + i + 1 - CHECKED, window, CHECKED);
          return Arrays.equals(window, wanted) ? start + i + 1 : range.from;
        }
      }
    }
    return range.from;
  }
}
