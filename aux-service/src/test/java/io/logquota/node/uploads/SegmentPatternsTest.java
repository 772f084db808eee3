package io.logquota.node.uploads;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.policy.upload.Upload;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SegmentPatternsTest {
  private static final List<String> FILES =
      List.of(
          "app.log.1",
          "log-quota.txt",
          "secret",
          "secret.000002",
          "stdout",
          "stdout.000000",
          "stdout.part.000003.gz");

  @ParameterizedTest
  @CsvSource({
    "'', '', app.log.1 log-quota.txt secret secret.000002 stdout stdout.000000"
        + " stdout.part.000003.gz",
    "^stdout$, '', log-quota.txt stdout stdout.000000 stdout.part.000003.gz",
    "'', ^secret$, app.log.1 log-quota.txt stdout stdout.000000 stdout.part.000003.gz",
    "'', \\.\\d+$|txt, log-quota.txt secret secret.000002 stdout stdout.000000"
        + " stdout.part.000003.gz",
    "(?i)^(S)(TDOUT|ECRET)$, (e)cr\\1t$, log-quota.txt stdout stdout.000000 stdout.part.000003.gz"
  })
  void segmentsGoWhereTheirStreamGoesAndOtherFilesAsBefore(
      String include, String exclude, String uploaded) {
    SegmentPatterns patterns =
        new SegmentPatterns(
            new Upload(include, exclude, false, false), List.of("stdout", "secret"));
    Upload extended = new Upload(patterns.include, patterns.exclude, false, false);

    assertThat(FILES).filteredOn(extended::takes).containsExactly(uploaded.split(" "));
  }

  @Test
  void aPatternThatIsTooLongOrTooSlowTakesNothing() {
    Upload tooLong = new Upload("a|".repeat(3_000), "", false, false);
    assertThat(tooLong.takes("a")).isFalse();
    assertThat(tooLong.choosesFiles()).as("so YARN keeps its own patterns").isFalse();
    assertThat(new Upload("", "(.*a){30}b", false, false).takes("a".repeat(200))).isFalse();
  }
}
