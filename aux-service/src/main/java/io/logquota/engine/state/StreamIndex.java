package io.logquota.engine.state;

import io.logquota.engine.format.SegmentName;
import io.logquota.linux.FilePath;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Tells which of a folder's streams a file belongs to, as their states have it. */
public final class StreamIndex {
  private final Map<FilePath, StreamState> byBase = new HashMap<>();

  public void add(StreamState stream) {
    byBase.put(SegmentName.base(stream.path), stream);
  }

  public void remove(StreamState stream) {
    byBase.remove(SegmentName.base(stream.path));
  }

  /** The stream with this usual name. */
  public @Nullable StreamState find(FilePath path) {
    StreamState stream = byBase.get(SegmentName.base(path));
    return stream != null && stream.path.equals(path) ? stream : null;
  }

  /** The stream whose live file belongs at this path. */
  public @Nullable StreamState withLivePath(FilePath path) {
    String raw = path.raw();
    StreamState diverted =
        raw.endsWith(StreamState.DIVERTED)
            ? byBase.get(FilePath.ofRaw(raw.substring(0, raw.lastIndexOf('.'))))
            : null;
    StreamState stream = diverted != null && diverted.isDiverted() ? diverted : find(path);
    return stream != null && stream.livePath().equals(path) ? stream : null;
  }

  /**
   * Whether the file at this path is a live file of ours, and not one that the application made.
   */
  public boolean hasLiveFileAt(FilePath path) {
    StreamState stream = withLivePath(path);
    return stream != null && stream.live() != null;
  }

  /** The stream that has this segment or head. */
  public @Nullable StreamState owning(SegmentName segment) {
    StreamState stream =
        segment
            .baseOfSecondForm()
            .map(byBase::get)
            .filter(each -> each.hasSecondForm())
            .orElse(null);
    if (stream == null) {
      stream = byBase.get(segment.base);
      stream = stream == null || stream.hasSecondForm() ? null : stream;
    }
    return stream != null && stream.owns(segment.number) ? stream : null;
  }

  /** See {@link StreamState#hasInode}. */
  public boolean hasInode(long inode) {
    return byBase.values().stream().anyMatch(stream -> stream.hasInode(inode));
  }
}
