package io.logquota.engine.live;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;

import com.google.common.collect.Iterables;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.format.GzipFormat;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Phase;
import io.logquota.engine.spool.Spool;
import io.logquota.engine.spool.Spools;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.linux.Writers;
import io.logquota.policy.BackupOrder;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * Holds a stream's live file while a library may delete it along with bytes that it has not seen.
 * Such a file becomes a spool, and those bytes are drained again.
 *
 * <p>When log4j2 rolls a file and finds it empty, it deletes it, so the file is held for as long as
 * it is empty and a little longer. That also keeps its inode number from going to the application's
 * next file: an empty file has no checksum to tell the two apart. logback compresses the file under
 * its own name and then deletes it, so where a library may be at work, it is held from each copy on
 * until the library is seen to be still writing.
 */
final class LiveFileRescue implements AutoCloseable {
  /** Time for an application to get from finding a file empty to deleting it. */
  private static final long YOUTH = MILLISECONDS.toNanos(100);

  /** Time for a library to compress a live file. */
  private static final long COMPRESSION = MINUTES.toNanos(1);

  private final ContainerFolder folder;
  private final StreamState state;
  private final Spools spools;
  private @Nullable OpenFile file;
  private long inode;
  private long filledAt;

  /** When the file was last seen empty, for as long as it is young. */
  private OptionalLong emptyAt = OptionalLong.empty();

  LiveFileRescue(ContainerFolder folder, StreamState state, Spools spools) {
    this.folder = folder;
    this.state = state;
    this.spools = spools;
  }

  /** Call this just before a new file takes the place of the last one in the state. */
  void replaceWith(OpenFile fresh, FileStatus status, Look look) throws IOException {
    drainAgainIfDeleted(look);
    inode = status.inode();
    emptyAt = status.size() == 0 ? OptionalLong.of(look.now) : OptionalLong.empty();
    file = fresh.reopen(Access.READ);
    filledAt = look.now;
  }

  /** Call this before a copy to the live file. */
  void beforeCopy(OpenFile live, Look look) throws IOException {
    filledAt = look.now;
    if (file == null && state.isGuarded()) {
      inode = requireNonNull(state.live()).inode;
      file = live.reopen(Access.READ);
    }
  }

  /** Call this once in each look, after the live file has been found in its place. */
  void age(Look look) throws IOException {
    if (state.live() != null && state.live().offset == 0) {
      emptyAt = OptionalLong.of(look.now);
    } else if (state.live() == null || look.now - emptyAt.orElse(look.now - YOUTH) >= YOUTH) {
      emptyAt = OptionalLong.empty();
      if (state.live() == null || !mayBeCompressed(look)) {
        close();
      }
    }
  }

  /**
   * logback closes its own descriptor, which is our spool, before it compresses the live file. So
   * an open spool means that it has not begun.
   */
  private boolean mayBeCompressed(Look look) {
    return state.isGuarded()
        && look.now - filledAt < COMPRESSION
        && (spools.count() == 0 || Iterables.any(spools, Spool::isClosed));
  }

  /**
   * Whether the file has output and is still young. Looks must then go on until it is not, or a
   * deletion long afterwards would be taken for log4j2's.
   */
  boolean isAging() {
    return file != null && emptyAt.isPresent() && state.live() != null && state.live().offset > 0;
  }

  /** The offset from which the file will be drained again; empty unless it will. */
  OptionalLong comesBackFrom(Look look) throws IOException {
    if (file == null
        || state.live() == null
        || state.live().inode != inode
        || look.phase == Phase.ABANDONED
        || !file.wasDeletedAs(state.livePath().name())
        // A deleted file that still has a writer gets its spool through HeldFiles.
        || file.writers() != Writers.NONE
        || !spools.hasRoom()
        || spools.holds(inode)) {
      return OptionalLong.empty();
    }
    OptionalLong archived = archivedLength(file);
    return archived.isPresent() || !emptyAt.isPresent() ? archived : OptionalLong.of(0);
  }

  /**
   * Whether a library has packed a live file that ended here. Unless that file was held, its
   * inode's number may have gone to the library's next one, which then looks like ours after a
   * truncation.
   */
  boolean wasPacked(CheckedOffset end) throws IOException {
    return file == null && measureArchives(GzipFormat::lengthInTrailer).contains(end.offset);
  }

  /** How much of the deleted file is in a gzip file that was written beside it just now. */
  private OptionalLong archivedLength(OpenFile deleted) throws IOException {
    FileStatus status = deleted.status();
    Measure ifRecent =
        archive ->
            status.modifiedNanos() - archive.status().modifiedNanos() < YOUTH
                ? lengthIfArchiveOf(deleted, archive)
                : OptionalLong.empty();
    return measureArchives(ifRecent).stream()
        .mapToLong(Long::longValue)
        .filter(length -> length <= status.size())
        .max();
  }

  private interface Measure {
    OptionalLong of(OpenFile archive) throws IOException;
  }

  private List<Long> measureArchives(Measure measure) throws IOException {
    FilePath family = SeenFile.familyOf(state.path.name());
    List<Long> lengths = new ArrayList<>();
    try (Directory parent = folder.root().find(state.path.parent())) {
      if (parent != null) {
        parent.list(
            name -> {
              if (name.raw().endsWith(SegmentName.GZIP)
                  && !isSegment(name)
                  && SeenFile.familyOf(name).equals(family)) {
                try (OpenFile archive = parent.findFile(name)) {
                  if (archive != null) {
                    measure.of(archive).ifPresent(lengths::add);
                  }
                }
              }
            });
      }
    }
    return lengths;
  }

  private boolean isSegment(FilePath name) {
    return SegmentName.parse(name).filter(own -> own.number < state.nextSegment()).isPresent();
  }

  private static OptionalLong lengthIfArchiveOf(OpenFile plain, OpenFile archive)
      throws IOException {
    byte[] start = GzipFormat.unpackStart(archive, BackupOrder.SAMPLE);
    byte[] own = new byte[start.length];
    plain.read(0, own, own.length);
    return start.length > 0 && Arrays.equals(start, own)
        ? GzipFormat.lengthInTrailer(archive)
        : OptionalLong.empty();
  }

  /**
   * Call this when the file has lost the live name, before the state forgets it. Returns the offset
   * from which it is drained again, if it is.
   */
  @CanIgnoreReturnValue
  OptionalLong drainAgainIfDeleted(Look look) throws IOException {
    OpenFile deleted = file;
    OptionalLong from = comesBackFrom(look);
    if (deleted != null && from.isPresent() && from.getAsLong() < deleted.status().size()) {
      file = null;
      spools.addNameless(deleted, from.getAsLong(), look);
    }
    close();
    return from;
  }

  @Override
  public void close() throws IOException {
    OpenFile closing = file;
    file = null;
    if (closing != null) {
      closing.close();
    }
  }
}
