package io.logquota.log;

import com.google.common.collect.ImmutableList;
import io.logquota.linux.FilePath;
import io.logquota.log.StreamState.Cursor;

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
    state.cursors = ImmutableList.of(new Cursor(1, spool));
    return state;
  }

  /** The bytes of a state file that names this path, whatever it is. */
  public static byte[] naming(FilePath path) {
    return StateFormat.encode(new StreamState(1, path));
  }
}
