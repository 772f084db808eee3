package io.logquota.log;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.plan.Look;
import io.logquota.plan.Rolling;
import io.logquota.policy.Bytes;
import io.logquota.policy.Limits;
import io.logquota.policy.LineCuts;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/**
 * Plans the segments that a stream's earlier bytes will become, and reserves their numbers. They
 * can then be made newest first, while the live file rolls on behind them.
 */
final class Numbering {
  private static final Bytes NOTHING = (position, into, length) -> 0;

  /** The roll size where no file can be swapped, so that a spool is drained all the same. */
  private static final long NEVER_FULL = 1L << 60;

  private final StreamFiles files;
  private final StreamState state;

  /** What the stream may hold, as of the last time that the container was over its quota. */
  private long share = Limits.UNLIMITED;

  /** The spans that were last split, and the lengths of the segments that are left in them. */
  private List<Span> planned = ImmutableList.of();

  private Deque<Long> lengths = new ArrayDeque<>();

  Numbering(StreamFiles files) {
    this.files = files;
    this.state = files.state;
  }

  /** Makes the next segments small enough for the stream to keep several within this share. */
  void holdTo(long newShare) {
    share = newShare;
  }

  /** The size at which the live file rolls. */
  long rollSize(Look look) {
    return files.folder.abilities().canCut() ? look.limits.rollSize(share) : NEVER_FULL;
  }

  /** Gives numbers to the earlier bytes that have none. Returns the first number after them. */
  @CanIgnoreReturnValue
  long reserve(Look look) throws IOException {
    for (List<Span> rest = state.spansNumbered(0); !rest.isEmpty(); rest = state.spansNumbered(0)) {
      boolean alone = staysWhole(rest.get(0), look);
      int count = 1;
      while (!alone && count < rest.size() && !staysWhole(rest.get(count), look)) {
        count++;
      }
      List<Span> spans = rest.subList(0, count);
      int segments = alone ? 1 : plan(files.read(spans), look).size();
      for (long number = state.nextSegment; number < state.nextSegment + segments; number++) {
        if (files.folder.visible.statusOf(state.segment(number)) != null) {
          state.foreignFound(number);
        }
      }
      files.renumber(spans, numbered(spans, state.nextSegment, state.nextSegment + segments - 1));
    }
    return state.nextSegment;
  }

  /**
   * A file that its writer has left becomes a segment with no copy. So does a live file that the
   * application has filled a little past the segment size, or each roll would leave a sliver.
   */
  private boolean staysWhole(Span span, Look look) {
    Spool spool = files.spool(span.serial);
    long size = look.limits.rollSize(share);
    return span.from == 0
        && ((spool.isClosed()
                && span.to == spool.size()
                && span.to <= Rolling.largestWhole(look.limits, size, look.phase))
            || (spool.wasLive && span.to > size && span.to <= look.limits.largestUncut()));
  }

  /** Gives the newest or the oldest hidden segment spans of its own, and returns its number. */
  long splitOff(boolean newest, Look look) throws IOException {
    Span end = state.earlier.get(newest ? state.earlier.size() - 1 : 0);
    long number = newest ? end.last : end.first;
    if (end.first == end.last) {
      return number;
    }
    List<Span> spans = state.spansNumbered(end.first);
    Backlog bytes = files.read(spans);
    if (!spans.equals(planned)) {
      int count = (int) (end.last - end.first + 1);
      lengths = plan(bytes, look);
      // A drop or a change of the settings has come since the numbers were reserved.
      lengths = lengths.size() == count ? lengths : divide(bytes, count, look);
    }
    planned = ImmutableList.of();
    if (lengths.size() <= 1 || !files.hasRoomForOurs()) {
      files.renumber(spans, numbered(spans, number, number));
      return number;
    }
    long cut = newest ? bytes.size() - lengths.removeLast() : lengths.removeFirst();
    Backlog.Part next = bytes.between(cut, cut + 1).get(0);
    int at =
        Iterables.indexOf(
            spans,
            span -> files.spool(span.serial) == next.spool && span.range().contains(next.from));
    List<Span> older = new ArrayList<>(spans.subList(0, at));
    Span.append(older, spans.get(at).part(spans.get(at).from, next.from));
    List<Span> newer = new ArrayList<>(spans.subList(at, spans.size()));
    newer.set(0, spans.get(at).part(next.from, spans.get(at).to));
    long second = newest ? number : number + 1;
    older = numbered(older, end.first, second - 1);
    newer = numbered(newer, second, end.last);
    files.renumber(spans, ImmutableList.copyOf(Iterables.concat(older, newer)));
    planned = newest ? older : newer;
    return number;
  }

  /** The lengths of full segments, as a live file would have rolled them, and of the rest. */
  private Deque<Long> plan(Backlog bytes, Look look) throws IOException {
    // Lines can leave a segment half empty.
    long size = Math.max(look.limits.rollSize(share), 2 * bytes.size() / StateFormat.MOST_IN_A_RUN);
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
}
