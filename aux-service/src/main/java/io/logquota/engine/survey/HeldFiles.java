package io.logquota.engine.survey;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.SeenFile;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Rolling;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import io.logquota.linux.Writers;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Descriptors on a folder's files, taken at first sight. A file that is deleted while its writer
 * has it open goes on growing, and only a descriptor still leads to it.
 */
public final class HeldFiles implements AutoCloseable {
  static final int MOST = 32;

  /**
   * The first files seen are likely to be the launch script's redirects, so this many stay held.
   * The others are the newest.
   */
  private static final int KEPT = 8;

  /** One held file. */
  public static final class Held {
    /** Its path at first sight: the name that its writer meant. */
    public final FilePath origin;

    public final OpenFile file;
    private FilePath path;
    private FileStatus status;
    private long shownSize;

    private boolean writtenWhileDeleted;

    private Held(FilePath origin, OpenFile file, FileStatus status) {
      this.origin = origin;
      this.path = origin;
      this.file = file;
      this.status = status;
    }

    private void see(SeenFile seen) {
      path = seen.path;
      status = seen.status;
      shownSize = seen.status.size();
    }

    /** Its path when it was last visible. */
    FilePath path() {
      return path;
    }

    public FileStatus status() {
      return status;
    }

    /** How much of it was visible. What comes after that was never seen under any name. */
    public long shownSize() {
      return shownSize;
    }
  }

  private final ContainerFolder folder;
  private final Map<Long, Held> byInode = new LinkedHashMap<>();
  private @Nullable Held lastWritten;
  private boolean holdsAll;

  public HeldFiles(ContainerFolder folder) {
    this.folder = folder;
  }

  public Set<FilePath> paths() {
    return byInode.values().stream().map(held -> held.path).collect(Collectors.toSet());
  }

  Collection<Held> all() {
    return byInode.values();
  }

  /** The files that have no name left and still take space. */
  public List<Held> deleted() {
    return byInode.values().stream()
        .filter(held -> held.status.isDeleted())
        .collect(Collectors.toList());
  }

  /** Returns whether a process has one of the files open for writing. */
  public boolean probeForWriter(boolean mayTakeLeases) throws IOException {
    // The one that was open last time comes first, so that closed files are spared a lease.
    List<Held> files = new ArrayList<>(byInode.values());
    files.sort(Comparator.comparing(held -> held != lastWritten));
    for (Held held : files) {
      if ((mayTakeLeases ? held.file.writers() : held.file.writersBySearch()) == Writers.SOME) {
        lastWritten = held;
        return true;
      }
    }
    return false;
  }

  /** Takes hold of new files, and lets go of those that are gone for good or have become ours. */
  public void update(Survey survey, Look look) throws IOException {
    Map<Long, SeenFile> visible = new HashMap<>();
    for (SeenFile file : survey.files()) {
      if (survey.ownerOf(file) == null) {
        visible.put(file.status.inode(), file);
      }
    }
    List<SeenFile> newest =
        visible.values().stream()
            .sorted(Comparator.comparingLong(file -> -file.status.modifiedNanos()))
            .limit(MOST - KEPT)
            .collect(Collectors.toList());
    int rank = 0;
    for (Held held : new ArrayList<>(byInode.values())) {
      SeenFile seen = visible.get(held.status.inode());
      if (seen == null ? !refreshUnseen(held, look) : rank++ >= KEPT && !newest.contains(seen)) {
        release(held.status.inode());
      } else if (seen != null) {
        held.see(seen);
      }
    }
    for (SeenFile seen : newest) {
      if (!byInode.containsKey(seen.status.inode()) && byInode.size() < MOST) {
        hold(seen);
      }
    }
    holdsAll = byInode.keySet().containsAll(visible.keySet());
  }

  /** Whether every listed file is held, but for the segments. */
  public boolean holdsAll() {
    return holdsAll;
  }

  /** Takes a later sight of a visible file. */
  public void noteGrowth(SeenFile seen) {
    Held held = byInode.get(seen.status.inode());
    if (held != null) {
      held.see(seen);
    }
  }

  /**
   * Looks at a held file that has no visible name any more. Returns whether to go on holding it.
   */
  private static boolean refreshUnseen(Held held, Look look) throws IOException {
    if (!held.file.status().isDeleted()) {
      return false;
    }
    boolean written = !held.file.writers().areGone(look.phase.hasEnded() || !grew(held));
    held.status = held.file.status();
    long size = held.status.size();
    boolean owesOutput =
        held.writtenWhileDeleted
            && Rolling.outgrowsSegment(size, size > look.limits.cap(), look.limits);
    held.writtenWhileDeleted |= written;
    return written || owesOutput;
  }

  private static boolean grew(Held held) throws IOException {
    return held.file.status().size() > held.shownSize;
  }

  private void hold(SeenFile seen) throws IOException {
    try {
      Held held = hold(seen.path, folder.findFile(seen.path));
      if (held != null) {
        held.shownSize = held.status.size();
      }
    } catch (SystemCallException e) {
      // A file that we may not read, or on which its writer has a lease, is still counted.
      if (!e.is(Errno.EACCES, Errno.EAGAIN)) {
        throw e;
      }
    }
  }

  /** Holds, or else closes, a file. */
  @CanIgnoreReturnValue
  public @Nullable Held hold(FilePath origin, @Nullable OpenFile file) throws IOException {
    if (file == null) {
      return null;
    }
    Held held = null;
    try {
      FileStatus status = file.status();
      if (!byInode.containsKey(status.inode()) && byInode.size() < 2 * MOST) {
        held = new Held(origin, file, status);
        byInode.put(status.inode(), held);
      }
      return held;
    } finally {
      if (held == null) {
        file.close();
      }
    }
  }

  /** Hands a file's descriptor to the caller. */
  public OpenFile take(Held held) {
    byInode.remove(held.status.inode());
    return held.file;
  }

  public void release(long inode) throws IOException {
    Held held = byInode.remove(inode);
    if (held != null) {
      held.file.close();
    }
  }

  @Override
  public void close() throws IOException {
    for (long inode : new ArrayList<>(byInode.keySet())) {
      release(inode);
    }
  }
}
