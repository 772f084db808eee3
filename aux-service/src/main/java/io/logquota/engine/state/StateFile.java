package io.logquota.engine.state;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Range;
import io.logquota.engine.format.SegmentName;
import io.logquota.engine.plan.DropReason;
import io.logquota.engine.state.StreamState.Intent;
import io.logquota.engine.state.StreamState.Turn;
import io.logquota.linux.FileStatus;
import java.io.IOException;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The one owner of a stream's state. Each change is a named step, and the steps that declare {@link
 * IOException} save.
 *
 * <p>The process may die after any system call. Each operation therefore goes in the order below,
 * in which {@code *} marks a save. Recovery starts at {@code CappedFolder.recoverIfRequired}, and
 * runs after an error too. A file that is "removed" may first stay as a leftover for its readers.
 *
 * <pre>
 *            step                       if the process has died just before it
 *
 * SWAP and   make an empty hidden file
 * ROLL     * beginSwap                  that file is taken for a spool, and removed
 *            give it its first lines    it has the inode that the state names, and is removed
 *            exchange the two files     likewise. A hard link of a half-done exchange is undone
 *            roll: name the old file    the hidden inode is the old one, and becomes a spool
 *          * endSwap                    likewise. A segment's number is not used again
 *
 * DRAIN    * beginCopy
 *            append to the live file
 *          * copied                     the live file's end is compared with the spool
 *
 * BACKFILL * numbered
 *            append to a hidden file
 *          * backfilled                 it is cut back, and the bytes are copied again
 *            name it, or a whole spool
 *          * backfillPublished          it is found gone, and its segment is there
 *
 * FREE     * beforeFreeing
 *          * sync, if need be           (this step is for power cuts: see Durability)
 *            punch                      the same range is punched later
 *
 * RELEASE    remove a drained spool
 *          * endLook                    its cursor has no spool, and is forgotten
 *
 * DROP FILE  name the head
 *          * beforeNaming               the head matches the file, and is not made again
 *            rename to a drop name
 *          * endDrop                    the name has the loss, and a serial that is uncounted
 *            remove                     the state has passed that serial, so it is only removed
 *
 * SKIP     * beforeNaming
 *            name the head
 *            SWAP, if bytes are visible the head matches the stream, and is not made again
 *          * endSkip or endDrop         cursors and count are one write, so nothing is skipped
 *            remove the hidden file     the state gives it the length 0, so it is removed
 *
 * COMPRESS   write and sync a gzip file
 *          * beginPacking               that file is removed
 *            name it                    that file is removed
 *            remove the plain segment   the gzip file has the saved inode, so this is done then
 *          * endPacking                 nothing is left to remove
 * </pre>
 *
 * <p>Three drops destroy first and save afterwards, so a crash between the two leaves them out of
 * the state: one on a full disk, where no save may succeed before; a truncation; and segments that
 * a library has deleted.
 */
public final class StateFile {
  /** Where the state is kept. */
  public interface Storage {
    /** Replaces the stored bytes, whole or not at all. A power cut can undo that until a sync. */
    void write(byte[] bytes, int permissions) throws IOException;

    /** Says whether a descriptor is to stay open from one write to the next. */
    default void keepOpen(boolean keep) throws IOException {}
  }

  /**
   * Lets spools find their pending bytes after their cursors have moved. That may move them
   * further, so it runs before the save.
   */
  public interface Refresh {
    void run() throws IOException;
  }

  /** The engine writes each file that it makes, even for a log that was read-only. */
  public static final int OWNER_READS_AND_WRITES = 0600;

  public final StreamState state;
  private final Storage storage;
  private byte[] saved = new byte[0];
  private boolean keptOpen;

  public StateFile(StreamState state, Storage storage) {
    this.state = state;
    this.storage = storage;
  }

  private void save() throws IOException {
    byte[] bytes = StateFormat.encode(state);
    if (!Arrays.equals(bytes, saved)) {
      storage.write(bytes, state.permissions);
      saved = bytes;
    }
  }

  /** Makes the next save write, because the file may be gone. */
  public void forgetSaved() {
    saved = new byte[0];
  }

  /** Makes saves cheap until {@link #letGo}. They do not notice if the file is deleted. */
  public void keepOpen() throws IOException {
    storage.keepOpen(true);
    keptOpen = true;
  }

  public void letGo() throws IOException {
    if (keptOpen) {
      keptOpen = false;
      forgetSaved();
      storage.keepOpen(false);
    }
  }

  /** Comes before a file gets a name that recovery can explain only with the state. */
  public void beforeNaming() throws IOException {
    save();
  }

  public void endLook(List<Turn> turnsLeft) throws IOException {
    state.turns.clear();
    state.turns.addAll(turnsLeft);
    save();
  }

  // Swap and roll.

  public void beginSwap(Intent swap) throws IOException {
    state.swapping = swap;
    save();
  }

  public void undoSwap() {
    state.swapping = null;
  }

  /** The new file has the visible name. */
  public void swapped() {
    state.live = requireNonNull(state.swapping).fresh;
    state.swapping = null;
  }

  /** The new file has the visible name, and the old one has become the spool with this serial. */
  public void swappedToSpool(int serial, boolean wasLive) {
    // Whoever begins a swap with earlier bytes has checked for room. A state must fit its page.
    if (state.earlier.size() < StateFormat.MOST_SPANS) {
      Span.append(state.earlier, new Span(serial, 0, requireNonNull(state.swapping).earlierEnd));
    }
    // An unfinished line in the new live file is finished by the spool that began it.
    state.draining = wasLive && state.draining != 0 ? state.draining : serial;
    swapped();
  }

  public void endSwap() throws IOException {
    save();
  }

  public void liveFileCreated(CheckedOffset start) throws IOException {
    state.live = start;
    save();
  }

  /** The live file has become a segment. */
  public void rolled() {
    state.rolls++;
  }

  /** Segment numbers below this one are taken. */
  public void numberFrom(long least) {
    state.nextSegment = Math.max(state.nextSegment, least);
  }

  /** A file that the engine has not made is named like the segment or the head of this number. */
  public void foreignFound(long number) {
    state.foreign.add(Range.closedOpen(number, number + 1));
    if (state.foreign.asRanges().size() > StateFormat.MOST_FOREIGN) {
      // Our oldest segments then pass for the application's closed files, which is the safe error.
      Iterator<Range<Long>> lowest = state.foreign.asRanges().iterator();
      state.foreign.add(lowest.next().span(lowest.next()));
    }
    numberFrom(number + 1);
  }

  /** The visible file was to be renamed to a segment, with no new one in its place. */
  public void sealed(boolean renamed) throws IOException {
    state.live = renamed ? null : state.live;
    save();
  }

  // Drain and backfill.

  /** Saves which spool the next bytes of the live file come from. */
  public void beginCopy(Cursor source) throws IOException {
    state.draining = source.serial;
    save();
  }

  public void copied(Cursor source, CheckedOffset upTo, CheckedOffset liveEnd, Refresh spools)
      throws IOException {
    state.live = liveEnd;
    source.place = upTo;
    spools.run();
    save();
  }

  /** Pending bytes have become earlier ones. */
  public void movedAhead(Cut cut, Refresh spools) throws IOException {
    apply(cut);
    spools.run();
    save();
  }

  /** Earlier spans have got numbers for their segments, or a run has been split. */
  public void numbered(List<Span> spans) throws IOException {
    apply(new Cut(ImmutableMap.of(), spans));
    spans.forEach(span -> numberFrom(span.last + 1));
    save();
  }

  public void unfinishedBegun(long number, long inode) {
    state.unfinishedNumber = number;
    state.unfinishedInode = inode;
  }

  /** So many earlier bytes, up to the cut, have been added to the unfinished segment. */
  public void backfilled(Cut cut, long length) throws IOException {
    apply(cut);
    state.unfinished += length;
    save();
  }

  public void backfillPublished() throws IOException {
    state.rolls++;
    unfinishedFound(0);
    save();
  }

  private void apply(Cut cut) {
    cut.places.forEach((cursor, place) -> cursor.place = place);
    state.earlier.clear();
    state.earlier.addAll(cut.earlier);
  }

  // Free and drop.

  /** What is punched out can never be copied again, so the saved state must have it as drained. */
  public void beforeFreeing() throws IOException {
    save();
  }

  /** Moves on past bytes that were not copied. Only {@code Discard} calls this. */
  public void skipped(Cut cut) {
    apply(cut);
  }

  /** Counts lost bytes. Only {@code Discard} calls this. */
  public void dropped(DropReason reason, long bytes, long epochMillis) {
    state.dropped = state.dropped.plus(reason, bytes, epochMillis);
  }

  public void fileDropped() {
    state.drops++;
  }

  /** A skip has taken the stream's oldest bytes, so no segment may get the first number. */
  public void oldestSkipped() {
    state.earlier.replaceAll(
        span ->
            span.first == SegmentName.FIRST && span.last > span.first
                ? span.numbered(span.first + 1, span.last)
                : span);
    numberFrom(SegmentName.FIRST + 1);
  }

  public void emptiedWithoutHoles() {
    state.emptiedWithoutHoles = true;
  }

  public void setFull(boolean full) {
    state.full = full;
  }

  public void endSkip(Refresh spools) throws IOException {
    spools.run();
    save();
  }

  public void endDrop() throws IOException {
    save();
  }

  /**
   * Takes over the totals of a stream whose state file is about to be removed. After a crash before
   * that, the id keeps them from being counted twice.
   */
  public void absorb(StreamState idle) throws IOException {
    state.dropped = state.dropped.plus(idle.dropped);
    state.rolls += idle.rolls;
    state.drops += idle.drops;
    state.absorbed = idle.id;
    save();
  }

  // Compress.

  public void beginPacking(long segment, long gzipInode) throws IOException {
    state.packedSegment = segment;
    state.packedInode = gzipInode;
    save();
  }

  public void endPacking() throws IOException {
    state.packedSegment = SegmentName.HEAD;
    save();
  }

  // What a look or recovery has found on the disk. None of these is meant to pass over a byte that
  // is still to be copied.

  public void spoolAdded(Cursor cursor, boolean first) {
    state.cursors.add(first ? 0 : state.cursors.size(), cursor);
  }

  /**
   * The spool has been drained and released, has become a segment, or has been deleted by others.
   */
  public void spoolGone(Cursor cursor) {
    state.cursors.remove(cursor);
  }

  public void spoolIsNameless(Cursor cursor, boolean nameless) {
    cursor.nameless = nameless;
  }

  public void spoolOpensWith(Cursor cursor, int checksum) {
    cursor.opening = checksum;
  }

  /**
   * The bytes that are still to be copied start here: the writer has truncated or overwritten the
   * spool, or the saved place was out of date.
   */
  public void pendingFoundAt(Cursor cursor, CheckedOffset place) {
    cursor.place = place;
  }

  public void earlierFound(Span span) {
    Span.append(state.earlier, span);
  }

  /** The spool no longer has these earlier bytes. */
  public void earlierGone(Predicate<Span> gone) {
    state.earlier.removeIf(gone);
  }

  /** The writer has cut its spool off at the cursor. */
  public void earlierEndsAt(Cursor cursor) {
    state.earlier.replaceAll(
        span ->
            span.serial != cursor.serial
                ? span
                : span.part(span.from, Math.min(span.to, cursor.place.offset)));
    earlierGone(span -> span.length() <= 0);
  }

  public void unfinishedFound(long length) {
    state.unfinished = length;
    state.unfinishedNumber = length == 0 ? 0 : state.unfinishedNumber;
  }

  /** Null means that the visible name has no live file of ours. */
  public void liveFileEndsAt(@Nullable CheckedOffset end) {
    state.live = end;
  }

  /** Someone else has appended to the live file, and those bytes stay where they are. */
  public void additionsAccepted(CheckedOffset end) {
    state.live = end;
    state.draining = 0;
    state.guarded = true;
  }

  public void rolledByOwner() {
    state.guarded = true;
    state.rolledByOwner = true;
  }

  public void libraryMayWrite() {
    state.guarded = true;
  }

  /** Segments of the second form were there before the stream had a state. */
  public void secondFormFound() {
    state.secondForm = true;
  }

  /** After a crash from here on, the guards that are left tell which segments to rename. */
  public void adoptSecondForm() throws IOException {
    state.secondForm = true;
    save();
  }

  /** Gives the live file its other name, or the usual one again. It is yet to be made there. */
  public void setDiverted(boolean diverted) {
    state.diverted = diverted;
    state.live = null;
  }

  /** The stream's files get the permissions of this one. */
  public void takePermissionsOf(FileStatus file) {
    state.permissions = file.permissions() | OWNER_READS_AND_WRITES;
  }

  /** The lost state may have had guards, so recovery has to look for them. */
  public void replacesLostState() {
    state.replacesLostState = true;
    state.guarded = state.id != StreamState.OTHER_FILES;
  }
}
