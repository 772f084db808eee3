package io.logquota.plan;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import io.logquota.policy.SegmentRules;
import java.util.List;
import java.util.Optional;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.LongRange;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RetentionTest {
  private static SegmentRules rules(long maxCount, long retention) {
    return new SegmentRules(Optional.empty(), maxCount, retention, false);
  }

  @ParameterizedTest
  @CsvSource({
    "9, 100, 950 960 970, 0, [], 50",
    "2, 100, 950 960 970, 0, [COUNT], 60",
    "9, 100, 900 901, 0, [AGE], 1",
    "2, 100, 800 850 970, 0, '[COUNT, AGE]', 70",
    "4, 100, 950 960, 3, [COUNT], 60",
    "9, 100, 950 100, 0, [], 50",
    "9, 100, 5000, 0, [], 100",
    "9, 100, 100 200, 0, '[AGE, AGE]', -1"
  })
  void theOldestSegmentsGoAndLeaveNoGap(
      long maxCount, long retention, String written, long unlisted, String drops, long next) {
    Retention plan =
        new Retention(
            rules(maxCount, retention),
            Splitter.on(' ').splitToStream(written).map(Long::valueOf).toList(),
            unlisted,
            1000);

    assertThat(plan.drops).hasToString(drops);
    assertThat(plan.nextInMillis.orElse(-1)).isEqualTo(next);
  }

  @Property(seed = Samples.SEED)
  void aSegmentGoesOnlyForARuleThatItBreaks(
      @ForAll @Size(max = 20) List<@LongRange(max = 2000) Long> written,
      @ForAll @LongRange(max = 20) long maxCount,
      @ForAll @LongRange(min = 1, max = 2000) long retention) {
    Retention plan = new Retention(rules(maxCount, retention), written, 0, 1000);

    assertThat((long) written.size() - plan.drops.size()).isLessThanOrEqualTo(maxCount);
    for (int i = 0; i < plan.drops.size(); i++) {
      assertThat(
              plan.drops.get(i) == DropReason.COUNT
                  ? written.size() - i > maxCount
                  : 1000 - written.get(i) >= retention)
          .isTrue();
    }
    assertThat(new Retention(SegmentRules.NONE, written, 0, 1000).drops).isEmpty();
  }
}
