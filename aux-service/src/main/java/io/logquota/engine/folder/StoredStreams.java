package io.logquota.engine.folder;

import io.logquota.engine.format.SegmentName;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.state.StateFormat;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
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

  /** The next segment number, by the base of a stream's segment names. */
  private @Nullable Map<FilePath, Long> nextSegments;

  public StoredStreams(Directory application, FilePath spoolFolder, int owner) {
    this.application = application;
    this.spoolFolder = spoolFolder;
    this.owner = owner;
  }

  /** Whether an engine has made the file of this name, or is making it. */
  public boolean own(SegmentName segment) throws IOException {
    if (nextSegments == null) {
      nextSegments = read();
    }
    return segment.number <= nextSegments.getOrDefault(segment.base, -1L);
  }

  private Map<FilePath, Long> read() throws IOException {
    Map<FilePath, Long> found = new HashMap<>();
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
          state
              .flatMap(each -> SegmentName.parse(each.segment(each.nextSegment())))
              .ifPresent(next -> found.put(next.base, next.number));
        }
      }
    }
    return found;
  }

  private Optional<StreamState> read(Directory hidden, SpoolName name) throws IOException {
    try (OpenFile file = openIfOwners(hidden, name.name, owner)) {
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

  /** Opens only what is still a plain file of the container's owner. */
  public static @Nullable OpenFile openIfOwners(Directory folder, FilePath name, int owner)
      throws IOException {
    try (OpenFile pin = folder.pin(name)) {
      return pin != null && pin.status().isPrivateFileOf(owner) ? pin.reopen(Access.READ) : null;
    }
  }
}
