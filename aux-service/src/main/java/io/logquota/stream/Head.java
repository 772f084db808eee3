package io.logquota.stream;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.logquota.linux.FilePath;
import io.logquota.linux.OpenFile;
import java.io.IOException;
import java.nio.ByteBuffer;

/** Keeps the start of a stream, before that is dropped, under segment number 0. */
final class Head {
  private Head() {}

  /**
   * Returns how many bytes from the start of {@code source} the head holds.
   *
   * @param modifiedNanos when the source was last written
   */
  static long keep(
      ContainerFolder folder,
      StreamState state,
      Backlog source,
      long most,
      long modifiedNanos,
      Look look)
      throws IOException {
    FilePath path = SegmentName.of(state.path, SegmentName.HEAD);
    try (OpenFile existing = folder.findFile(path)) {
      if (existing != null) {
        // Ours if a crash came between the head and the drop; otherwise the application's own.
        long size = existing.status().size();
        return source.commonPrefix(existing::read, size) == size ? size : 0;
      }
    }
    long length = look.cuts.head(source, source.size(), !source.mayGrow(), most);
    if (length == 0) {
      return 0;
    }
    try (OpenFile head = folder.createScratch(state.permissions)) {
      byte[] buffer = new byte[64 * 1024];
      for (long at = 0; at < length; at += buffer.length) {
        int count = source.read(at, buffer, (int) Math.min(buffer.length, length - at));
        head.write(ByteBuffer.wrap(buffer, 0, count), at);
      }
      // YARN's diagnostics show the newest file named like stderr, which must be the live file.
      head.setModified(Math.min(modifiedNanos, MILLISECONDS.toNanos(look.epochMillis - 1000)));
    }
    if (folder.publish(SpoolName.SCRATCH, path)) {
      return length;
    }
    folder.makeSpoolFolder().remove(SpoolName.SCRATCH);
    return 0;
  }
}
