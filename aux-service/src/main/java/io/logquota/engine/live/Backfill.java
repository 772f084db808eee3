package io.logquota.engine.live;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.engine.discard.Discard;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.folder.SegmentPublisher;
import io.logquota.engine.format.Blocks;
import io.logquota.engine.format.SpoolName;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Rolling;
import io.logquota.engine.spool.Backlog;
import io.logquota.engine.spool.Spool;
import io.logquota.engine.spool.Spools;
import io.logquota.engine.state.Cut;
import io.logquota.engine.state.Span;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import io.logquota.policy.LineCuts;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * Makes segments of a stream's earlier bytes, while the live file goes on with the later ones.
 *
 * <p>A segment is filled in the spool folder, a step in each look, and gets its name when it is
 * complete: rolling aggregation may upload and delete whatever is named like a segment. The state
 * hears of a step only at a {@link #commit}, which may cost a sync.
 */
public final class Backfill {
  private final ContainerFolder folder;
  private final StateFile stateFile;
  private final StreamState state;
  private final Spools spools;
  private final SegmentPublisher publisher;
  private final Reservation reservation = new Reservation();

  /** How many of the earlier bytes are in the unfinished segment, beyond what the state says. */
  private long uncommitted;

  /**
   * The spans that those bytes came from. If a writer truncates its spool, they no longer match the
   * state.
   */
  private List<Span> copiedFrom = new ArrayList<>();

  /**
   * Where a library's backups belong between the earlier bytes. No segment may reach across one.
   * Oldest first.
   */
  private final Deque<Boundary> boundaries = new ArrayDeque<>();

  /** In this look, a step has had to wait for a sync. */
  private boolean waits;

  /** A commit waits for its sync. Whatever was copied before it is made would need another. */
  private boolean commitIsDue;

  /** A point in the stream, after all bytes that were earlier ones when it was made. */
  public static final class Boundary {
    private final @Nullable Span after;
    private OptionalLong nextSegment = OptionalLong.empty();

    private Boundary(@Nullable Span after) {
      this.after = after;
    }

    /** The number of the first segment after the boundary, once all those before it exist. */
    public OptionalLong nextSegment() {
      return nextSegment;
    }
  }

  public Backfill(
      ContainerFolder folder, StateFile stateFile, Spools spools, SegmentPublisher publisher) {
    this.folder = folder;
    this.stateFile = stateFile;
    this.state = stateFile.state;
    this.spools = spools;
    this.publisher = publisher;
  }

  public boolean isDone() {
    return state.earlier().isEmpty() && state.unfinished() == 0;
  }

  /** The space of the unfinished segment. */
  public long allocated() {
    return Blocks.roundUp(state.unfinished() + uncommitted);
  }

  /** The part of that space whose bytes the spools still count as their backlog. */
  public long uncommitted() {
    return uncommitted;
  }

  public Boundary boundaryAfterEarlierBytes() {
    Boundary boundary = new Boundary(Iterables.getLast(state.earlier(), null));
    boundaries.add(boundary);
    numberBoundaries();
    return boundary;
  }

  private void numberBoundaries() {
    while (!boundaries.isEmpty()
        && state.unfinished() == 0
        && bytesBefore(boundaries.peek()) == 0) {
      boundaries.remove().nextSegment = OptionalLong.of(state.nextSegment());
    }
  }

  /** How many bytes of the spans lie before a boundary. */
  private long bytesBefore(@Nullable Boundary boundary) {
    Span last = boundary == null ? null : boundary.after;
    long bytes = 0;
    for (Span span : state.earlier()) {
      if (last != null && span.serial == last.serial && span.from < last.to && span.to >= last.to) {
        return bytes + last.to - span.from;
      }
      bytes += span.length();
    }
    return boundary == null ? Long.MAX_VALUE : 0;
  }

  /** Copies about so many bytes. */
  public void run(Look look, long most, long rollSize, boolean spaceIsShort) throws IOException {
    if (isDone() && uncommitted > 0) {
      recover(); // A drop or a truncation has taken all that was being copied.
    }
    waits = false;
    commitIsDue = commitIsDue && !commit();
    for (long allowance = most; !isDone() && allowance > 0 && !waits; ) {
      numberBoundaries();
      allowance -=
          Math.max(
              Drain.LEAST_WORK, publishWhole(look, rollSize) ? 0 : step(look, rollSize, allowance));
    }
    if (!waits && (spaceIsShort || look.is(Look.Occasion.LAST))) {
      commitIsDue = !commit();
    }
    numberBoundaries();
    folder.findings().addIf(!isDone() && !waits, Finding.WORK_LEFT);
  }

  /**
   * A writer that reopens its log by name has closed the spool. If that is small enough, it becomes
   * a segment with no copy. Returns whether it is.
   */
  private boolean publishWhole(Look look, long rollSize) throws IOException {
    Span first = Iterables.getFirst(state.earlier(), null);
    if (first == null || state.unfinished() + uncommitted > 0) {
      return false;
    }
    Spool spool = spools.get(first.serial);
    long size = spool.size();
    long most = Rolling.largestWhole(look.limits, rollSize, look.phase);
    if (spool.name == null
        || spool.cursor.isNameless()
        || !spool.isClosed()
        || first.length() != size
        || size > Math.min(most, bytesBefore(boundaries.peek()))
        || spool.file.nextHole(0, size) < size) {
      return false;
    }
    waits = !spools.durability.prepareClosing(spool.cursor.place().inode);
    if (!waits) {
      publisher.publishNext(spool.name);
      spools.forget(spool);
      stateFile.backfillPublished();
    }
    return true;
  }

  /** Adds to the unfinished segment, or publishes it. Returns how many bytes it copied. */
  private long step(Look look, long rollSize, long allowance) throws IOException {
    checkUncommitted();
    Backlog earlier = earlier();
    long size = state.unfinished() + uncommitted;
    long all = Math.min(earlier.size(), bytesBefore(boundaries.peek()));
    long from = uncommitted;
    if (size == 0 && all == 0) {
      // The spans are all holes.
      folder.findings().addIf(!markCopied(earlier, 0), Finding.WORK_LEFT);
      return allowance;
    }
    try (OpenFile file = openUnfinished(size)) {
      LineCuts.Live target =
          new LineCuts.Live(file::read, size, Math.max(rollSize, uncutLength(look)));
      long end = from >= all ? from : look.cuts.fill(target, earlier, from, all);
      long to =
          end - from <= allowance
              ? end
              : Math.min(end, look.cuts.resume(earlier, from, from + allowance, end + 1));
      try (OpenFile out = file.reopen(Access.WRITE)) {
        reservation.cover(out, to - from, rollSize);
        if (!earlier.copy(from, to, out, size, CopyBuffer.ofThisThread())) {
          return allowance;
        }
      }
      uncommitted = to;
      copiedFrom = new ArrayList<>(state.earlier());
      if (to == from || to == all) {
        publish(file, earlier.modifiedNanosAt(Math.max(1, to)), to < earlier.size());
      }
      return to - from;
    }
  }

  /**
   * A live file that the application has filled by itself has passed the segment size a little. It
   * stays in one piece, or each roll would leave a sliver. Returns its length, or else 0.
   */
  private long uncutLength(Look look) {
    Span first = Iterables.getFirst(state.earlier(), null);
    return first != null
            && spools.get(first.serial).wasLive()
            && first.from == state.unfinished()
            && first.to <= look.limits.largestUncut()
        ? first.to
        : 0;
  }

  /** Forgets the uncommitted copy if a truncation has taken some of its source. */
  private void checkUncommitted() {
    for (int i = 0; i < copiedFrom.size() && uncommitted > 0; i++) {
      Span was = copiedFrom.get(i);
      Span is = Iterables.get(state.earlier(), i, null);
      uncommitted =
          is != null && is.serial == was.serial && is.from == was.from && is.to >= was.to
              ? uncommitted
              : 0;
    }
  }

  private Backlog earlier() throws IOException {
    Backlog earlier = new Backlog();
    earlier.addEarlier(state, spools);
    return earlier;
  }

  /** Opens the unfinished segment, cut to this length. */
  private OpenFile openUnfinished(long length) throws IOException {
    Directory hidden = folder.makeSpoolFolder();
    FilePath name = SpoolName.next(state.id);
    if (length == 0) {
      removeUnfinished(hidden, hidden.statusOf(name));
      hidden.create(name, state.permissions()).close();
    }
    OpenFile opened =
        OpenFile.keepIf(
            hidden.findFile(name),
            file -> {
              long size = file.status().size();
              if (size > length) {
                Discard.shorten(file, length);
              }
              return size >= length;
            });
    if (opened == null) {
      throw new SystemCallException(
          Errno.ENOENT.number(), "an unfinished segment has been removed");
    }
    return opened;
  }

  /** Opens the unfinished segment for reading, or returns null if there is none. */
  public @Nullable OpenFile openIfUnfinished() throws IOException {
    return state.unfinished() == 0 ? null : openUnfinished(state.unfinished() + uncommitted);
  }

  /**
   * Tells the state what has been copied, so that the spools can free it. Returns false if that
   * waits for a sync.
   */
  private boolean commit() throws IOException {
    checkUncommitted();
    if (uncommitted == 0) {
      return true;
    }
    Backlog earlier = earlier();
    try (OpenFile file = openUnfinished(state.unfinished() + uncommitted)) {
      waits = !spools.durability.prepareClosing(file.status().inode());
    }
    if (!waits) {
      long copied = uncommitted;
      uncommitted = 0;
      markCopied(earlier, copied);
    }
    return !waits;
  }

  /** Returns false if a spool was truncated since the copy, which is then made again. */
  @CanIgnoreReturnValue
  private boolean markCopied(Backlog earlier, long length) throws IOException {
    Cut cut = earlier.cutBefore(length, state);
    if (cut != null) {
      stateFile.backfilled(cut, length);
    }
    return cut != null;
  }

  private void publish(OpenFile file, long writtenNanos, boolean moreFollows) throws IOException {
    long length = state.unfinished() + uncommitted;
    if (!commit() || state.unfinished() < length) {
      return;
    }
    // YARN's diagnostics show the newest file, which has to be the one with the last bytes.
    FileStatus live = folder.statusOf(state.livePath());
    long modified = writtenNanos == 0 ? file.status().modifiedNanos() : writtenNanos;
    if (live != null && live.size() > 0) {
      modified = Math.min(modified, live.modifiedNanos());
    } else if (moreFollows) {
      modified -= Swap.BACKDATING;
    }
    file.setModified(modified);

    publisher.publishNext(SpoolName.next(state.id));
    stateFile.backfillPublished();
  }

  /**
   * Brings the state in line with the unfinished segment, and removes one that it does not know.
   */
  public void recover() throws IOException {
    uncommitted = 0;
    Directory hidden = folder.lockSpoolFolder();
    FileStatus status = hidden == null ? null : hidden.statusOf(SpoolName.next(state.id));
    boolean usable = status != null && folder.mayChange(status);
    stateFile.unfinishedFound(
        Math.min(state.unfinished(), usable ? requireNonNull(status).size() : 0));
    if (hidden != null && status != null && !status.isDirectory() && state.unfinished() == 0) {
      removeUnfinished(hidden, status);
    }
  }

  private void removeUnfinished(Directory hidden, @Nullable FileStatus status) throws IOException {
    if (status != null) {
      spools.durability.giveUp(status.inode());
      Discard.ownFile(hidden, SpoolName.next(state.id));
    }
  }
}
