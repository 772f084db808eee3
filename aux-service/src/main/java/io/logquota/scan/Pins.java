package io.logquota.scan;

import com.google.common.collect.Iterables;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.plan.Finding;
import io.logquota.plan.Look;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Descriptors on a folder's files, taken at first sight. A file that is deleted while its writer
 * has it open goes on growing, and only a descriptor still leads to it. That descriptor keeps the
 * file's space, so whoever scans has to {@link #release} a deleted file that has no writer.
 */
public final class Pins implements AutoCloseable {
  /**
   * The first files seen are likely to be the launch script's redirects, so this many stay pinned.
   */
  private static final int KEPT = 8;

  /** One file. */
  public static final class Pin {
    /** Its path at first sight: the name that its writer meant. */
    public final FilePath origin;

    /** It serves for {@code stat}, and to open the file again. */
    public final OpenFile file;

    private FileStatus status;
    private long shownSize;
    private long lastSize;
    private boolean grows;

    private Pin(FilePath origin, OpenFile file, FileStatus status) {
      this.origin = origin;
      this.file = file;
      this.status = status;
    }

    public FileStatus status() {
      return status;
    }

    /** How much of it was visible. What comes after that was never seen under any name. */
    public long shownSize() {
      return shownSize;
    }

    /** Whether the last scan has found it deleted and longer. */
    public boolean grows() {
      return grows;
    }
  }

  private final ContainerFolder folder;
  private final Map<Long, Pin> byInode = new LinkedHashMap<>();

  Pins(ContainerFolder folder) {
    this.folder = folder;
  }

  public List<Pin> all() {
    return new ArrayList<>(byInode.values());
  }

  /** The files that have no name left and still take space. */
  public List<Pin> deleted() {
    List<Pin> deleted = all();
    deleted.removeIf(pin -> !pin.status.isDeleted());
    return deleted;
  }

  /**
   * Follows a scan that has found new names.
   *
   * @param newest the files to pin, newest first
   */
  void renew(Listing listing, List<SeenFile> newest, int most) throws IOException {
    Set<Long> wanted = new HashSet<>();
    newest
        .subList(0, Math.min(newest.size(), Math.max(0, most - KEPT)))
        .forEach(file -> wanted.add(file.status().inode()));
    Set<Long> segments = new HashSet<>();
    Map<Long, SeenFile> visible = new HashMap<>();
    for (SeenFile file : listing.files()) {
      visible.put(file.status().inode(), file);
      if (file.stream != null) {
        segments.add(file.status().inode());
      }
    }
    int rank = 0;
    for (Pin pin : all()) {
      long inode = pin.status.inode();
      SeenFile seen = visible.get(inode);
      pin.status = seen != null ? seen.status() : pin.file.status();
      pin.shownSize = seen != null ? pin.status.size() : pin.shownSize;
      // Beyond the listed files, one that still has a name may be among the unlisted.
      boolean isLog = seen != null ? !segments.contains(inode) : listing.tooMany;
      if (most == 0
          || !(pin.status.isDeleted() || (isLog && (rank++ < KEPT || wanted.contains(inode))))) {
        release(inode);
      }
    }
    for (SeenFile seen : newest) {
      if (!byInode.containsKey(seen.status().inode()) && byInode.size() < most) {
        Pin pin =
            add(
                seen.path,
                OpenFile.keepIf(
                    folder.pin(seen.path), file -> file.status().inode() == seen.status().inode()));
        if (pin != null) {
          pin.shownSize = pin.status.size();
        }
      }
    }
  }

  /** Follows any scan. */
  void refresh(List<SeenFile> active, Look look) throws IOException {
    for (SeenFile seen : active) {
      Pin pin = byInode.get(seen.status().inode());
      if (pin != null) {
        pin.shownSize = seen.status().size();
      }
    }
    for (Pin pin : byInode.values()) {
      if (pin.status.isDeleted()) {
        long before = Math.max(pin.lastSize, pin.shownSize);
        pin.status = pin.file.status();
        pin.lastSize = pin.status.size();
        pin.grows = pin.lastSize > before;
        look.grew(Math.max(0, pin.status.size() - before));
        look.add(Finding.SILENT_GROWTH);
      }
    }
  }

  /** Pins, or else closes, a file. Returns null if it was pinned already or there are too many. */
  @CanIgnoreReturnValue
  public @Nullable Pin add(FilePath origin, @Nullable OpenFile file) throws IOException {
    OpenFile kept =
        OpenFile.keepIf(
            file,
            each -> {
              Pin pin = new Pin(origin, each, each.status());
              return byInode.size() < 2 * Walk.NEWEST
                  && byInode.putIfAbsent(pin.status.inode(), pin) == null;
            });
    return kept == null ? null : Iterables.getLast(byInode.values());
  }

  public void release(long inode) throws IOException {
    Pin pin = byInode.remove(inode);
    if (pin != null) {
      pin.file.close();
    }
  }

  @Override
  public void close() throws IOException {
    for (Pin pin : all()) {
      release(pin.status.inode());
    }
  }
}
