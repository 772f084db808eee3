package io.logquota.benchmark;

import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.OpenFile;
import io.logquota.testing.DiskUse;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * What a reader of a container's files finds wrong.
 *
 * @param lost lines that are missing between the oldest one kept, heads aside, and the newest
 * @param nuls bytes that YARN would serve as NULs
 */
record Damage(long lost, long nuls) {
  /** Rounded up, so that 0 means none. */
  long nulMegabytes() {
    return (nuls + 999_999) / 1_000_000;
  }

  /**
   * Reads the files in the order in which they were last written, so that torn lines join again.
   */
  static Damage of(LogFiles logs) throws IOException {
    List<Path> files =
        new ArrayList<>(logs.matching("stdout(\\.(?!000000)\\d+)?|out(\\.\\d)?|current|@.*"));
    Map<Path, FileTime> times = new HashMap<>();
    for (Path file : files) {
      times.put(file, Files.getLastModifiedTime(file));
    }
    files.sort(Comparator.comparing(times::get));
    Reader reader = new Reader();
    for (Path file : files) {
      try (Directory folder =
              Directory.open(DiskUse.KERNEL, FilePath.of(file.getParent().toString()));
          OpenFile open = folder.findFile(FilePath.of(file.getFileName().toString()))) {
        reader.read(open);
      }
    }
    int first = Math.max(0, reader.seen.nextSetBit(0));
    return new Damage(reader.seen.length() - first - reader.seen.cardinality(), reader.nuls);
  }

  private static final class Reader {
    final BitSet seen = new BitSet();
    long nuls;
    private final byte[] buffer = new byte[1 << 20];
    private int kept;

    void read(OpenFile file) throws IOException {
      long size = file.status().size();
      for (long at = 0; at < size; ) {
        long data = file.nextData(at, size);
        int count = (int) Math.min(buffer.length - Lines.LENGTH, file.nextHole(data, size) - data);
        byte[] carried = Arrays.copyOf(buffer, kept);
        file.read(data, buffer, count);
        if (kept > 0) {
          System.arraycopy(buffer, 0, buffer, kept, count);
          System.arraycopy(carried, 0, buffer, 0, kept);
        }
        scan(kept + count);
        nuls += data - at;
        at = data + count;
      }
    }

    private void scan(int end) {
      int at = 0;
      while (at + Lines.LENGTH <= end) {
        if (buffer[at] == 'o'
            && buffer[at + 1] == '0'
            && buffer[at + Lines.LENGTH - 1] == '\n'
            && buffer[at + Lines.LENGTH - 2] != 0) {
          int number = 0;
          for (int i = 4; i <= 12; i++) {
            number = number * 10 + buffer[at + i] - '0';
          }
          seen.set(Math.max(0, Math.min(number, 1 << 26)));
          at += Lines.LENGTH;
        } else {
          nuls += buffer[at++] == 0 ? 1 : 0;
        }
      }
      kept = end - at;
      System.arraycopy(buffer, at, buffer, 0, kept);
    }
  }
}
