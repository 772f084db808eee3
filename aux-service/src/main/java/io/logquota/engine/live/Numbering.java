package io.logquota.engine.live;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Rolling;
import io.logquota.engine.spool.Backlog;
import io.logquota.engine.spool.Spool;
import io.logquota.engine.spool.Spools;
import io.logquota.engine.state.Span;
import io.logquota.engine.state.StateFile;
import io.logquota.engine.state.StateFormat;
import io.logquota.engine.state.StreamState;
import io.logquota.policy.Bytes;
import io.logquota.policy.LineCuts;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.ToLongFunction;

/**
 * Plans the segments that a stream's earlier bytes will become, and reserves their numbers. They
 * can then be made newest first, while the live file rolls on behind them.
 */
public final class Numbering {
  private static final Bytes NOTHING = (position, into, length) -> 0;

  private final ContainerFolder folder;
  private final StateFile stateFile;
  private final StreamState state;
  private final Spools spools;
  private final ToLongFunction<Look> rollSize;

  /** The run that was last split, and the lengths of the segments that are left in it. */
  private List<Span> planned = ImmutableList.of();

  private Deque<Long> lengths = new ArrayDeque<>();

  public Numbering(ContainerFolder folder, Spools spools, ToLongFunction<Look> rollSize) {
    this.folder = folder;
    this.stateFile = spools.stateFile;
    this.state = spools.state;
    this.spools = spools;
    this.rollSize = rollSize;
  }

  /** Gives numbers to the earlier bytes that have none. Returns the first number after them. */
  @CanIgnoreReturnValue
  public long reserve(Look look) throws IOException {
    for (List<Span> rest = state.run(0); !rest.isEmpty(); rest = state.run(0)) {
      boolean alone = staysWhole(rest.get(0), look);
      int count = 1;
      while (!alone && count < rest.size() && !staysWhole(rest.get(count), look)) {
        count++;
      }
      List<Span> run = rest.subList(0, count);
      int segments = alone ? 1 : plan(Backlog.ofEarlier(run, spools), look).size();
      long first = findFreeNumbers(segments);
      replace(run, numbered(run, first, first + segments - 1));
    }
    return state.nextSegment();
  }

  /**
   * A file that its writer has left becomes a segment with no copy. So does a live file that the
   * application has filled a little past the segment size, or each roll would leave a sliver.
   */
  private boolean staysWhole(Span span, Look look) {
    Spool spool = spools.get(span.serial);
    long size = rollSize.applyAsLong(look);
    return span.from == 0
        && ((spool.isClosed()
                && span.to == spool.size()
                && span.to <= Rolling.largestWhole(look.limits, size, look.phase))
            || (spool.wasLive() && span.to > size && span.to <= look.limits.largestUncut()));
  }

  private long findFreeNumbers(int count) throws IOException {
    for (long number = state.nextSegment(); number < state.nextSegment() + count; number++) {
      if (folder.statusOf(state.segment(number)) != null) {
        stateFile.foreignFound(number);
      }
    }
    return state.nextSegment();
  }

  /** Gives the newest or the oldest hidden segment a run of its own, and returns its number. */
  long splitOff(boolean newest, Look look) throws IOException {
    Span end = state.earlier().get(newest ? state.earlier().size() - 1 : 0);
    long number = newest ? end.last : end.first;
    if (end.first == end.last) {
      return number;
    }
    List<Span> run = state.run(end.first);
    Backlog bytes = Backlog.ofEarlier(run, spools);
    if (!run.equals(planned)) {
      int count = (int) (end.last - end.first + 1);
      lengths = plan(bytes, look);
      // A drop or a change of the settings has come since the numbers were reserved.
      lengths = lengths.size() == count ? lengths : divide(bytes, count, look);
    }
    planned = ImmutableList.of();
    if (lengths.size() <= 1 || state.earlier().size() >= StateFormat.MOST_SPANS) {
      replace(run, numbered(run, number, number));
      return number;
    }
    long cut = newest ? bytes.size() - lengths.removeLast() : lengths.removeFirst();
    long second = newest ? number : number + 1;
    List<Span> older = numbered(bytes.spansBefore(cut), end.first, second - 1);
    List<Span> newer = numbered(bytes.without(cut, run), second, end.last);
    replace(run, ImmutableList.copyOf(Iterables.concat(older, newer)));
    planned = newest ? older : newer;
    return number;
  }

  /** The lengths of full segments, as a live file would have rolled them, and of the rest. */
  private Deque<Long> plan(Backlog bytes, Look look) throws IOException {
    // Lines can leave a segment half empty.
    long size = Math.max(rollSize.applyAsLong(look), 2 * bytes.size() / StateFormat.MOST_IN_A_RUN);
    Deque<Long> all = new ArrayDeque<>();
    for (long at = 0; all.isEmpty() || at < bytes.size(); at += all.getLast()) {
      boolean isLast = bytes.size() - at <= size || all.size() == StateFormat.MOST_IN_A_RUN - 1;
      long end =
          isLast
              ? bytes.size()
              : look.cuts.fill(new LineCuts.Live(NOTHING, 0, size), bytes, at, bytes.size());
      all.add(end - at);
    }
    return all;
  }

  /** The lengths of so many like segments, or of fewer if there are too few lines. */
  private static Deque<Long> divide(Backlog bytes, int count, Look look) throws IOException {
    Deque<Long> all = new ArrayDeque<>();
    long at = 0;
    for (int i = 1; i <= count; i++) {
      long end =
          i == count
              ? bytes.size()
              : look.cuts.cutAtOrBefore(bytes, bytes.size() / count * i, bytes.size());
      if (end > at) {
        all.add(end - at);
        at = end;
      }
    }
    return all;
  }

  private static List<Span> numbered(List<Span> spans, long first, long last) {
    return ImmutableList.copyOf(Lists.transform(spans, span -> span.numbered(first, last)));
  }

  private void replace(List<Span> run, List<Span> replacement) throws IOException {
    List<Span> all = new ArrayList<>(state.earlier());
    int at = all.indexOf(run.get(0));
    all.removeAll(run);
    all.addAll(at, replacement);
    stateFile.numbered(all);
  }
}
