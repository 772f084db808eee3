package io.logquota.engine.spool;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.engine.discard.Discard;
import io.logquota.engine.discard.Witness;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.look.Look;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.engine.state.Cursor;
import io.logquota.engine.state.Cut;
import io.logquota.engine.state.Span;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StateFormat;
import io.logquota.engine.state.StreamState;
import io.logquota.engine.state.StreamState.Intent;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A stream's spools, oldest first. There is more than one when a process opens the visible name
 * again while the first writer still holds its own inode.
 */
public final class Spools implements Iterable<Spool>, AutoCloseable {
  /** Below the format's limit, which leaves room for our own live file and for nameless spools. */
  private static final int MOST = 40;

  /** Leaves room in the format for the spans that rolls of our own live file add. */
  private static final int MOST_SPANS = StateFormat.MOST_SPANS - 4;

  /** After a restart, so many nameless spools are remembered until a search finds their writers. */
  private static final int MOST_SOUGHT = 8;

  public final StateFile stateFile;
  public final StreamState state;
  public final Discard discard;
  public final Turns turns;
  public final Durability durability;

  private final ContainerFolder folder;

  private final List<Spool> spools = new ArrayList<>();
  private int lastSerial;

  public Spools(ContainerFolder folder, StateFile stateFile, Witness witness) {
    this.folder = folder;
    this.stateFile = stateFile;
    this.state = stateFile.state;
    this.discard = new Discard(stateFile, folder.dropLog, witness);
    this.turns = new Turns(state, spools);
    this.durability = new Durability(folder, stateFile, spools);
    this.lastSerial = state.cursors().stream().mapToInt(cursor -> cursor.serial).max().orElse(0);
  }

  @Override
  public Iterator<Spool> iterator() {
    return Collections.unmodifiableList(spools).iterator();
  }

  public int count() {
    return spools.size();
  }

  public @Nullable Spool find(int serial) {
    return Iterables.find(spools, spool -> spool.cursor.serial == serial, null);
  }

  public Spool get(int serial) {
    return requireNonNull(find(serial));
  }

  /** Whether the visible file can become one more spool. */
  public boolean hasRoom() {
    return state.cursors().size() < MOST && state.earlier().size() < MOST_SPANS;
  }

  /** The same for our own live file, which no writer keeps as a spool for long. */
  public boolean hasRoomForOurs() {
    return state.earlier().size() < StateFormat.MOST_SPANS;
  }

  public long backlog() {
    return spools.stream().mapToLong(Spool::backlog).sum();
  }

  public boolean anyPending() {
    return spools.stream().anyMatch(spool -> spool.pending() != null);
  }

  /** Finds out what the writers have done. */
  public void refresh(Look look) throws IOException {
    for (Spool spool : spools) {
      spool.refresh(look, folder.findings());
    }
  }

  /** Call this after moving cursors on, and after counting whatever that passed over. */
  public void findPending() throws IOException {
    for (Spool spool : spools) {
      spool.findPending();
    }
  }

  public boolean holds(long inode) {
    return spools.stream().anyMatch(spool -> spool.cursor.place().inode == inode);
  }

  /** Whether a nameless spool with this inode was being drained before a restart. */
  public boolean seeks(long inode) {
    return !holds(inode) && cursorOf(inode) != null;
  }

  public SpoolName takeName() {
    lastSerial = lastSerial % SpoolName.LARGEST_NUMBER + 1;
    return SpoolName.spool(state.id, lastSerial, state.path);
  }

  /**
   * Takes on a file in the spool folder, and ends the swap that put it there. If the state knows
   * neither, the file is drained from its start. Returns null if no log has the name.
   */
  @CanIgnoreReturnValue
  public @Nullable Spool open(SpoolName name, Look look) throws IOException {
    Directory hidden = folder.makeSpoolFolder();
    Spool known = Iterables.find(spools, spool -> name.name.equals(spool.name), null);
    FileStatus status = known != null ? null : hidden.statusOf(name.name);
    if (status == null || !folder.mayChange(status)) {
      return known;
    }
    // Someone may have copied a spool under a like name. The copy gets a serial of its own.
    boolean clashes =
        name.serial == 0
            || state.cursors().stream()
                .anyMatch(
                    cursor ->
                        cursor.serial == name.serial && cursor.place().inode != status.inode());
    SpoolName own = clashes ? takeName() : name;
    OpenFile file =
        clashes && !hidden.move(name.name, hidden, own.name) ? null : folder.findHidden(own.name);
    return file == null ? null : add(file, own.serial, own.name, 0, look);
  }

  /** Keeps new spools from getting the serial of a name. */
  public void passOver(SpoolName name) {
    lastSerial = Math.max(lastSerial, name.serial);
  }

  /** Takes on, and in the end closes, a file that was deleted while open. */
  public void addNameless(OpenFile file, long from, Look look) throws IOException {
    add(file, takeName().serial, null, from, look);
  }

  @CanIgnoreReturnValue
  private Spool add(OpenFile file, int serial, @Nullable FilePath name, long from, Look look)
      throws IOException {
    Spool spool;
    boolean comesFirst = false;
    try {
      long inode = file.status().inode();
      Cursor known = cursorOf(inode);
      if (known != null && (name == null || known.serial == serial)) {
        spool = new Spool(stateFile, discard, known, file, name, look);
        spool.copies.add(UnsyncedCopies.ANY_INODE, 0, spool.offset());
        if (known.place().holds(file)) {
          spool.holes.recall(spool.freeableRanges());
        }
      } else if (state.cursors().size() < StateFormat.MOST_CURSORS) {
        CheckedOffset live = state.live();
        Intent swap = state.swapping();
        boolean swapped = name != null && swap != null && swap.taken.inode == inode;
        CheckedOffset start =
            swapped ? requireNonNull(swap).taken : CheckedOffset.startOf(inode).at(file, from);
        spool = new Spool(stateFile, discard, new Cursor(serial, start), file, name, look);
        spool.swappedIn(live != null && live.inode == inode && live.holds(file), look);
        comesFirst = spool.wasLive() && !swapped;
        stateFile.spoolAdded(spool.cursor, comesFirst);
        if (swapped) {
          endSwap(spool, requireNonNull(swap));
        }
      } else {
        throw new IOException("one file has too many spools");
      }
    } catch (IOException e) {
      file.close();
      throw e;
    }
    spools.add(spool);
    spools.sort(Comparator.comparingInt(each -> state.cursors().indexOf(each.cursor)));
    spool.refresh(look, folder.findings());
    if (comesFirst) {
      turns.addFirst(spool);
    }
    return spool;
  }

  private void endSwap(Spool spool, Intent swap) {
    spool.copies.add(swap.fresh.inode, swap.earlierEnd, swap.taken.offset);
    stateFile.swappedToSpool(spool.cursor.serial, spool.wasLive());
  }

  private @Nullable Cursor cursorOf(long inode) {
    return state.cursors().stream()
        .filter(each -> each.place().inode == inode)
        .findFirst()
        .orElse(null);
  }

  /** Lets go of spools that became segments in a step that failed half-way. */
  public void forgetUnnamed(List<SpoolName> names) throws IOException {
    for (Spool spool : new ArrayList<>(spools)) {
      if (spool.name != null
          && names.stream().noneMatch(each -> each.name.equals(spool.name))
          && !spool.file.status().isDeleted()
          && spool.isClosed()) {
        forget(spool);
      }
    }
  }

  /** Forgets spools that are gone, but for a few nameless ones, which may yet be found. */
  public void forgetMissing(Look look) throws IOException {
    int sought = 0;
    for (Cursor cursor : new ArrayList<>(state.cursors())) {
      if (spools.stream().noneMatch(spool -> spool.cursor == cursor)
          && (!cursor.isNameless() || ++sought > MOST_SOUGHT)) {
        stateFile.spoolGone(cursor);
      }
    }
    for (Span span : state.earlier()) {
      // A spool may have become its segment whole, just before a crash.
      long number = span.first > 0 ? span.first : state.nextSegment();
      if (find(span.serial) == null && folder.statusOf(state.segment(number)) == null) {
        discard.countDeleted(span.length(), look);
      }
    }
    stateFile.earlierGone(span -> find(span.serial) == null);
  }

  /** Makes earlier bytes of the first pending ones, so that they come before the live file. */
  public void moveAhead(List<Span> first) throws IOException {
    Map<Cursor, CheckedOffset> places = new HashMap<>();
    List<Span> earlier = new ArrayList<>(state.earlier());
    for (Span span : first) {
      Spool spool = get(span.serial);
      places.put(spool.cursor, spool.cursor.place().at(spool.file, span.to));
      Span.append(earlier, span);
    }
    stateFile.movedAhead(new Cut(places, earlier), this::findPending);
  }

  /** Whether {@link #moveAhead} has room for so many spans. */
  public boolean hasRoomAhead(int spans) {
    return state.earlier().size() + spans <= MOST_SPANS;
  }

  /** Lets go of a spool that has left the spool folder. */
  public void forget(Spool spool) throws IOException {
    spools.remove(spool);
    stateFile.spoolGone(spool.cursor);
    stateFile.earlierGone(span -> span.serial == spool.cursor.serial);
    spool.close();
  }

  @Override
  public void close() throws IOException {
    while (!spools.isEmpty()) {
      spools.remove(0).close();
    }
  }
}
