package io.logquota.engine.live;

import com.google.common.collect.Iterables;
import io.logquota.engine.discard.Loss;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.DropReason;
import io.logquota.engine.spool.Backlog;
import io.logquota.engine.spool.Spool;
import io.logquota.engine.spool.Spools;
import io.logquota.engine.state.Cut;
import io.logquota.engine.state.StateFile;
import io.logquota.policy.Limits;
import java.io.IOException;

/**
 * Under {@code drop-newest}: lets so many more bytes into a stream's visible files, and from then
 * on drops whatever arrives.
 */
public final class IntakeLimit {
  private final StateFile stateFile;
  private final Spools spools;
  private long room = Limits.UNLIMITED;
  private DropReason reason = DropReason.NEWEST;

  public IntakeLimit(StateFile stateFile, Spools spools) {
    this.stateFile = stateFile;
    this.spools = spools;
  }

  /** How many more bytes may pass. A line that is visible in part may always be finished. */
  long room() {
    return room;
  }

  public void narrow(long bytes, DropReason why) {
    room = bytes;
    reason = why;
  }

  void passed(long bytes) {
    room = room == Limits.UNLIMITED ? room : Math.max(0, room - bytes);
  }

  public void shut() {
    stateFile.setFull(true);
  }

  public void open() {
    room = Limits.UNLIMITED;
    stateFile.setFull(false);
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
    Cut cut = end > 0 ? backlog.cutBefore(end, stateFile.state) : null;
    if (cut != null) {
      spools.discard.skip(cut, new Loss(Loss.Part.PENDING, backlog, 0, end, reason), look);
      stateFile.endSkip(spools::findPending);
    }
  }
}
