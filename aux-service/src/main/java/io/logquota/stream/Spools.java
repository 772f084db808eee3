package io.logquota.stream;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.linux.FilePath;
import io.logquota.linux.OpenFile;
import io.logquota.stream.StreamState.Cursor;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A stream's spools, in draining order. There is more than one when a process opens the visible
 * name again while the first writer still holds its own inode.
 */
final class Spools implements Iterable<Spool>, AutoCloseable {
  /** Below the format's limit, which leaves room for our own live file and for nameless spools. */
  private static final int MOST = 40;

  private static final int MOST_SOUGHT = 8;
  private static final long READERS_GRACE = SECONDS.toNanos(30);

  private final ContainerFolder folder;
  private final StateFile record;
  private final StreamState state;
  private final List<Spool> spools = new ArrayList<>();
  private int lastSerial;

  Spools(ContainerFolder folder, StateFile record) {
    this.folder = folder;
    this.record = record;
    this.state = record.state;
    this.lastSerial = state.cursors.stream().mapToInt(cursor -> cursor.serial).max().orElse(0);
  }

  @Override
  public Iterator<Spool> iterator() {
    return Collections.unmodifiableList(spools).iterator();
  }

  int count() {
    return spools.size();
  }

  boolean hasRoom() {
    return state.cursors.size() < MOST;
  }

  boolean anyPending() {
    return spools.stream().anyMatch(spool -> spool.pending() != null);
  }

  /** Call this after moving cursors on, and after counting whatever that passed over. */
  void findPending() throws IOException {
    for (Spool spool : spools) {
      spool.findPending();
    }
  }

  boolean holds(long inode) {
    return spools.stream().anyMatch(spool -> spool.cursor.mark.inode == inode);
  }

  /** Whether a nameless spool with this inode was being drained before a restart. */
  boolean seeks(long inode) {
    return !holds(inode) && cursorOf(inode) != null;
  }

  SpoolName nextName() {
    lastSerial = lastSerial % SpoolName.LARGEST_NUMBER + 1;
    return SpoolName.spool(state.id, lastSerial, state.path);
  }

  /**
   * Takes on a file in the spool folder. One that the state does not know is drained from its
   * start: first of all if it is our live file, whose bytes precede every pending one, and
   * otherwise last.
   */
  void open(SpoolName name, Look look) throws IOException {
    lastSerial = Math.max(lastSerial, name.serial);
    if (spools.stream().noneMatch(spool -> name.name.equals(spool.name))) {
      OpenFile file = folder.makeSpoolFolder().findFile(name.name);
      if (file != null) {
        add(file, name.serial, name.name, 0, look);
      }
    }
  }

  /** Takes on, and in the end closes, a file that was deleted while open. */
  void addNameless(OpenFile file, long from, Look look) throws IOException {
    add(file, nextName().serial, null, from, look);
  }

  private void add(OpenFile file, int serial, @Nullable FilePath name, long from, Look look)
      throws IOException {
    Spool spool;
    try {
      long inode = file.status().inode();
      Cursor known = cursorOf(inode);
      if (known != null && (name == null || known.serial == serial)) {
        spool = new Spool(known, file, name, look);
      } else if (state.cursors.size() < StateFormat.MOST_CURSORS) {
        Mark live = state.live;
        spool = new Spool(new Cursor(serial, Mark.startOf(inode).at(file, from)), file, name, look);
        spool.sparedUntil = look.now + READERS_GRACE;
        spool.wasLive = live != null && live.inode == inode && live.holds(file);
        state.cursors.add(spool.wasLive ? 0 : state.cursors.size(), spool.cursor);
      } else {
        throw new IOException("one file has too many spools");
      }
    } catch (IOException e) {
      file.close();
      throw e;
    }
    spools.add(spool);
    spools.sort(Comparator.comparingInt(each -> state.cursors.indexOf(each.cursor)));
    spool.refresh(look, state.dropped);
  }

  private @Nullable Cursor cursorOf(long inode) {
    return state.cursors.stream().filter(each -> each.mark.inode == inode).findFirst().orElse(null);
  }

  /** Forgets spools that are gone, but for a few nameless ones, which may yet be found. */
  void forgetMissing() {
    int sought = 0;
    for (Iterator<Cursor> cursors = state.cursors.iterator(); cursors.hasNext(); ) {
      Cursor cursor = cursors.next();
      if (spools.stream().noneMatch(spool -> spool.cursor == cursor)
          && (!cursor.nameless || ++sought > MOST_SOUGHT)) {
        cursors.remove();
      }
    }
  }

  /** Removes the spools that are drained and that nobody can write any more. */
  void retire() throws IOException {
    for (Spool spool : new ArrayList<>(spools)) {
      if (spool.isClosed() && spool.pending() == null) {
        // Removed before it is forgotten: a spool that the state does not know is drained again.
        if (spool.name != null && !spool.cursor.nameless) {
          folder.makeSpoolFolder().remove(spool.name);
        }
        forget(spool);
      }
    }
  }

  /** Lets go of a spool that has left the spool folder. */
  void forget(Spool spool) throws IOException {
    spools.remove(spool);
    state.cursors.remove(spool.cursor);
    spool.close();
  }

  /** Frees drained bytes: all of them if space is short, else those that no reader may want. */
  void free(Look look, boolean spaceIsShort) throws IOException {
    long step = look.limits.drainStep();
    for (Spool spool : spools) {
      long strays = spool.sweepStrays(step + 2 * Spool.BLOCK);
      state.dropped.add(Dropped.Reason.OUT_OF_ORDER, strays, look.epochMillis);
      if (spool.freeable() < step / 2 || (!spaceIsShort && look.now - spool.sparedUntil < 0)) {
        continue;
      }
      try {
        // What is freed can never be copied again, so the state must have it as drained.
        record.save();
      } finally {
        // If that fails the disk is likely full, and only freeing helps.
        if (!spool.free(look)) {
          truncate(spool, look);
        }
      }
    }
  }

  /** Waits for a moment at which nothing is pending, for as long as the quota's reserve lasts. */
  private void truncate(Spool spool, Look look) throws IOException {
    long reserve = look.limits.truncateAbove();
    if (spool.freeable() >= reserve || (spool.freeable() >= reserve / 2 && spool.isDrainedNow())) {
      state.emptiedWithoutHoles = true;
      state.dropped.add(Dropped.Reason.NO_HOLES, spool.truncate(), look.epochMillis);
      record.save();
    }
  }

  @Override
  public void close() throws IOException {
    while (!spools.isEmpty()) {
      spools.remove(0).close();
    }
  }
}
