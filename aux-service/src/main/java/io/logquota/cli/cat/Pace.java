package io.logquota.cli.cat;

import com.google.common.util.concurrent.Uninterruptibles;
import java.time.Duration;

/** All waits of this package are counted in beats. */
interface Pace {
  Duration BEAT = Duration.ofMillis(500);

  Pace ON_NODE = () -> Uninterruptibles.sleepUninterruptibly(BEAT);
  Pace AT_REST = () -> {};

  void beat();
}
