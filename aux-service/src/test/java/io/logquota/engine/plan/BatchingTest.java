package io.logquota.engine.plan;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.policy.Exemptions;
import io.logquota.policy.Limits;
import java.util.Set;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.LongRange;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BatchingTest {
  private static final long MS = MILLISECONDS.toNanos(1);
  private static final Limits LIMITS = Limits.of(64 * MIB, 8 * MIB, 0, Exemptions.NONE, "");

  @ParameterizedTest
  @CsvSource({"1024, 1000, 240", "1024, 64, 60", "256, 16, 15", "128, 8, 7.5", "64, 4, 0"})
  void theLessRoomAContainerHasTheMoreOftenItIsPeekedAt(long cap, long room, double millis) {
    assertThat(Batching.peekGap(cap * MIB, room * MIB).orElse(0)).isEqualTo((long) (millis * MS));
  }

  @Property(seed = "20260101")
  void betweenTwoPeeksNoWriterPassesTheCapByMoreThanASixteenth(
      @ForAll @LongRange(min = 1, max = Long.MAX_VALUE) long cap, @ForAll @LongRange long used) {
    long room = cap - Math.min(cap, used);

    long written = 2 * Batching.peekGap(cap, room).orElse(0);

    assertThat(written - room).isLessThanOrEqualTo(cap / 16);
  }

  @ParameterizedTest
  @CsvSource({
    "1024, 0, false, 1032",
    "1024, 600, false, 432",
    "1024, 5000, false, 1032",
    "64000, 0, false, 520",
    "65500, 0, false, 20",
    "61420, 0, true, 4"
  })
  void glancesEndBeforeADropOrAPunchIsDue(long kept, long freeable, boolean wasOver, long most) {
    assertThat(Batching.allowance(LIMITS, kept * KIB, wasOver, freeable * KIB))
        .isEqualTo(most * KIB);
  }

  @ParameterizedTest
  @CsvSource({
    "BUSY, 0, 5000",
    "CROWDED, 0, 30000",
    "DEFERRED, 0, 1000",
    "DORMANT, 0, 57000",
    "MISSING_FOLDER, 0, 50",
    "MISSING_FOLDER, 4000, 1000",
    "MISSING_FOLDER, 60000, 5000"
  })
  void aLookStillComesFromTimeToTime(Finding found, long calmMillis, long millis) {
    Outcome last = new Outcome(Set.of(found), 0, 0, Long.MAX_VALUE);
    long now = 3000 * MS;

    assertThat(Batching.allowsGlances(last, Phase.RUNNING)).isTrue();
    assertThat(Batching.allowsGlances(last, Phase.STOPPED)).isFalse();
    assertThat(Batching.nextLook(last, now, calmMillis * MS, 30 * MS)).isEqualTo(now + millis * MS);
  }

  @ParameterizedTest
  @CsvSource({"0, 1, 1024", "62, 1, 512", "62, 8, 64", "62, 200, 32"})
  void spoolsShareWhatMayStayUnfreed(long allocated, int spools, long kibibytes) {
    assertThat(Pacing.leastPunch(LIMITS, allocated * MIB, spools)).isEqualTo(kibibytes * KIB);
  }
}
