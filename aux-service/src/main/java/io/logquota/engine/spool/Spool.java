package io.logquota.engine.spool;

import com.google.common.collect.ImmutableRangeSet;
import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.TreeRangeSet;
import com.google.common.math.LongMath;
import io.logquota.engine.discard.Discard;
import io.logquota.engine.format.Blocks;
import io.logquota.engine.format.DataRange;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Look;
import io.logquota.engine.state.CheckedOffset;
import io.logquota.engine.state.Cursor;
import io.logquota.engine.state.Span;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.policy.ByteSizes;
import io.logquota.policy.Bytes;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * An inode that a writer may hold, and that no visible name leads to any more.
 *
 * <p>Its bytes from the cursor on are pending. Of those before it, the stream's earlier spans are
 * still needed, and the rest can be freed. The figures are those of the last {@link #refresh}.
 */
public final class Spool implements AutoCloseable {

  /** So many unchanged bytes before a change show that the file was not begun anew. */
  private static final int CONVINCING = 256;

  public final Cursor cursor;
  public final OpenFile file;
  public final UnsyncedCopies copies;
  public final SpoolWatch watch;
  final Holes holes;

  /** Its name in the spool folder; null for a file that was deleted while open. */
  public final @Nullable FilePath name;

  /** Where the cursor was when this engine took the spool on. */
  public final long firstOffset;

  private boolean wasLive;

  /** When it lost the visible name; empty if that was before this engine started. */
  private OptionalLong swappedAt = OptionalLong.empty();

  private final StateFile stateFile;
  private final StreamState state;
  private final Discard discard;
  private final LastDrained lastDrained;
  private final Strays strays;
  private final WriteTime writeTime = new WriteTime();
  private FileStatus status;
  private long writtenNanos;
  private boolean closed;
  private long drainedSinceTruncation;
  private long sizeChecked = 256 * ByteSizes.MIB;
  private boolean nearsLargestSize;
  private @Nullable DataRange pending;

  /**
   * A writer has put new bytes over drained ones, up to this offset. Once they are drained too, the
   * cursor returns to where it had been.
   */
  private OptionalLong rewrittenUpTo = OptionalLong.empty();

  Spool(
      StateFile stateFile,
      Discard discard,
      Cursor cursor,
      OpenFile file,
      @Nullable FilePath name,
      Look look)
      throws IOException {
    this.stateFile = stateFile;
    this.state = stateFile.state;
    this.discard = discard;
    this.cursor = cursor;
    this.file = file;
    this.name = name;
    this.firstOffset = offset();
    this.holes = new Holes(file);
    this.lastDrained = new LastDrained(file, LastDrained.LONGEST);
    this.strays = new Strays(file, holes);
    this.copies = new UnsyncedCopies(file);
    this.status = file.status();
    this.writtenNanos = status.modifiedNanos();
    this.watch = new SpoolWatch(file, status.size(), look.now);
    file.allowOtherNames();
    strays.watchStart(offset());
  }

  /**
   * Finds out what the writer has done. If it has truncated the file, this counts the bytes that
   * went with that.
   */
  void refresh(Look look, Findings findings) throws IOException {
    watch.set(look.now, findings);
    // Writers are asked about before the size. If there is none, that size is then the last.
    closed = file.writers().areGone(wasLive || look.phase.hasEnded());
    long earlierSize = status.size();
    status = file.status();
    writtenNanos = writeTime.of(status);
    stateFile.spoolIsNameless(cursor, status.isDeleted());
    watch.note(status.size(), look.now);
    long drained = offset();
    if (rewindToOverwrites(look)) {
      discard.countTruncated(earlierSize - Math.max(size(), drained), look);
      findPending();
    } else {
      long undrained = pending == null ? 0 : earlierSize - pending.from;
      pending = null;
      discard.countTruncated(undrained + forgetDestroyedSpans(), look);
      restart();
    }
  }

  /**
   * Moves the cursor back to what the writer has put over drained bytes. Returns false if the file
   * was truncated instead, so that nothing before the cursor is as it was.
   */
  private boolean rewindToOverwrites(Look look) throws IOException {
    boolean holds = cursor.place().holds(file);
    boolean knowsLast = lastDrained.end() == offset();
    long floor = Math.max(lastDrained.start(), holes.end());
    Span change = knowsLast ? lastDrained.findChange(cursor.serial, floor) : null;
    if (holds && change == null) {
      return true;
    }
    Bytes bytes = file::read;
    boolean startsAsBefore =
        knowsLast && (change == null ? size() : change.from) - floor >= CONVINCING;
    if (size() < offset()) {
      // The writer has cut off its last bytes, or a power cut has. The rest was drained already.
      if (!startsAsBefore && (knowsLast || !closed || !keepsItsStart())) {
        return false;
      }
      moveTo(change == null ? size() : lastDrained.writeOf(change, floor).from);
      stateFile.earlierEndsAt(cursor);
      return true;
    }
    // A writer that truncates and keeps its offset leaves NULs.
    boolean emptied = bytes.at((change == null ? offset() : change.to) - 1) == 0;
    if (emptied || !(holds || startsAsBefore || keepsItsStart())) {
      return holds;
    }
    long drained = offset();
    Span write =
        change == null
            ? new Span(cursor.serial, look.cuts.lineStart(bytes, drained - 1), drained)
            : lastDrained.writeOf(change, floor);
    long uncopied = spans().stream().mapToLong(span -> span.to).max().orElse(0);
    moveTo(Math.min(drained, Math.max(write.from, uncopied)));
    if (write.to < drained && (size() == drained || lastDrained.hasLineEndAfter(write.to))) {
      rewrittenUpTo = OptionalLong.of(write.to);
    }
    return true;
  }

  /** Whether the file's first bytes are the same as ever, or are a hole. */
  private boolean keepsItsStart() throws IOException {
    return file.nextData(0, size()) > 0
        || new CheckedOffset(cursor.place().inode, CheckedOffset.CHECKED_BYTES, cursor.opening())
            .holds(file);
  }

  /** Returns the length of the earlier spans that a truncation has taken. */
  private long forgetDestroyedSpans() throws IOException {
    Bytes bytes = file::read;
    long destroyed = 0;
    for (Span span : spans()) {
      // After a power cut the state may be older than a punch, which has taken the bytes that
      // the cursor checks. The span is then still whole.
      if (size() < offset() || !keepsItsStart() || bytes.at(span.to - 1) == 0) {
        destroyed += span.length();
        stateFile.earlierGone(span::equals);
      }
    }
    return destroyed;
  }

  /** After a truncation a writer either starts again at 0 or goes on at its old offset. */
  private void restart() throws IOException {
    rewrittenUpTo = OptionalLong.empty();
    copies.forgetPunches();
    strays.watchStart(0);
    boolean hasSpans = !spans().isEmpty();
    holes.resetTo(hasSpans ? 0 : offset());
    lastDrained.load(0);
    if (size() == 0) {
      stateFile.spoolOpensWith(cursor, -1);
      return;
    }
    Bytes bytes = file::read;
    boolean wentOn = size() > offset() && (bytes.at(0) == 0 || keepsItsStart());
    stateFile.spoolOpensWith(cursor, wentOn ? cursor.opening() : -1);
    pending = DataRange.find(file, wentOn ? offset() : 0, size(), wentOn);
    if (pending != null) {
      moveTo(pending.from);
      holes.resetTo(hasSpans || (wentOn && bytes.at(0) != 0) ? 0 : Blocks.roundDown(offset()));
    }
  }

  /**
   * Corrects the cursor to where the bytes that are still to be copied start. It must not pass over
   * any of them: that is {@link Discard#skip}. {@link #findPending} has to follow.
   */
  public void moveTo(long offset) throws IOException {
    stateFile.pendingFoundAt(cursor, cursor.place().at(file, offset));
  }

  /** Call this for a spool that is new to the state. */
  void swappedIn(boolean fromLiveFile, Look look) {
    wasLive = fromLiveFile;
    swappedAt = OptionalLong.of(look.now);
  }

  /** Whether it was our own live file. If so, it is taken for closed where nobody can tell. */
  public boolean wasLive() {
    return wasLive;
  }

  public long offset() {
    return cursor.place().offset;
  }

  public long size() {
    return status.size();
  }

  /** The end of the bytes that can be drained now. */
  public long pendingEnd() {
    return rewrittenUpTo.orElse(size());
  }

  /** When its writer last wrote. */
  public long modifiedNanos() {
    return writtenNanos;
  }

  public boolean isClosed() {
    return closed;
  }

  /** Whether it is closed by now. A long look may have outlasted its writer. */
  public boolean probeClosed() throws IOException {
    return closed || file.writersByLease().areGone(false);
  }

  public long idleFor(Look look) {
    return watch.idleFor(look.now);
  }

  /**
   * The nanoseconds since it had the visible name; the most that there are if that was before this
   * engine.
   */
  public long sinceSwap(Look look) {
    return swappedAt.isPresent() ? look.now - swappedAt.getAsLong() : Long.MAX_VALUE;
  }

  /** Whether a whole line is pending. */
  boolean hasWholeLines(Look look) throws IOException {
    return pending != null
        && look.cuts.wholeLines(file::read, pending.from, pending.to) != pending.from;
  }

  /** Its part of the stream's earlier bytes. */
  List<Span> spans() {
    List<Span> own = new ArrayList<>(state.earlier());
    own.removeIf(span -> span.serial != cursor.serial);
    return own;
  }

  /** The next bytes to drain, or null if there are none. */
  public @Nullable DataRange pending() {
    return pending;
  }

  /** Call this with the first bytes of a buffer when they have been copied to the live file. */
  public void drained(long from, ByteBuffer buffer, int count) {
    lastDrained.add(from, buffer, count);
    drainedSinceTruncation += count;
  }

  /** Whether a glance can follow it: its writer runs, and all is as it is after a plain drain. */
  public boolean isPlain() {
    return !closed
        && cursor.opening() >= 0
        && !rewrittenUpTo.isPresent()
        && lastDrained.end() == offset()
        && Math.max(lastDrained.start(), holes.end()) <= offset() - CheckedOffset.CHECKED_BYTES
        && (pending == null ? offset() == size() : pending.from == offset());
  }

  /** Whether a later status shows nothing but appends. */
  public boolean hasOnlyGrownTo(FileStatus later) {
    return later.mayHaveGrownFrom(status)
        && (later.size() > size() || writeTime.of(later) == writtenNanos);
  }

  public long growthTo(FileStatus later) {
    return later.growthSince(status);
  }

  /** Whether the last bytes that were drained are still in the file as they were. */
  public boolean holdsDrained() throws IOException {
    return lastDrained.isIntactFrom(holes.end());
  }

  /** The end of a file of this length, if that ends with the bytes that were drained last. */
  public CheckedOffset drainedAsEndOf(long inode, long length) {
    return lastDrained.asEndOf(inode, length);
  }

  /** Stands in for {@link #refresh} when a glance has moved the cursor on. */
  public void grewTo(FileStatus later) {
    status = later;
    writtenNanos = writeTime.of(later);
    pending = offset() < size() ? new DataRange(offset(), size()) : null;
  }

  long drainedSinceTruncation() {
    return drainedSinceTruncation;
  }

  /** Call this after moving the cursor on, and after counting whatever that passed over. */
  public void findPending() throws IOException {
    if (rewrittenUpTo.isPresent() && offset() >= rewrittenUpTo.getAsLong()) {
      rewrittenUpTo = OptionalLong.empty();
      moveTo(Math.max(offset(), lastDrained.end()));
    }
    if (!rewrittenUpTo.isPresent() && lastDrained.end() != offset()) {
      lastDrained.load(offset());
    }
    if (cursor.opening() < 0 && offset() >= 2 * CheckedOffset.CHECKED_BYTES) {
      stateFile.spoolOpensWith(
          cursor, cursor.place().at(file, CheckedOffset.CHECKED_BYTES).checksum);
    }
    pending = DataRange.find(file, offset(), pendingEnd(), false);
  }

  /**
   * The space of the bytes that are not freed yet. What XFS has reserved past them is left out: it
   * cannot be punched under a writer, and no output is to be dropped for it.
   */
  public long allocated() {
    return Math.min(status.allocated(), Math.max(0, size() - holes.length()) + 2 * Blocks.SIZE);
  }

  /** The space that {@link #allocated} leaves out. */
  public long reserved() {
    return status.footprint() - allocated();
  }

  /** The space that the pending and the earlier bytes take. */
  public long backlog() {
    long earlier = spans().stream().mapToLong(Span::length).sum();
    return Math.min(allocated(), earlier + (pending == null ? 0 : size() - pending.from));
  }

  /**
   * The space that {@link #free}, or the spool's removal, gives back without the loss of a byte.
   */
  public long freeable() {
    return Math.min(
        closed ? Long.MAX_VALUE : Blocks.length(freeableRanges()), allocated() - backlog());
  }

  RangeSet<Long> freeableRanges() {
    return holes.freeable(Math.max(0, offset() - CheckedOffset.CHECKED_BYTES), spans());
  }

  /** Punches out some of the {@link #freeableRanges}. Returns false if the file system cannot. */
  boolean free(RangeSet<Long> ranges, Findings findings) throws IOException {
    FileStatus before = file.status();
    List<Range<Long>> notDurable = copies.beforePunch(ranges);
    boolean punched = holes.punch(ranges, cursor.place(), findings);
    strays.notePunch();
    writeTime.notePunch(before, file.status());
    copies.afterPunch(notDurable);
    RangeSet<Long> freed = TreeRangeSet.create(ranges);
    freed.removeAll(freeableRanges());
    copies.forget(freed);
    return punched;
  }

  /**
   * Finds out whether its apparent size, which only grows, has passed half of the most that its
   * file system allows.
   */
  public boolean probeSize() throws IOException {
    if (size() > sizeChecked + sizeChecked / 16) {
      sizeChecked = size();
      nearsLargestSize = !file.mayGrowTo(LongMath.saturatedMultiply(size(), 2));
    }
    return nearsLargestSize;
  }

  /** Whether the writer has added nothing to what is drained, as of now. */
  boolean isDrainedNow() throws IOException {
    return file.status().size() == offset();
  }

  /** Call this when the engine has truncated the file. */
  void emptied() throws IOException {
    drainedSinceTruncation = 0;
    pending = null;
    copies.forget(ImmutableRangeSet.of(Range.lessThan(offset())));
    holes.resetTo(offset());
    status = file.status();
    watch.resize(status.size());
  }

  /**
   * See {@link Strays#find}. What is written over the last drained bytes moves the cursor instead.
   */
  RangeSet<Long> findStrays(Look look) throws IOException {
    RangeSet<Long> found =
        strays.find(
            holes.freeable(Math.min(offset(), lastDrained.start()), spans()), closed, look.cuts);
    return found.isEmpty() || cursor.place().holds(file) ? found : TreeRangeSet.create();
  }

  void freeStrays(RangeSet<Long> taken) throws IOException {
    FileStatus before = file.status();
    strays.free(taken, cursor.place());
    writeTime.notePunch(before, file.status());
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
