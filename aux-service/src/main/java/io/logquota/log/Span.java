package io.logquota.log;

import com.google.common.collect.Iterables;
import com.google.common.collect.Range;
import java.util.List;

/** A range of one spool: {@code [from, to)}. Immutable. */
final class Span {
  final int serial;
  final long from;
  final long to;

  /**
   * The numbers that are reserved for the segments which earlier bytes will become; 0 until then.
   * Spans that follow each other with the same numbers share them.
   */
  final long first;

  final long last;

  Span(int serial, long from, long to) {
    this(serial, from, to, 0, 0);
  }

  private Span(int serial, long from, long to, long first, long last) {
    this.first = first;
    this.last = last;
    this.serial = serial;
    this.from = from;
    this.to = to;
  }

  long length() {
    return to - from;
  }

  Range<Long> range() {
    return Range.closedOpen(from, to);
  }

  boolean encloses(Span other) {
    return serial == other.serial && from <= other.from && other.to <= to;
  }

  /** Another range with the same numbers. It is this very span if the range is the same. */
  Span part(long newFrom, long newTo) {
    return newFrom == from && newTo == to ? this : new Span(serial, newFrom, newTo, first, last);
  }

  Span numbered(long newFirst, long newLast) {
    return new Span(serial, from, to, newFirst, newLast);
  }

  /** Adds a span to a list, as a part of the last one if it goes on from there. */
  static void append(List<Span> spans, Span next) {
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
