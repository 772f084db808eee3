package io.logquota.stream;

import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.policy.Bytes;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;

/** Stands in for a state file that cannot be used, from what the folders still tell. */
final class LostState {
  private static final long HASH_BASE = 1_000_003;

  private LostState() {}

  /** The stream that spools belong to. Their names tell, unless the path was too long. */
  static FilePath streamOf(int id, List<SpoolName> files, Predicate<FilePath> isFree) {
    return files.stream()
        .map(file -> file.stream().orElse(FilePath.EMPTY))
        .filter(path -> !path.isEmpty() && isFree.test(path))
        .findFirst()
        .orElse(FilePath.of("recovered-" + id + ".log"));
  }

  /**
   * Takes the visible file for the live file, and finds how far the spools were drained. Where that
   * cannot be told, bytes are drained twice rather than never.
   */
  static void findPlaces(ContainerFolder folder, LogStream stream) throws IOException {
    byte[] shownEnd = new byte[Mark.SPAN];
    boolean knowsEnd = false;
    try (OpenFile visible = folder.findFile(stream.state.livePath())) {
      if (visible != null) {
        FileStatus status = visible.status();
        long size = status.size();
        stream.state.live = Mark.startOf(status.inode()).at(visible, size);
        knowsEnd =
            size >= Mark.SPAN && visible.read(size - Mark.SPAN, shownEnd, Mark.SPAN) == Mark.SPAN;
      }
    }
    for (Spool spool : stream.spools) {
      Run run = spool.pending();
      if (run != null) {
        Bytes bytes = spool.file::read;
        long place = knowsEnd ? afterFirst(shownEnd, bytes, run) : run.from;
        if (place == run.from && run.from > 0) {
          // What follows a punched hole starts in mid-line, and its first bytes were drained.
          long surelyDrained = Math.min(run.to, run.from + Mark.SPAN);
          place = bytes.afterLast(run.from, surelyDrained, value -> value == '\n');
        }
        spool.cursor.mark = spool.cursor.mark.at(spool.file, place);
        spool.findPending();
      }
    }
  }

  /** The end of the first occurrence in a run, or its start. A rolling hash keeps this linear. */
  private static long afterFirst(byte[] wanted, Bytes bytes, Run run) throws IOException {
    long wantedHash = 0;
    long leavingWeight = 1;
    for (byte value : wanted) {
      wantedHash = wantedHash * HASH_BASE + value;
      leavingWeight *= HASH_BASE;
    }
    byte[] window = new byte[wanted.length];
    byte[] buffer = new byte[64 * 1024];
    long hash = 0;
    for (long start = run.from; start < run.to; start += buffer.length) {
      int count = bytes.read(start, buffer, (int) Math.min(buffer.length, run.to - start));
      for (int i = 0; i < count; i++) {
        long seen = start - run.from + i;
        int slot = (int) (seen % window.length);
        hash = hash * HASH_BASE + buffer[i] - window[slot] * leavingWeight;
        window[slot] = buffer[i];
        if (hash == wantedHash && seen + 1 >= window.length) {
          byte[] found = new byte[wanted.length];
          bytes.read(start + i + 1 - found.length, found, found.length);
          return Arrays.equals(found, wanted) ? start + i + 1 : run.from;
        }
      }
    }
    return run.from;
  }
}
