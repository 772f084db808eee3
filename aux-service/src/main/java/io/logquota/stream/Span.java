package io.logquota.stream;

import com.google.common.collect.Iterables;
import java.util.List;

/** A range of one spool: {@code [from, to)}. Immutable. */
final class Span {
  final int serial;
  final long from;
  final long to;

  Span(int serial, long from, long to) {
    this.serial = serial;
    this.from = from;
    this.to = to;
  }

  long length() {
    return to - from;
  }

  /** Adds a span to a list, as a part of the last one if it goes on from there. */
  static void append(List<Span> spans, Span next) {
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
