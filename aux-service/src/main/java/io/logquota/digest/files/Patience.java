package io.logquota.digest.files;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.base.Ticker;
import com.google.common.primitives.Longs;
import io.logquota.log.Loss;
import io.logquota.plan.Look;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * How much the drops of one look may read of what was not read ahead.
 *
 * <p>A drop is needed by the time that the writer has used up the margin, a sixteenth of the cap.
 * So reading stops when the writer is seen to have added a 64th, and after a tenth of a second.
 * What is left then is sampled.
 */
final class Patience {
  private static final int GROWTH_DIVISOR = 64;
  private static final long LONGEST = MILLISECONDS.toNanos(100);

  /** A sample takes about as long as a look's other work. So do those of one look together. */
  private static final long SAMPLE = 256 * KIB;

  private static final long ALL_SAMPLES = MIB;
  private static final int STEPS_PER_CHECK = 4;

  /** Measures the folder's writers. */
  interface Growth {
    /** The bytes that they have added since the look began. */
    long measure() throws IOException;
  }

  final Look look;
  private final Ticker clock;
  private final Growth growth;
  private final long began;
  private long spare;
  private int steps;
  private boolean isUsedUp;
  private boolean isFirst = true;
  private boolean readsAll;
  private @Nullable IOException fault;

  Patience(Look look, Ticker clock, Growth growth) {
    this.look = look;
    this.clock = clock;
    this.growth = growth;
    this.began = clock.read();
    this.spare = Longs.constrainToRange(mostGrowth(), SAMPLE, ALL_SAMPLES);
  }

  private long mostGrowth() {
    return look.limits.cap() / GROWTH_DIVISOR;
  }

  /**
   * Comes before each reading. The first step of a cut in a look is read whole, however long it
   * takes.
   */
  void allowFor(Loss loss) {
    readsAll =
        isFirst
            && loss.part == Loss.Part.OLDEST
            && loss.length <= look.limits.cutStep() + look.limits.longestLine();
    isFirst &= !readsAll;
  }

  /** Returns whether a reading may take one more step. */
  boolean grantStep() {
    if (!readsAll && !isUsedUp && steps++ % STEPS_PER_CHECK == 0) {
      try {
        isUsedUp = clock.read() - began > LONGEST || growth.measure() > mostGrowth();
      } catch (IOException e) {
        isUsedUp = true;
        fault = e;
      }
    }
    return readsAll || !isUsedUp;
  }

  /** Throws if reading was cut short because the writers could not be measured. */
  void checkMeasured() throws IOException {
    if (fault != null) {
      throw fault;
    }
  }

  /** Returns how many more bytes a reading may take, when it has so many left. */
  long grantLast(long left) {
    // On a slow disk even a few short reads take long.
    spare = left > 0 && clock.read() - began > 2 * LONGEST ? 0 : spare;
    long granted = left <= spare ? left : Math.min(spare, SAMPLE);
    spare -= granted;
    return granted;
  }
}
