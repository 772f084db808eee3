package io.logquota.engine.folder;

import com.google.common.collect.ImmutableList;
import io.logquota.engine.discard.Discard;
import io.logquota.engine.format.GzipFormat;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;

/**
 * Second names, in the spool folder, for the segments of a stream that a logging library may write.
 *
 * <p>To log4j2, {@code app.log.000013} matches the pattern {@code app.log.%i}. At a rollover it
 * renames and deletes such files as its own backups, and nothing shows beforehand that it will.
 * With a guard the segment outlives that, and {@code NameClash} can give it a name that the library
 * ignores.
 */
public final class Guards {
  /** One segment's second name. */
  public static final class Guard {
    public final SpoolName name;
    public final long inode;

    private OptionalLong missedAt = OptionalLong.empty();
    private long hiddenSpace;

    private Guard(SpoolName name, long inode) {
      this.name = name;
      this.inode = inode;
    }

    /** When its segment was first found to have lost its name; empty while it has that. */
    public OptionalLong missedAt() {
      return missedAt;
    }

    /** The segment's space if this is its only name, and else 0. */
    public long hiddenSpace() {
      return hiddenSpace;
    }

    public void foundInPlace() {
      missedAt = OptionalLong.empty();
      hiddenSpace = 0;
    }

    public void foundMissing(long now, long space) {
      missedAt = OptionalLong.of(missedAt.orElse(now));
      hiddenSpace = space;
    }
  }

  private static final int MOST = 16_384;

  private final ContainerFolder folder;
  private final StreamState state;
  private final Map<Long, Guard> byInode = new HashMap<>();

  Guards(ContainerFolder folder, StreamState state) {
    this.folder = folder;
    this.state = state;
  }

  public List<Guard> all() {
    return new ArrayList<>(byInode.values());
  }

  public boolean isEmpty() {
    return byInode.isEmpty();
  }

  /** Whether new segments get guards. */
  public boolean areWanted() {
    return state.isGuarded() && !state.hasSecondForm() && byInode.size() < MOST;
  }

  /** The name that a guard's segment ought to have. */
  public FilePath pathOf(Guard guard) {
    return state.segment(guard.name.serial).plus(guard.name.isCompressed() ? SegmentName.GZIP : "");
  }

  /** Guards a file as the segment of this number, if guards are wanted. */
  public void add(Directory parent, FilePath name, long number, boolean compressed)
      throws IOException {
    if (!areWanted() || number > SpoolName.LARGEST_NUMBER) {
      return;
    }
    Directory hidden = folder.makeSpoolFolder();
    SpoolName guard = SpoolName.guard(state.id, (int) number, compressed);
    try {
      parent.link(name, hidden, guard.name);
    } catch (SystemCallException e) {
      // The number has a guard already, or the file system has no hard links or no room for one.
      if (e.is(Errno.EEXIST, Errno.EPERM, Errno.EOPNOTSUPP) || e.isDiskFull()) {
        return;
      }
      throw e;
    }
    load(guard);
  }

  /** Takes on a name in the spool folder, or removes it if it does not lead to a log. */
  private void load(SpoolName name) throws IOException {
    Directory hidden = folder.makeSpoolFolder();
    FileStatus status = hidden.statusOf(name.name);
    int user = folder.kernel.user();
    if (status == null || status.isDirectory()) {
      return;
    }
    if ((status.isPrivateFileOf(user) || status.hasOneOtherName(user))
        && byInode.size() < MOST
        && folder.guarded.add(status.inode())) {
      byInode.put(status.inode(), new Guard(name, status.inode()));
    } else {
      Discard.secondName(hidden, name.name);
    }
  }

  /** Removes the guard of an inode, if it has one. */
  public void remove(long inode) throws IOException {
    Guard guard = byInode.get(inode);
    if (guard != null) {
      Discard.secondName(folder.makeSpoolFolder(), guard.name.name);
      byInode.remove(inode);
      folder.guarded.remove(inode);
    }
  }

  /** The space of the segments that have lost their visible names. */
  public long hiddenSpace() {
    return byInode.values().stream().mapToLong(guard -> guard.hiddenSpace).sum();
  }

  /**
   * Reads the guards from the spool folder. A crash may have left one on a file that was about to
   * be published, and is still there under its first name.
   */
  public void recover() throws IOException {
    folder.guarded.removeAll(byInode.keySet());
    byInode.clear();
    Directory hidden = state.isGuarded() ? folder.lockSpoolFolder() : null;
    if (hidden == null) {
      return;
    }
    List<FilePath> others = new ArrayList<>();
    hidden.list(
        name -> {
          SpoolName parsed = SpoolName.parse(name).orElse(null);
          if (parsed != null && parsed.kind == SpoolName.Kind.GUARD) {
            if (parsed.id == state.id) {
              load(parsed);
            }
          } else if (others.size() < MOST && (parsed == null || parsed.id == state.id)) {
            others.add(name);
          }
        });
    for (FilePath name : byInode.isEmpty() ? ImmutableList.<FilePath>of() : others) {
      FileStatus status = hidden.statusOf(name);
      if (status != null) {
        remove(status.inode());
      }
    }
  }

  /** How much output a segment holds whose guard is its only name. */
  public long lengthOf(Guard guard) throws IOException {
    try (OpenFile file = folder.makeSpoolFolder().findFile(guard.name.name)) {
      if (file == null) {
        return 0;
      }
      long size = file.status().size();
      return guard.name.isCompressed() ? GzipFormat.contentLength(file).orElse(size) : size;
    }
  }
}
