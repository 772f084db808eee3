package io.logquota.stream;

import com.google.common.math.LongMath;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What has been done to a container's logs. Immutable. */
public final class Counts {
  public static final Counts ZERO = new Counts(0, 0, 0);

  private final long bytesDropped;
  private final long segmentsRolled;
  private final long filesDropped;

  public Counts(long bytesDropped, long segmentsRolled, long filesDropped) {
    this.bytesDropped = bytesDropped;
    this.segmentsRolled = segmentsRolled;
    this.filesDropped = filesDropped;
  }

  public long bytesDropped() {
    return bytesDropped;
  }

  public long segmentsRolled() {
    return segmentsRolled;
  }

  /** Segments and other closed files that were dropped whole. */
  public long filesDropped() {
    return filesDropped;
  }

  public Counts plus(Counts other) {
    return new Counts(
        LongMath.saturatedAdd(bytesDropped, other.bytesDropped),
        LongMath.saturatedAdd(segmentsRolled, other.segmentsRolled),
        LongMath.saturatedAdd(filesDropped, other.filesDropped));
  }

  /** By how much each count has risen. */
  public Counts since(Counts earlier) {
    return new Counts(
        Math.max(0, bytesDropped - earlier.bytesDropped),
        Math.max(0, segmentsRolled - earlier.segmentsRolled),
        Math.max(0, filesDropped - earlier.filesDropped));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Counts
        && bytesDropped == ((Counts) other).bytesDropped
        && segmentsRolled == ((Counts) other).segmentsRolled
        && filesDropped == ((Counts) other).filesDropped;
  }

  @Override
  public int hashCode() {
    return Objects.hash(bytesDropped, segmentsRolled, filesDropped);
  }
}
