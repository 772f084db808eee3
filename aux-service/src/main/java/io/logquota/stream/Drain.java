package io.logquota.stream;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.collect.Iterables;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.policy.ByteSizes;
import io.logquota.policy.Bytes;
import io.logquota.policy.LineCuts;
import java.io.IOException;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Copies a stream's pending bytes to its live file, and rolls that when it is full. */
final class Drain {
  /** How long other spools wait for the writer of an unfinished line. */
  private static final long LINE_GRACE = MILLISECONDS.toNanos(200);

  /** A copy counts as at least this much work, so that a look with tiny segments ends too. */
  private static final long LEAST_WORK = 32 * ByteSizes.KIB;

  private static final ThreadLocal<ByteBuffer> BUFFER =
      ThreadLocal.withInitial(() -> ByteBuffer.allocateDirect(256 * 1024));

  private final ContainerFolder folder;
  private final StateFile record;
  private final StreamState state;
  private final Spools spools;
  private final LiveFile live;
  private final Swap swap;
  private final Gate gate;
  private final Reservation reservation = new Reservation();

  /** A period has ended. The live file rolls once it has all that was written until then. */
  private boolean rollIsDue;

  /** It has all that, and rolls as soon as its last line is finished. */
  private boolean finishingLine;

  Drain(
      ContainerFolder folder,
      StateFile record,
      Spools spools,
      LiveFile live,
      Swap swap,
      Gate gate) {
    this.gate = gate;
    this.folder = folder;
    this.record = record;
    this.state = record.state;
    this.spools = spools;
    this.live = live;
    this.swap = swap;
  }

  void rollSoon() {
    rollIsDue = true;
  }

  /** Copies about one drain step. */
  void run(Look look, long rollSize) throws IOException {
    boolean caughtUp = copyPending(look, rollSize);
    if (state.full) {
      gate.dropPending(look);
    }
    if (rollIsDue && caughtUp) {
      rollAtLineEnd(look);
    }
  }

  /**
   * Returns whether all whole lines are visible.
   *
   * <p>A roll for size comes only just before a copy, so that it never leaves the live file empty:
   * YARN takes a failed container's diagnostics from there.
   */
  private boolean copyPending(Look look, long rollSize) throws IOException {
    long budget = look.limits.drainStep();
    boolean rolled = false;
    while (spools.anyPending() && !state.full) {
      if (budget <= 0) {
        look.unfinished = true;
        return false;
      }
      long copied;
      boolean gateIsNearer;
      try (OpenFile file = live.claim(look)) {
        if (file == null) {
          return false;
        }
        Bytes shown = file::read;
        long size = requireNonNull(state.live).offset;
        boolean inMidLine = size > 0 && shown.at(size - 1) != '\n';
        Spool spool = next(inMidLine, look);
        if (spool == null) {
          look.batching = true;
          return false;
        }
        long from = requireNonNull(spool.pending()).from;
        long offered =
            offered(spool, look, size > 0 && !inMidLine && budget < look.limits.drainStep());
        if (offered == from) {
          look.batching = true;
          return true;
        }
        gateIsNearer = gate.room() <= Math.max(0, rollSize - size);
        long most = finishingLine ? 1 : gateIsNearer ? size + gate.room() : rollSize;
        LineCuts.Live target = new LineCuts.Live(shown, size, most);
        copied = most == 0 ? 0 : look.cuts.fill(target, spool.file::read, from, offered) - from;
        if (copied > budget) {
          copied = Math.min(copied, withinBudget(spool, budget));
        }
        if (copied > 0 && !copy(spool, copied, file, rollSize, look)) {
          look.unfinished = true;
          return false;
        }
      }
      gate.passed(copied);
      if (copied == 0 && gateIsNearer) {
        gate.shut();
      } else if (copied == 0) {
        roll(look);
      }
      budget -= copied > 0 || rolled ? Math.max(copied, LEAST_WORK) : 0;
      rolled = copied == 0;
    }
    return true;
  }

  /** About this many of a spool's pending bytes, to the end of the line in which they end. */
  private static long withinBudget(Spool spool, long budget) throws IOException {
    long from = requireNonNull(spool.pending()).from;
    Bytes bytes = spool.file::read;
    return bytes.first(from + budget - 1, from + budget + LEAST_WORK, value -> value == '\n')
        + 1
        - from;
  }

  private void rollAtLineEnd(Look look) throws IOException {
    if (state.live == null || state.live.offset == 0) {
      rollIsDue = false;
      finishingLine = false;
      return;
    }
    try (OpenFile file = live.claim(look)) {
      long size = file == null ? 0 : requireNonNull(state.live).offset;
      if (file == null || size == 0) {
        return;
      }
      Bytes shown = file::read;
      finishingLine = true;
      if (shown.at(size - 1) != '\n' && !Iterables.all(spools, Spool::isClosed)) {
        return;
      }
    }
    roll(look);
  }

  private void roll(Look look) throws IOException {
    swap.roll(look);
    rollIsDue &= !finishingLine;
    finishingLine = false;
  }

  /** The spool whose turn it is, or null if all must wait for a line to be finished. */
  private @Nullable Spool next(boolean inMidLine, Look look) {
    for (Spool spool : spools) {
      if (inMidLine && spool.cursor.serial == state.draining) {
        if (spool.pending() != null) {
          return spool;
        }
        if (mayFinishLine(spool, look)) {
          return null;
        }
      }
    }

    return Iterables.find(spools, spool -> spool.pending() != null);
  }

  /**
   * Where a spool's turn ends: at a line end if it has one. An application may rename the live file
   * at any moment, so an unfinished line that follows whole ones gets one more look to be finished.
   */
  private long offered(Spool spool, Look look, boolean afterWholeLines) throws IOException {
    Run pending = requireNonNull(spool.pending());
    if (!mayFinishLine(spool, look) || pending.to < spool.size()) {
      return pending.to;
    }
    long end = look.cuts.wholeLines(spool.file::read, pending.from, pending.to);
    boolean waits =
        afterWholeLines
            && Iterables.all(spools, other -> other == spool || other.pending() == null);
    return end > pending.from || waits ? end : pending.to;
  }

  private static boolean mayFinishLine(Spool spool, Look look) {
    return look.mayWait() && !spool.isClosed() && spool.idleFor(look) < LINE_GRACE;
  }

  /** Returns false if the spool turns out to have been truncated, or the live file to be gone. */
  private boolean copy(Spool spool, long count, OpenFile liveFile, long rollSize, Look look)
      throws IOException {
    // A crash between a copy and the save after it is mended by LiveFile.recover, which needs to
    // know the spool that the bytes came from.
    state.draining = spool.cursor.serial;
    record.save();
    folder.changed(state.livePath());
    ByteBuffer buffer = BUFFER.get();
    long from = requireNonNull(spool.pending()).from;
    Mark drained = spool.cursor.mark;
    long copied = 0;
    boolean deleted;
    // Appending cannot overwrite what another process appends at the same moment.
    try (OpenFile out = liveFile.reopen(Access.APPEND)) {
      reservation.cover(out, count, rollSize);
      while (copied < count) {
        int length = (int) Math.min(buffer.capacity(), count - copied);
        ((Buffer) buffer).clear().limit(length);
        int read = spool.file.read(buffer, from + copied);
        if (read < length) {
          break;
        }
        length = copied + length < count ? toLineEnd(buffer, length) : length;
        ((Buffer) buffer).position(0).limit(length);
        Mark next = drained.at(spool.file, from + copied + length);
        // Checked after reading: had the writer truncated before, the buffer would hold a hole.
        if (!drained.holds(spool.file)) {
          break;
        }
        // A library may rename the file, compress it and delete it. Later checks would cut a line.
        if (copied == 0 && !live.isInPlace()) {
          break;
        }
        out.write(buffer, 0);
        drained = next;
        copied += length;
      }
      deleted = out.status().isDeleted();
    }
    // An archive of the file may have these bytes, but twice is better than never.
    if (deleted && !live.comesBack(look)) {
      return false;
    }
    Mark end = requireNonNull(state.live);
    state.live = end.at(liveFile, end.offset + copied);
    spool.cursor.mark = drained;
    spool.findPending();
    record.save();
    return copied == count;
  }

  /** Each write ends with a line if it can, since another process may append between two. */
  private static int toLineEnd(ByteBuffer buffer, int length) {
    for (int end = length; end > 0 && length - end < LEAST_WORK; end--) {
      if (buffer.get(end - 1) == '\n') {
        return end;
      }
    }
    return length;
  }
}
