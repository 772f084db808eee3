package io.logquota.engine.logs;

import static java.util.Objects.requireNonNull;

import io.logquota.engine.discard.Discard;
import io.logquota.engine.discard.Witness;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.Leftovers;
import io.logquota.engine.folder.StatePage;
import io.logquota.engine.format.FolderLimits;
import io.logquota.engine.format.NoticeText;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.look.Log;
import io.logquota.engine.look.Look;
import io.logquota.engine.spool.LostState;
import io.logquota.engine.state.Counters;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StateFormat;
import io.logquota.engine.state.StreamIndex;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The streams of one container folder, found by their names and rebuilt from the spool folder. */
public final class Streams implements Iterable<LogStream>, AutoCloseable {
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

  public final StreamIndex index;

  private final ContainerFolder folder;
  private final Leftovers leftovers;
  private final Witness witness;
  private final Log log;
  private final NavigableMap<Integer, LogStream> byId = new TreeMap<>();

  private int lastId;
  private Counters inherited = Counters.ZERO;

  Streams(ContainerFolder folder, Leftovers leftovers, Witness witness, Log log) {
    this.witness = witness;
    this.leftovers = leftovers;
    this.folder = folder;
    this.index = folder.streams;
    this.log = log;
  }

  /** Oldest first. A copy, so streams may be added meanwhile. */
  @Override
  public Iterator<LogStream> iterator() {
    return new ArrayList<>(byId.values()).iterator();
  }

  public int count() {
    return byId.size();
  }

  int spoolCount() {
    int count = 0;
    for (LogStream stream : byId.values()) {
      count += stream.spools.count();
    }
    return count;
  }

  /** What the state on the disk had counted when it was loaded. */
  Counters inherited() {
    return inherited;
  }

  public LogStream of(StreamState state) {
    return requireNonNull(byId.get(state.id));
  }

  /** The stream with this usual name. */
  public @Nullable LogStream find(FilePath path) {
    StreamState state = index.find(path);
    return state == null ? null : of(state);
  }

  /** The stream whose live file belongs at this path. */
  public @Nullable LogStream withLivePath(FilePath path) {
    StreamState state = index.withLivePath(path);
    return state == null ? null : of(state);
  }

  /** The stream that can take over the file at this path. Nothing is written to the disk yet. */
  public LogStream findOrAdd(FilePath path) throws IOException {
    LogStream stream = withLivePath(path);
    if (stream == null) {
      stream = find(path);
      if (stream != null) {
        // A log has the usual name again; what was diverted stays behind as a closed file.
        stream.stateFile.setDiverted(false);
      }
    }
    return stream == null ? create(path) : stream;
  }

  /**
   * The stream that counts a closed file. The notice shows its name, so that is always one which a
   * file has had: the family's, if the closed one is a backup of such a file, and else its own.
   */
  public LogStream findOrAddCounter(FilePath file, FilePath family, boolean familyHasFile)
      throws IOException {
    boolean isBackup = find(file) == null && (find(family) != null || familyHasFile);
    FilePath name = isBackup ? family : file;
    LogStream stream = find(name);
    if (stream != null) {
      return stream;
    }
    int most = isBackup ? MOST_FOR_COUNTING : NoticeText.MOST_FILES;
    return count() < most && FolderLimits.couldList(name) ? create(name) : findOrAddOtherFiles();
  }

  private LogStream findOrAddOtherFiles() {
    LogStream others = byId.get(StreamState.OTHER_FILES);
    return others != null
        ? others
        : add(fileFor(new StreamState(StreamState.OTHER_FILES, FilePath.EMPTY)));
  }

  private LogStream create(FilePath path) throws IOException {
    if (count() >= MOST) {
      mergeOldestIdle();
    }
    do {
      lastId = lastId % SpoolName.LARGEST_NUMBER + 1;
    } while (byId.containsKey(lastId));
    return add(numbered(new StreamState(lastId, path), name -> false));
  }

  /**
   * Starts the numbers above those of files that look like segments already.
   *
   * @param isOurs whether such a file is taken for one that the engine has made
   */
  private StateFile numbered(StreamState state, Predicate<FilePath> isOurs) throws IOException {

    StateFile file = fileFor(state);
    FilePath base = SegmentName.base(state.path).name();
    try (Directory parent = folder.root().find(state.path.parent())) {
      if (parent != null) {
        parent.list(
            name ->
                SegmentName.parse(name)
                    .ifPresent(like -> passOver(like, isOurs.test(name), base, file)));
      }
    }
    return file;
  }

  private StateFile fileFor(StreamState state) {
    return new StateFile(state, new StatePage(folder, state.id));
  }

  private static void passOver(SegmentName like, boolean isOurs, FilePath base, StateFile file) {
    boolean secondForm = like.baseOfSecondForm().filter(base::equals).isPresent();
    // Were the numbers to go on from audit.log.202601, the next month's backup would replace one.
    long highest = isOurs ? SegmentName.HIGHEST_SHORT : SegmentName.LOWEST_DATE - 1;
    if ((secondForm || like.base.equals(base)) && like.number <= highest) {
      if (isOurs) {
        file.numberFrom(like.number + 1);
      } else {
        file.foreignFound(like.number);
      }

      if (secondForm) {
        file.secondFormFound();
      }
    }
  }

  private LogStream add(StateFile file) {
    StreamState state = file.state;
    LogStream stream = new LogStream(folder, leftovers, file, witness, log);
    byId.put(state.id, stream);
    index.add(state);
    lastId = Math.max(lastId, Math.max(state.id, state.absorbed()));
    return stream;
  }

  private void mergeOldestIdle() throws IOException {
    for (LogStream idle : byId.tailMap(StreamState.OTHER_FILES, false).values()) {
      if (idle.spools.count() == 0) {
        idle.releaseGuards();
        idle.close();
        byId.remove(idle.state.id);
        index.remove(idle.state);
        findOrAddOtherFiles().stateFile.absorb(idle.state);
        Discard.ownFile(folder.makeSpoolFolder(), SpoolName.state(idle.state.id));
        return;
      }
    }
  }

  /** Loads the streams that are not in memory, and lets each one finish its interrupted work. */
  void recover(Look look) throws IOException {
    byId.values().forEach(stream -> stream.stateFile.forgetSaved());
    Directory hidden = folder.lockSpoolFolder();
    Map<Integer, List<SpoolName>> files = hidden == null ? new TreeMap<>() : list(hidden);
    byId.keySet().forEach(id -> files.putIfAbsent(id, new ArrayList<>()));
    for (Map.Entry<Integer, List<SpoolName>> entry : files.entrySet()) {
      LogStream stream = byId.get(entry.getKey());
      if (stream == null && hidden != null && count() <= 2 * MOST) {
        stream = load(hidden, entry.getKey(), entry.getValue(), look);
      }
      if (stream != null) {
        stream.recover(entry.getValue(), look);
      }
    }
  }

  private static Map<Integer, List<SpoolName>> list(Directory hidden) throws IOException {
    List<SpoolName> names = new ArrayList<>();
    hidden.list(
        name ->
            SpoolName.parse(name)
                .filter(
                    parsed ->
                        parsed.kind != SpoolName.Kind.GUARD
                            && names.size() < MOST_SPOOL_FOLDER_FILES)
                .ifPresent(names::add));
    names.sort(Comparator.comparingInt(name -> name.serial));
    return names.stream()
        .collect(Collectors.groupingBy(name -> name.id, TreeMap::new, Collectors.toList()));
  }

  private @Nullable LogStream load(Directory hidden, int id, List<SpoolName> files, Look look)
      throws IOException {
    LogStream others = byId.get(StreamState.OTHER_FILES);
    if (others != null && others.state.absorbed() == id) {
      Discard.ownFile(hidden, SpoolName.state(id));
      return null;
    }
    String reason = "another state file names the same stream";
    try {
      StreamState state = StatePage.read(hidden, id, folder.kernel.user());
      if (find(state.path) == null) {
        inherited = inherited.plus(state.counters());
        return add(fileFor(state));
      }
    } catch (StateFormat.UnreadableException e) {
      reason = e.getMessage();
    }
    StateFile file =
        id == StreamState.OTHER_FILES
            ? fileFor(new StreamState(id, FilePath.EMPTY))
            : numbered(
                new StreamState(id, LostState.streamOf(id, files, path -> find(path) == null)),
                name -> !look.limits.exemptions().cover(name.text()));
    log.warn(
        String.format(
            "The state file %s of %s in %s cannot be used, because %s. No visible log is changed"
                + " and the container is capped again, but earlier drops are no longer counted and"
                + " some lines may appear twice.",
            SpoolName.state(id), folder.container, folder.logDir, reason));
    file.replacesLostState();
    LogStream stream = add(file);
    stream.lostItsPlaces = true;
    return stream;
  }

  @Override
  public void close() throws IOException {
    for (LogStream stream : byId.values()) {
      stream.close();
    }
  }
}
