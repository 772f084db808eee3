package io.logquota.log;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import io.logquota.log.StreamState.Turn;
import io.logquota.plan.Look;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/**
 * The order in which a stream's pending bytes were written, where several spools have some.
 *
 * <p>What one look has seen comes before what only the next one sees. Within a look, the spool that
 * was written last comes last.
 */
final class Turns {
  private final StreamFiles files;

  /**
   * The state gets only those that a look leaves undrained, so a calm stream needs no save for
   * them.
   */
  private final List<Turn> turns;

  Turns(StreamFiles files) {
    this.files = files;
    this.turns = new ArrayList<>(files.state.turns);
  }

  boolean anyPending() {
    return Iterables.any(files.spools(), spool -> spool.pending() != null);
  }

  /** Gives a turn to each spool that has grown, unless it was last written after this time. */
  void note(long untilNanos) {
    forgetTaken();
    List<Spool> grown = new ArrayList<>(files.spools());
    grown.removeIf(spool -> spool.pending() == null || spool.modifiedNanos() > untilNanos);
    grown.sort(Comparator.comparingLong(Spool::modifiedNanos));
    grown.forEach(this::add);
  }

  /** Gives a spool the last turn, for all that it has beyond its earlier turns. */
  void add(Spool spool) {
    Turn turn = new Turn(spool.serial, spool.pendingEnd());
    int own = turns.size() - 1;
    while (own >= 0 && turns.get(own).serial != turn.serial) {
      own--;
    }
    boolean full = turns.size() >= StateFormat.MOST_TURNS;
    if (own >= 0 && (own == turns.size() - 1 || full || turns.get(own).end >= turn.end)) {
      turns.set(own, turn);
    } else if (!full) {
      turns.add(turn);
    }
  }

  /** Gives a spool the first turn. */
  void addFirst(Spool spool) {
    turns.add(0, new Turn(spool.serial, spool.pendingEnd()));
    turns.subList(Math.min(turns.size(), StateFormat.MOST_TURNS), turns.size()).clear();
  }

  /** Puts the turns whose bytes are not drained yet into the state. */
  void store() {
    forgetTaken();
    files.state.turns = ImmutableList.copyOf(turns);
  }

  /** Were a drained turn kept, a writer that truncates its spool and writes on could revive it. */
  private void forgetTaken() {
    turns.removeIf(
        turn ->
            !Iterables.any(
                files.spools(),
                spool ->
                    spool.serial == turn.serial
                        && spool.pending() != null
                        && turn.end > spool.offset()
                        && turn.end <= spool.size()));
  }

  /** The pending bytes that have turns, in order. Each span ends with a line, or with its spool. */
  List<Span> given(Look look) throws IOException {
    forgetTaken();
    List<Span> spans = new ArrayList<>();
    for (Turn turn : turns) {
      Spool spool = files.spool(turn.serial);
      long from = endOf(spool, spans);
      long to = Math.min(turn.end, spool.pendingEnd());
      if (from < to && !(spool.isClosed() && to == spool.size())) {
        to = look.cuts.wholeLines(spool.file::read, from, to);
      }
      Span.append(spans, new Span(turn.serial, from, to));
    }
    return spans;
  }

  /** All pending bytes, in order. */
  List<Span> all(Look look) throws IOException {
    List<Spool> waiting = new ArrayList<>(files.spools());
    waiting.removeIf(spool -> spool.pending() == null);
    List<Span> spans = waiting.size() > 1 ? given(look) : new ArrayList<>();
    for (Spool spool : waiting) {
      Span.append(spans, new Span(spool.serial, endOf(spool, spans), spool.pendingEnd()));
    }
    return spans;
  }

  private static long endOf(Spool spool, List<Span> spans) {
    long end = spool.offset();
    for (Span span : spans) {
      end = span.serial == spool.serial ? span.to : end;
    }
    return end;
  }
}
