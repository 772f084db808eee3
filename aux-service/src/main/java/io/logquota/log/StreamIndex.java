package io.logquota.log;

import com.google.common.collect.Iterables;
import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.SystemCallException;
import io.logquota.scan.ContainerFolder;
import io.logquota.scan.FolderLimits;
import io.logquota.scan.Ownership;
import io.logquota.scan.SegmentName;
import io.logquota.scan.SpoolName;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Tells which of a folder's streams a file belongs to, as their states have it. */
public final class StreamIndex implements Ownership {
  private final Map<FilePath, StreamState> byBase = new HashMap<>();

  void add(StreamState stream) {
    byBase.put(SegmentName.base(stream.path), stream);
  }

  void remove(StreamState stream) {
    byBase.remove(SegmentName.base(stream.path));
  }

  /** The stream with this usual name. */
  @Nullable StreamState find(FilePath path) {
    StreamState stream = byBase.get(SegmentName.base(path));
    return stream != null && stream.path.equals(path) ? stream : null;
  }

  /** The stream whose live file belongs at this path. */
  @Nullable StreamState withLivePath(FilePath path) {
    String raw = path.raw();
    StreamState diverted =
        raw.endsWith(StreamState.DIVERTED)
            ? byBase.get(FilePath.ofRaw(raw.substring(0, raw.lastIndexOf('.'))))
            : null;
    StreamState stream = diverted != null && diverted.diverted ? diverted : find(path);
    return stream != null && stream.livePath().equals(path) ? stream : null;
  }

  @Override
  public boolean isLiveFile(FilePath path) {
    StreamState stream = withLivePath(path);
    return stream != null && stream.live != null;
  }

  @Override
  public @Nullable FilePath streamOf(SegmentName segment) {
    StreamState stream =
        segment.baseOfSecondForm().map(byBase::get).filter(each -> each.secondForm).orElse(null);
    if (stream == null) {
      stream = byBase.get(segment.base);
      stream = stream == null || stream.secondForm ? null : stream;
    }
    return stream != null && stream.owns(segment.number) ? stream.path : null;
  }

  @Override
  public boolean hasInode(long inode) {
    for (StreamState stream : byBase.values()) {
      if ((stream.live != null && stream.live.inode == inode)
          || (stream.unfinishedNumber > 0 && stream.unfinishedInode == inode)
          || Iterables.any(stream.cursors, cursor -> cursor.place.inode == inode)) {
        return true;
      }
    }
    return false;
  }

  /** The streams that a folder's state files name, for a reader that is no engine. */
  public static StreamIndex read(ContainerFolder folder) throws IOException {
    StreamIndex found = new StreamIndex();
    int owner = folder.status().owner();
    try (Directory hidden = folder.findSpoolFolder()) {
      if (hidden != null) {
        hidden.list(
            name -> {
              SpoolName parsed = SpoolName.parse(name).orElse(null);
              if (parsed != null
                  && parsed.kind == SpoolName.Kind.STATE
                  && found.byBase.size() < FolderLimits.MOST_FILES) {
                // An engine may be writing the state just now.
                Optional<StreamState> state = read(hidden, parsed.id, owner);
                (state.isPresent() ? state : read(hidden, parsed.id, owner)).ifPresent(found::add);
              }
            });
      }
    } catch (SystemCallException e) {
      if (!e.is(Errno.EACCES, Errno.ENOENT)) {
        throw e;
      }
    }
    return found;
  }

  private static Optional<StreamState> read(Directory hidden, int id, int owner)
      throws IOException {
    try {
      return Optional.of(StateFormat.read(hidden, id, owner));
    } catch (StateFormat.UnreadableException e) {
      return Optional.empty();
    } catch (SystemCallException e) {
      if (!e.is(Errno.EACCES, Errno.EAGAIN)) {
        throw e;
      }
      return Optional.empty();
    }
  }
}
