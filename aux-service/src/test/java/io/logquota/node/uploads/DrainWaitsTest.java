package io.logquota.node.uploads;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.RecordingLog;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.junit.jupiter.api.Test;

class DrainWaitsTest {
  /** Never completes, and notes how long it was meant to be waited for. */
  private static final class Stalled extends CompletableFuture<Void> {
    long millis;

    @Override
    public Void get(long timeout, TimeUnit unit)
        throws InterruptedException, ExecutionException, TimeoutException {
      millis = unit.toMillis(timeout);
      return super.get(timeout, unit);
    }
  }

  @Test
  void aUserWhoStallsUsesUpTheirOwnAllowanceAlone() {
    DrainWaits waits = new DrainWaits(new RecordingLog());
    Stalled first = new Stalled();
    Stalled second = new Stalled();
    Stalled application = new Stalled();
    Stalled other = new Stalled();
    application.complete(null);
    other.complete(null);

    waits.forContainer(first, "a", "c1");
    waits.forContainer(second, "a", "c2");
    waits.forApplication(application, "a", "app");
    waits.forContainer(other, "b", "c3");

    assertThat(first.millis).isEqualTo(2000);
    assertThat(second.millis).isLessThan(1000);
    assertThat(application.millis).isGreaterThan(second.millis);
    assertThat(other.millis).isEqualTo(2000);
  }
}
