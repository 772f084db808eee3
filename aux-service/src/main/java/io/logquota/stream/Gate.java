package io.logquota.stream;

import com.google.common.collect.Iterables;
import io.logquota.policy.Limits;
import java.io.IOException;

/**
 * Under {@code drop-newest}: lets so many more bytes into a stream's visible files, and from then
 * on drops whatever arrives.
 */
final class Gate {
  private final StateFile record;
  private final Spools spools;
  private long room = Limits.UNLIMITED;
  private Dropped.Reason reason = Dropped.Reason.NEWEST;

  Gate(StateFile record, Spools spools) {
    this.record = record;
    this.spools = spools;
  }

  /** How many more bytes may pass. A line that is visible in part may always be finished. */
  long room() {
    return room;
  }

  void narrow(long bytes, Dropped.Reason why) {
    room = bytes;
    reason = why;
  }

  void passed(long bytes) {
    room = room == Limits.UNLIMITED ? room : Math.max(0, room - bytes);
  }

  void shut() {
    record.state.full = true;
  }

  void open() {
    room = Limits.UNLIMITED;
    record.state.full = false;
  }

  /** Drops the pending lines. An unfinished one waits, so that output can resume at its start. */
  void dropPending(Look look) throws IOException {
    Backlog backlog = new Backlog();
    backlog.addPending(spools, look);
    long end =
        Iterables.all(spools, Spool::isClosed)
                || Iterables.any(spools, spool -> spool.pendingEnd() < spool.size())
            ? backlog.size()
            : look.cuts.wholeLines(backlog, 0, backlog.size());
    if (end > 0 && backlog.skipTo(end, record.state)) {
      record.state.dropped.add(reason, end, look.epochMillis);
      spools.findPending();
      record.save();
    }
  }
}
