package io.logquota.engine.state;

import io.logquota.linux.FilePath;

/** States that the engine would not come to by itself, for tests in other packages. */
public final class States {
  private States() {}

  /** A stream with one spool, which has been drained to the live file. */
  static StreamState draining(
      FilePath path, long nextSegment, CheckedOffset live, CheckedOffset spool) {
    StreamState state = new StreamState(1, path);
    state.nextSegment = nextSegment;
    state.live = live;
    state.draining = 1;
    state.cursors.add(new Cursor(1, spool));
    return state;
  }

  public static StreamState withEarlier(StreamState state, Span span) {
    state.earlier.add(span);
    return state;
  }
}
