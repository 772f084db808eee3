package io.logquota.engine.state;

import com.google.common.math.LongMath;

/** What has been done to one or more streams. Immutable. */
public final class Counters {
  public static final Counters ZERO = new Counters(0, 0, 0);

  public final long droppedBytes;
  public final long rolls;
  public final long droppedFiles;

  Counters(long droppedBytes, long rolls, long droppedFiles) {
    this.droppedBytes = droppedBytes;
    this.rolls = rolls;
    this.droppedFiles = droppedFiles;
  }

  public Counters plus(Counters more) {
    return new Counters(
        LongMath.saturatedAdd(droppedBytes, more.droppedBytes),
        LongMath.saturatedAdd(rolls, more.rolls),
        LongMath.saturatedAdd(droppedFiles, more.droppedFiles));
  }
}
