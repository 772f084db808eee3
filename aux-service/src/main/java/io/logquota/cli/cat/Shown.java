package io.logquota.cli.cat;

import com.google.common.io.ByteSource;
import com.google.common.io.ByteStreams;
import com.google.common.io.MoreFiles;
import io.logquota.cli.files.Scratch;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The bytes that were printed from a live file, and that no closed file has accounted for yet. The
 * next closed files, and then the next live file, have to start with them.
 */
final class Shown {
  /** So many bytes that agree are no chance, unless the lines are all alike. */
  static final int SAMPLE = 4096;

  private static final int CHUNK = 1 << 20;

  private final Scratch scratch;
  private @Nullable Path file;
  private long start;
  private long size;

  Shown(Scratch scratch) {
    this.scratch = scratch;
  }

  long size() {
    return size;
  }

  ByteSource bytes() {
    return file == null ? ByteSource.empty() : MoreFiles.asByteSource(file).slice(start, size);
  }

  void add(ByteSource printed) throws IOException {
    if (file == null) {
      file = scratch.newFile();
    }
    try (OutputStream out = scratch.append(file)) {
      size += printed.copyTo(out);
    }
  }

  /** Lets go of the first bytes. */
  void pass(long count) throws IOException {
    start += count;
    size -= count;
    if (size == 0 && file != null) {
      scratch.remove(file);
      file = null;
      start = 0;
    }
  }

  void clear() throws IOException {
    pass(size);
  }

  /** How a file's start compares with the bytes here. */
  static final class Match {
    /** Whether they agree until one of them ends. */
    final boolean isWhole;

    /** How many agree; unless that is all, up to a line end. */
    final long length;

    private Match(boolean isWhole, long length) {
      this.isWhole = isWhole;
      this.length = length;
    }
  }

  /** Compares a text with the bytes from a position on. */
  Match match(long position, ByteSource text) throws IOException {
    byte[] ours = new byte[1 << 16];
    byte[] theirs = new byte[ours.length];
    long lineEnd = 0;
    try (InputStream shown = bytes().slice(position, Long.MAX_VALUE).openStream();
        InputStream other = text.openStream()) {
      for (long at = 0; ; at += ours.length) {
        int count =
            ByteStreams.read(other, theirs, 0, ByteStreams.read(shown, ours, 0, ours.length));
        for (int i = 0; i < count; i++) {
          if (ours[i] != theirs[i]) {
            return new Match(false, lineEnd);
          }
          lineEnd = ours[i] == '\n' ? at + i + 1 : lineEnd;
        }
        if (count < ours.length) {
          return new Match(true, at + count);
        }
      }
    }
  }

  /**
   * Where among the lines here a text starts; -1 unless there is just one such place. Lines that
   * are all alike give many.
   */
  long onlyStartOf(ByteSource text) throws IOException {
    byte[] sample = text.slice(0, SAMPLE).read();
    List<Long> places = new ArrayList<>();
    boolean atLineStart = true;
    for (long from = 0; from < size && places.size() < 2; from += CHUNK) {
      byte[] window = bytes().slice(from, CHUNK + SAMPLE).read();
      for (int at = 0; at < Math.min(CHUNK, window.length) && places.size() < 2; at++) {
        if (atLineStart && agree(window, at, sample)) {
          places.add(from + at);
        }
        atLineStart = window[at] == '\n';
      }
    }
    return places.size() == 1 && match(places.get(0), text).isWhole ? places.get(0) : -1;
  }

  private static boolean agree(byte[] window, int at, byte[] sample) {
    for (int i = 0; i < sample.length && at + i < window.length; i++) {
      if (window[at + i] != sample[i]) {
        return false;
      }
    }
    return true;
  }
}
