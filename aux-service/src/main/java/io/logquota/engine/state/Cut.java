package io.logquota.engine.state;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableMap;
import java.util.List;
import java.util.Map;

/** New places for a stream's cursors, and the earlier spans that remain with them. Immutable. */
public final class Cut {
  final Map<Cursor, CheckedOffset> places;
  final List<Span> earlier;

  public Cut(Map<Cursor, CheckedOffset> places, List<Span> earlier) {
    this.places = ImmutableMap.copyOf(places);
    this.earlier = ImmutableList.copyOf(earlier);
  }
}
