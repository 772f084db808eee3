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
import io.logquota.policy.Overflow;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Makes segments of a stream's earlier bytes, while the live file goes on with the later ones. The
 * newest comes first, so that what a dying node leaves hidden is the oldest output. Under {@code
 * drop-newest}, which keeps the start, the oldest does.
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
  private final Numbering numbering;
  private final Reservation reservation = new Reservation();

  /** How many of the earlier bytes are in the unfinished segment, beyond what the state says. */
  private long uncommitted;

  /**
   * The spans that those bytes came from. If a writer truncates its spool, they no longer match the
   * state.
   */
  private List<Span> copiedFrom = new ArrayList<>();

  /** In this look, a step has had to wait for a sync. */
  private boolean waits;

  /** A commit waits for its sync. Whatever was copied before it is made would need another. */
  private boolean commitIsDue;

  public Backfill(
      ContainerFolder folder, Spools spools, SegmentPublisher publisher, Numbering numbering) {
    this.numbering = numbering;

    this.folder = folder;
    this.stateFile = spools.stateFile;
    this.state = spools.state;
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

  /** Copies about so many bytes. */
  public void run(Look look, long most, boolean spaceIsShort) throws IOException {
    checkUncommitted();
    if (state.unfinishedNumber() > 0 && !isBegun()) {
      recover(look); // A drop or a truncation has taken all that was being copied.
    }
    waits = false;
    commitIsDue = commitIsDue && !commit();
    numbering.reserve(look);
    for (long allowance = most; !isDone() && allowance > 0 && !waits; ) {
      long number =
          isBegun()
              ? state.unfinishedNumber()
              : numbering.splitOff(look.limits.overflow() != Overflow.DROP_NEWEST, look);
      allowance -=
          Math.max(Drain.LEAST_WORK, publishWhole(number) ? 0 : step(number, allowance, look));
    }
    if (!waits && (spaceIsShort || look.is(Look.Occasion.LAST))) {
      commitIsDue = !commit();
    }
    folder.findings().addIf(!isDone() && !waits, Finding.WORK_LEFT);
  }

  private boolean isBegun() {
    return state.unfinished() + uncommitted > 0;
  }

  /** Returns whether the segment is all of a closed spool, and so needs no copy. */
  private boolean publishWhole(long number) throws IOException {
    List<Span> run = state.run(number);
    if (run.size() != 1 || isBegun()) {
      return false;
    }
    Spool spool = spools.get(run.get(0).serial);
    long size = spool.size();
    if (spool.name == null
        || spool.cursor.isNameless()
        || !spool.isClosed()
        || run.get(0).length() != size
        || spool.file.nextHole(0, size) < size) {
      return false;
    }
    waits = !spools.durability.prepareClosing(spool.cursor.place().inode);
    if (!waits) {
      publisher.publishAs(spool.name, number);
      spools.forget(spool);
      stateFile.backfillPublished();
    }
    return true;
  }

  /** Adds to the unfinished segment, or publishes it. Returns how many bytes it copied. */
  private long step(long number, long allowance, Look look) throws IOException {
    Backlog rest = restOf(number);
    long size = state.unfinished() + uncommitted;
    long from = uncommitted;
    long all = rest.size();
    if (size == 0 && all == 0) {
      // The spans are all holes.
      folder.findings().addIf(!markCopied(rest, 0), Finding.WORK_LEFT);
      return allowance;
    }
    try (OpenFile file = openUnfinished(size)) {
      stateFile.unfinishedBegun(number, file.status().inode());
      long to =
          all - from <= allowance
              ? Math.max(from, all)
              : Math.min(all, look.cuts.resume(rest, from, from + allowance, all + 1));
      try (OpenFile out = file.reopen(Access.WRITE)) {
        reservation.cover(out, to - from, size + all - from);
        if (!rest.copy(from, to, out, size, CopyBuffer.ofThisThread())) {
          return allowance;
        }
      }
      uncommitted = to;
      copiedFrom = state.run(number);
      if (to >= all) {
        publish(file, number, rest.modifiedNanosAt(Math.max(1, to)));
      }
      return to - from;
    }
  }

  /** Forgets the uncommitted copy if a drop or a truncation has taken some of its source. */
  private void checkUncommitted() {
    List<Span> run = state.run(state.unfinishedNumber());
    for (int i = 0; i < copiedFrom.size() && uncommitted > 0; i++) {
      Span was = copiedFrom.get(i);
      Span is = Iterables.get(run, i, null);
      uncommitted =
          is != null && is.serial == was.serial && is.from == was.from && is.to >= was.to
              ? uncommitted
              : 0;
    }
  }

  /** The bytes of a segment that the state does not have as copied. */
  private Backlog restOf(long number) throws IOException {
    return Backlog.ofEarlier(state.run(number), spools);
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
            folder.findHidden(name),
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
    checkUncommitted();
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
    Backlog earlier = restOf(state.unfinishedNumber());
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

  private void publish(OpenFile file, long number, long writtenNanos) throws IOException {
    long length = state.unfinished() + uncommitted;
    if (!commit() || state.unfinished() < length) {
      return;
    }
    if (!state.run(number).isEmpty()) {
      // What is left is holes, or lay beyond as many as a backlog takes in at once.
      Backlog rest = restOf(number);
      if (rest.size() > 0 || !markCopied(rest, 0)) {
        return;
      }
    }
    // YARN's diagnostics show the newest file, which has to be the one with the last bytes.
    FileStatus live = folder.statusOf(state.livePath());
    FileStatus following = folder.statusOf(state.segment(number + 1));
    long modified = writtenNanos == 0 ? file.status().modifiedNanos() : writtenNanos;
    if (live != null && live.size() > 0) {
      modified = Math.min(modified, live.modifiedNanos());
    } else if (number + 1 < state.nextSegment()) {
      modified -= Swap.BACKDATING;
    }
    file.setModified(following == null ? modified : Math.min(modified, following.modifiedNanos()));
    publisher.publishAs(SpoolName.next(state.id), number);

    stateFile.backfillPublished();
  }

  /**
   * Brings the state in line with the unfinished segment, and removes one that it does not know.
   */
  public void recover(Look look) throws IOException {
    uncommitted = 0;
    Directory hidden = folder.lockSpoolFolder();
    FileStatus status = hidden == null ? null : hidden.statusOf(SpoolName.next(state.id));
    boolean usable = status != null && folder.mayChange(status);
    if (!usable && folder.statusOf(state.segment(state.unfinishedNumber())) == null) {
      spools.discard.countDeleted(state.unfinished(), look);
    }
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
