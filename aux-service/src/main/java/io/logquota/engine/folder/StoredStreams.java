package io.logquota.engine.folder;

import io.logquota.engine.format.SegmentName;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.state.StateFormat;
import io.logquota.engine.state.StreamIndex;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The streams that one folder's state files name, for a reader that is no engine. They are read
 * when first needed.
 */
public final class StoredStreams {
  private static final int MOST = 1024;

  private final Directory application;
  private final FilePath spoolFolder;
  private final int owner;

  private @Nullable StreamIndex streams;

  public StoredStreams(Directory application, FilePath spoolFolder, int owner) {
    this.application = application;
    this.spoolFolder = spoolFolder;
    this.owner = owner;
  }

  /** Whether an engine has made the file of this name. */
  public boolean own(SegmentName segment) throws IOException {
    return streamOf(segment).isPresent();
  }

  /** The stream for which an engine has made the file of this name. */
  public Optional<FilePath> streamOf(SegmentName segment) throws IOException {
    return Optional.ofNullable(load().owning(segment)).map(state -> state.path);
  }

  /** See {@link StreamState#hasInode}. */
  public boolean own(long inode) throws IOException {
    return load().hasInode(inode);
  }

  private StreamIndex load() throws IOException {
    streams = streams == null ? read() : streams;
    return streams;
  }

  private StreamIndex read() throws IOException {
    StreamIndex found = new StreamIndex();

    try (Directory hidden = application.find(spoolFolder)) {
      List<SpoolName> states = new ArrayList<>();
      if (hidden != null) {
        hidden.list(
            name ->
                SpoolName.parse(name)
                    .filter(parsed -> parsed.kind == SpoolName.Kind.STATE && states.size() < MOST)
                    .ifPresent(states::add));
        for (SpoolName name : states) {
          // An engine may be writing the state just now.
          Optional<StreamState> state = read(hidden, name);
          state = state.isPresent() ? state : read(hidden, name);
          state.ifPresent(found::add);
        }
      }
    }
    return found;
  }

  private Optional<StreamState> read(Directory hidden, SpoolName name) throws IOException {
    try (OpenFile file = hidden.findFileOf(owner, name.name)) {
      return file == null ? Optional.empty() : Optional.of(StatePage.read(file, name.id));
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
