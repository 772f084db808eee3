package io.logquota.engine.spool;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import io.logquota.engine.look.Look;
import io.logquota.engine.state.Span;
import io.logquota.engine.state.StateFormat;
import io.logquota.engine.state.StreamState;
import io.logquota.engine.state.StreamState.Turn;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The order in which a stream's pending bytes were written, where several spools have some.
 *
 * <p>What one look has seen comes before what only the next one sees. Within a look, the spool that
 * was written last comes last.
 */
public final class Turns {

  private final List<Spool> spools;

  /**
   * The state gets only those that a look leaves undrained, so a calm stream needs no save for
   * them.
   */
  private final List<Turn> turns;

  Turns(StreamState state, List<Spool> spools) {

    this.spools = spools;
    this.turns = new ArrayList<>(state.turns());
  }

  /** Gives a turn to each spool that has grown, unless it was last written after this time. */
  public void note(long untilNanos) {
    forgetTaken();
    List<Spool> grown = Lists.newArrayList(spools);
    grown.removeIf(spool -> spool.pending() == null || spool.modifiedNanos() > untilNanos);
    grown.sort(Comparator.comparingLong(Spool::modifiedNanos));
    grown.forEach(this::add);
  }

  /** Gives a spool the last turn, for all that it has beyond its earlier turns. */
  public void add(Spool spool) {
    Turn turn = new Turn(spool.cursor.serial, spool.pendingEnd());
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
    turns.add(0, new Turn(spool.cursor.serial, spool.pendingEnd()));
    turns.subList(Math.min(turns.size(), StateFormat.MOST_TURNS), turns.size()).clear();
  }

  /** Forgets the turns whose bytes have been drained, and returns the others. */
  public List<Turn> prune() {
    forgetTaken();
    return ImmutableList.copyOf(turns);
  }

  /** Were a drained turn kept, a writer that truncates its spool and writes on could revive it. */
  public void forgetTaken() {
    turns.removeIf(this::isTaken);
  }

  private @Nullable Spool spoolOf(Turn turn) {
    return Iterables.find(spools, spool -> spool.cursor.serial == turn.serial, null);
  }

  private boolean isTaken(Turn turn) {
    Spool spool = spoolOf(turn);
    return spool == null
        || spool.pending() == null
        || turn.end <= spool.offset()
        || turn.end > spool.size();
  }

  /** The pending bytes that have turns, in order. Each span ends with a line, or with its spool. */
  public List<Span> given(Look look) throws IOException {
    List<Span> spans = new ArrayList<>();
    for (Turn turn : Iterables.filter(turns, each -> !isTaken(each))) {
      Spool spool = requireNonNull(spoolOf(turn));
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
  public List<Span> all(Look look) throws IOException {
    List<Spool> waiting = Lists.newArrayList(spools);
    waiting.removeIf(spool -> spool.pending() == null);
    List<Span> spans = waiting.size() > 1 ? given(look) : new ArrayList<>();
    for (Spool spool : waiting) {
      Span.append(spans, new Span(spool.cursor.serial, endOf(spool, spans), spool.pendingEnd()));
    }
    return spans;
  }

  private static long endOf(Spool spool, List<Span> spans) {
    long end = spool.offset();
    for (Span span : spans) {
      end = span.serial == spool.cursor.serial ? span.to : end;
    }
    return end;
  }
}
