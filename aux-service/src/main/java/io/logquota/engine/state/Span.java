package io.logquota.engine.state;

import com.google.common.collect.Iterables;
import java.util.List;

/** A range of one spool: {@code [from, to)}. Immutable. */
public final class Span {
  public final int serial;
  public final long from;
  public final long to;

  public Span(int serial, long from, long to) {
    this.serial = serial;
    this.from = from;
    this.to = to;
  }

  public long length() {
    return to - from;
  }

  /** Adds a span to a list, as a part of the last one if it goes on from there. */
  public static void append(List<Span> spans, Span next) {
    if (next.length() <= 0) {
      return;
    }
    Span last = Iterables.getLast(spans, null);
    if (last != null && last.serial == next.serial && last.to == next.from) {
      spans.set(spans.size() - 1, new Span(last.serial, last.from, next.to));
    } else {
      spans.add(next);
    }
  }
}
