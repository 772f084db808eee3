package io.logquota.engine.state;

import com.google.common.collect.Iterables;
import java.util.List;

/** A range of one spool: {@code [from, to)}. Immutable. */
public final class Span {
  public final int serial;
  public final long from;
  public final long to;

  /**
   * The numbers that are reserved for the segments which earlier bytes will become; 0 until then.
   * Spans that follow each other with the same numbers share them, and are a <em>run</em>.
   */
  public final long first;

  public final long last;

  public Span(int serial, long from, long to) {
    this(serial, from, to, 0, 0);
  }

  private Span(int serial, long from, long to, long first, long last) {
    this.first = first;
    this.last = last;
    this.serial = serial;
    this.from = from;
    this.to = to;
  }

  public long length() {
    return to - from;
  }

  /** Another range with the same numbers. It is this very span if the range is the same. */
  public Span part(long newFrom, long newTo) {
    return newFrom == from && newTo == to ? this : new Span(serial, newFrom, newTo, first, last);
  }

  public Span numbered(long newFirst, long newLast) {
    return new Span(serial, from, to, newFirst, newLast);
  }

  /** Adds a span to a list, as a part of the last one if it goes on from there. */
  public static void append(List<Span> spans, Span next) {
    if (next.length() <= 0) {
      return;
    }
    Span last = Iterables.getLast(spans, null);
    if (last != null
        && last.serial == next.serial
        && last.to == next.from
        && last.first == next.first) {
      spans.set(spans.size() - 1, last.part(last.from, next.to));
    } else {
      spans.add(next);
    }
  }
}
