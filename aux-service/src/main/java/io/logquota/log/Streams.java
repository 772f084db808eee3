package io.logquota.log;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.common.collect.Multiset;
import com.google.common.io.Closer;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.plan.Look;
import io.logquota.scan.FolderLimits;
import io.logquota.scan.SegmentName;
import io.logquota.scan.SpoolName;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The streams of one container folder, found by their names and rebuilt from the spool folder. */
public final class Streams implements AutoCloseable {
  /**
   * Beyond this many streams, the counts of those without a spool are merged into "other files".
   */
  private static final int MOST = 320;

  /**
   * A family of closed files gets a stream of its own, just to count its drops, only while there
   * are fewer than this. A single file gets one only while the notice can still name it.
   */
  private static final int MOST_FOR_COUNTING = 32;

  private static final int MOST_SPOOL_FOLDER_FILES = 2048;

  public final Leftovers leftovers;
  public final BackupList backupList;
  private final SpoolFolder folder;
  private final Witness witness;
  private final NavigableMap<Integer, RolledStream> byId = new TreeMap<>();
  private ImmutableList<RolledStream> all = ImmutableList.of();
  private int lastId;

  /** Told of what recovery finds. */
  public interface Listener {
    /** A state has been read, with what earlier engines have counted. */
    void loaded(StreamState state);

    /** A state file cannot be used. The reason follows "because". */
    void lost(FilePath name, String reason);
  }

  public Streams(SpoolFolder folder, Witness witness) {
    this.folder = folder;
    this.witness = witness;
    this.leftovers = new Leftovers(folder);
    this.backupList = new BackupList(folder);
  }

  /** Oldest first. */
  public ImmutableList<RolledStream> all() {
    return all;
  }

  /** The stream with this usual name. */
  public @Nullable RolledStream find(FilePath path) {
    StreamState state = folder.streams.find(path);
    return state == null ? null : byId.get(state.id);
  }

  /** The stream whose live file belongs at this path. */
  public @Nullable RolledStream withLivePath(FilePath path) {
    StreamState state = folder.streams.withLivePath(path);
    return state == null ? null : byId.get(state.id);
  }

  /** The stream that can take over the file at this path. Nothing is written to the disk yet. */
  public RolledStream findOrAdd(FilePath path) throws IOException {
    RolledStream stream = withLivePath(path);
    RolledStream diverted = stream == null ? find(path) : null;
    if (diverted != null) {
      // A log has the usual name again; what was diverted stays behind as a closed file.
      diverted.state.diverted = false;
      diverted.state.live = null;
    }
    return stream != null ? stream : diverted != null ? diverted : create(path);
  }

  /**
   * The stream that counts a closed file. The notice shows its name, so that is always one which a
   * file has had: the family's, if the closed one is a backup of such a file, and else its own.
   */
  public RolledStream findOrAddCounter(FilePath file, FilePath family, boolean familyHasFile)
      throws IOException {
    boolean isBackup = find(file) == null && (find(family) != null || familyHasFile);
    FilePath name = isBackup ? family : file;
    RolledStream stream = find(name);
    if (stream != null) {
      return stream;
    }
    int most = isBackup ? MOST_FOR_COUNTING : FolderLimits.MOST_NAMED;
    return all.size() < most && FolderLimits.couldList(name) ? create(name) : findOrAddOtherFiles();
  }

  private RolledStream findOrAddOtherFiles() {
    RolledStream others = byId.get(StreamState.OTHER_FILES);
    return others != null
        ? others
        : add(new StreamState(StreamState.OTHER_FILES, FilePath.EMPTY), false);
  }

  private RolledStream create(FilePath path) throws IOException {
    RolledStream idle =
        all.size() < MOST
            ? null
            : Iterables.find(
                all,
                each -> each.state.id != StreamState.OTHER_FILES && !each.hidden().isPresent(),
                null);
    if (idle != null) {
      idle.close();
      byId.remove(idle.state.id);
      all = ImmutableList.copyOf(byId.values());
      folder.streams.remove(idle.state);
      findOrAddOtherFiles().absorb(idle);
      folder.removeOwn(SpoolName.state(idle.state.id));
    }
    do {
      lastId = lastId % SpoolName.LARGEST_NUMBER + 1;
    } while (byId.containsKey(lastId));
    return add(numbered(new StreamState(lastId, path), name -> false), false);
  }

  /**
   * Starts the numbers above those of files that look like segments already.
   *
   * @param isOurs whether such a file is taken for one that the engine has made
   */
  private StreamState numbered(StreamState state, Predicate<FilePath> isOurs) throws IOException {
    FilePath base = SegmentName.base(state.path);
    folder.visible.listBeside(
        state.path,
        path -> {
          SegmentName like = SegmentName.parse(path).orElse(null);
          boolean secondForm =
              like != null && like.baseOfSecondForm().filter(base::equals).isPresent();
          if (like == null || !(secondForm || like.base.equals(base))) {
            return;
          }
          // Were the numbers to go on from audit.log.202601, the next month's backup would replace
          // one.
          if (isOurs.test(path.name()) && like.number <= SegmentName.HIGHEST_SHORT) {
            state.numberFrom(like.number + 1);
            state.secondForm |= secondForm;
          } else if (like.number < SegmentName.LOWEST_DATE) {
            state.foreignFound(like.number);
            state.secondForm |= secondForm;
          }
        });
    return state;
  }

  private RolledStream add(StreamState state, boolean lostItsPlaces) {
    RolledStream stream =
        new RolledStream(
            new StreamFiles(folder, state, leftovers, witness),
            leftovers,
            backupList,
            lostItsPlaces);
    byId.put(state.id, stream);
    all = ImmutableList.copyOf(byId.values());
    folder.streams.add(state);
    lastId = Math.max(lastId, Math.max(state.id, state.absorbed));
    return stream;
  }

  /** Loads the streams that are not in memory, and lets each one finish its interrupted work. */
  public void recover(Listener listener, Look look) throws IOException {
    Directory hidden = folder.findHidden();
    Map<Integer, List<SpoolName>> files = new TreeMap<>();
    byId.keySet().forEach(id -> files.put(id, new ArrayList<>()));
    if (hidden != null) {
      Multiset<Boolean> counts = HashMultiset.create();
      hidden.list(
          name -> {
            leftovers.add(name);
            SpoolName.parse(name)
                // Guards may be many, and must not crowd out a spool.
                .filter(
                    parsed ->
                        counts.add(parsed.kind == SpoolName.Kind.GUARD, 1)
                            < (parsed.kind == SpoolName.Kind.GUARD
                                ? StateFormat.MOST_IN_A_RUN
                                : MOST_SPOOL_FOLDER_FILES))
                .ifPresent(
                    parsed ->
                        files.computeIfAbsent(parsed.id, any -> new ArrayList<>()).add(parsed));
          });
    }
    for (Map.Entry<Integer, List<SpoolName>> entry : files.entrySet()) {
      entry.getValue().sort(Comparator.comparingInt(name -> name.serial));
      RolledStream stream = byId.get(entry.getKey());
      if (stream == null && hidden != null && all.size() <= 2 * MOST) {
        stream = load(hidden, entry.getKey(), entry.getValue(), listener, look);
      }
      if (stream != null) {
        stream.recover(entry.getValue(), look);
      }
    }
  }

  private @Nullable RolledStream load(
      Directory hidden, int id, List<SpoolName> files, Listener listener, Look look)
      throws IOException {
    RolledStream others = byId.get(StreamState.OTHER_FILES);
    if (others != null && others.state.absorbed == id) {
      folder.removeOwn(SpoolName.state(id));
      return null;
    }
    String reason = "another state file names the same stream";
    try {
      StreamState state = StateFormat.read(hidden, id, folder.visible.kernel.user());
      if (find(state.path) == null) {
        listener.loaded(state);
        return add(state, false);
      }
    } catch (StateFormat.UnreadableException e) {
      reason = String.valueOf(e.getMessage());
    }
    StreamState state =
        id == StreamState.OTHER_FILES
            ? new StreamState(id, FilePath.EMPTY)
            : numbered(
                new StreamState(id, LostState.streamOf(id, files, path -> find(path) == null)),
                name -> !look.limits.exemptions().cover(name.text()));
    listener.lost(SpoolName.state(id), reason);
    state.replacesLostState = true;
    state.openedByName = id != StreamState.OTHER_FILES;
    return add(state, true);
  }

  @Override
  public void close() throws IOException {
    try (Closer closer = Closer.create()) {
      all.forEach(stream -> closer.register(stream::close));
    }
  }
}
