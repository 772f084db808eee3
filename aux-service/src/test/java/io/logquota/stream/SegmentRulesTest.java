package io.logquota.stream;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.DAYS;
import static java.util.concurrent.TimeUnit.HOURS;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.policy.Limits;
import io.logquota.policy.RollInterval;
import io.logquota.policy.SegmentRules;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.time.ZoneOffset;
import java.util.Optional;
import org.junit.jupiter.api.Test;

/** Rolling by time, and dropping by count and by age. */
class SegmentRulesTest extends RigTest {
  private static final long DAY = DAYS.toMillis(1);
  private static final Optional<RollInterval> DAILY =
      Optional.of(new RollInterval(DAY, ZoneOffset.UTC));
  private static final long OFF = Limits.UNLIMITED;

  private void rollDaily() throws IOException {
    rig.limits = Rig.LIMITS.with(new SegmentRules(DAILY, OFF, OFF, false));
    // Noon of the day before, so that no midnight passes by itself and no file is from an earlier
    // day.
    rig.skewMillis = -System.currentTimeMillis() % DAY - DAY / 2;
    rig.settle();
  }

  private void pass(long days) {
    rig.skewMillis += days * DAY;
    rig.settle();
  }

  @Test
  void eachDayGetsASegmentAndAnEmptyDayNone() throws IOException {
    rollDaily();
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(10);
    rig.redirect("stderr", 'e');
    assertThat(rig.files.names()).containsExactly("stderr", "stdout");
    assertThat(rig.look().within()).isBetween(HOURS.toNanos(11), HOURS.toNanos(12));

    pass(1);
    stdout.pour(20);
    pass(1);
    pass(1);
    stdout.pour(5);

    assertThat(rig.files.stream("stdout"))
        .map(file -> file.toFile().length())
        .containsExactly(1000L, 2000L, 500L);
    assertThat(rig.files.segments("stderr")).isEmpty();
    rig.files.assertWhole("stdout", 'o', 35);
  }

  @Test
  void aRollNeverSplitsALine() throws IOException {
    rollDaily();
    OutputStream out = rig.redirect("stdout", 'o').out;
    out.write("zero\non".getBytes(UTF_8));
    pass(1);
    assertThat(rig.file("stdout.000001")).hasContent("zero\n");
    out.write("e\ntw".getBytes(UTF_8));
    pass(1);
    assertThat(rig.files.names()).containsExactly("stdout", "stdout.000001");

    out.write("o\nthree\n".getBytes(UTF_8));
    rig.settle();

    assertThat(rig.file("stdout.000002")).hasContent("one\ntwo\n");
    assertThat(rig.file("stdout")).hasContent("three\n");
  }

  @Test
  void aClockThatStepsCostsOneRollAndNoLine() throws IOException {
    rollDaily();
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(10);

    pass(-400);
    stdout.pour(300);
    pass(4000);
    stdout.pour(300);

    assertThat(rig.files.segments("stdout")).hasSize(2);
    rig.files.assertWhole("stdout", 'o', 610);
  }

  @Test
  void aDayThatEndedWhileNoEngineRanIsRolled() throws IOException {
    rollDaily();
    rig.redirect("stdout", 'o').pour(10);
    rig.restart();

    pass(3);

    assertThat(rig.files.segments("stdout")).hasSize(1);
  }

  @Test
  void segmentsBeyondTheCountGoAndTheHeadStays() throws IOException {
    rig.limits = Rig.LIMITS.with(new SegmentRules(Optional.empty(), 2, OFF, false));

    rig.redirect("stdout", 'o').pour(7000);
    rig.finish();

    assertThat(rig.files.names())
        .containsExactly(
            "log-quota-digest.txt",
            "log-quota.txt",
            "stdout",
            "stdout.000000",
            "stdout.000005",
            "stdout.000006");
    rig.files.assertCapped("stdout", 'o', 7000);
    assertThat(rig.files.notice()).contains("segment.max-count");
  }

  @Test
  void segmentsGoWhenTheyAreOlderThanTheRetention() throws IOException {
    rig.limits = Rig.LIMITS.with(new SegmentRules(Optional.empty(), OFF, 2 * DAY, false));
    rig.redirect("stdout", 'o').pour(4500);
    Shell.run(rig.folder(0), "touch -d '36 hours ago' stdout.00000[1-3]");
    assertThat(rig.settle().within()).isBetween(HOURS.toNanos(11), HOURS.toNanos(12));
    rig.files.assertWhole("stdout", 'o', 4500);

    pass(1);

    assertThat(rig.files.segments("stdout"))
        .map(Path::getFileName)
        .map(Path::toString)
        .containsExactly("stdout.000000", "stdout.000004");
    rig.files.assertCapped("stdout", 'o', 4500);
    assertThat(rig.files.notice()).contains("segment.retention");
  }

  @Test
  void theFirstDropForEachRuleIsLogged() throws IOException {
    rig.limits = Rig.LIMITS.with(new SegmentRules(Optional.empty(), 2, HOURS.toMillis(1), false));
    rig.redirect("stdout", 'o').pour(8_000);
    rig.skewMillis += HOURS.toMillis(2);
    rig.settle();

    assertThat(rig.log.infos)
        .satisfiesExactly(
            line -> assertThat(line).contains("segment.max-count", "stdout.000001"),
            line -> assertThat(line).contains("segment.retention"));
  }
}
