package io.logquota.policy;

import static java.util.concurrent.TimeUnit.HOURS;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import java.time.ZoneId;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RollIntervalTest {
  private static long time(String text) {
    return Instant.parse(text).toEpochMilli();
  }

  @ParameterizedTest
  @CsvSource({
    "24, Europe/Berlin, 2026-03-29T12:00:00Z, 2026-03-28T23:00:00Z, 2026-03-29T22:00:00Z",
    "24, Europe/Berlin, 2026-10-25T12:00:00Z, 2026-10-24T22:00:00Z, 2026-10-25T23:00:00Z",
    "24, America/Santiago, 2026-09-06T12:00:00Z, 2026-09-06T04:00:00Z, 2026-09-07T03:00:00Z",
    "1, Europe/Berlin, 2026-10-25T00:30:00Z, 2026-10-25T00:00:00Z, 2026-10-25T01:00:00Z",
    "1, Europe/Berlin, 2026-10-25T01:30:00Z, 2026-10-25T01:00:00Z, 2026-10-25T02:00:00Z",
    "1, Asia/Kolkata, 2026-01-01T10:10:00Z, 2026-01-01T09:30:00Z, 2026-01-01T10:30:00Z",
    "6, Asia/Kolkata, 2026-01-01T10:10:00Z, 2026-01-01T06:00:00Z, 2026-01-01T12:00:00Z"
  })
  void periodsFollowTheLocalClockThroughDaylightSaving(
      int hours, String zone, String now, String start, String end) {
    RollInterval interval = new RollInterval(HOURS.toMillis(hours), ZoneId.of(zone));

    assertThat(interval.startOf(time(now))).isEqualTo(time(start));
    assertThat(interval.endOf(time(now))).isEqualTo(time(end));
    assertThat(interval.startOf(time(end) - 1)).isEqualTo(time(start));
    assertThat(interval.startOf(time(end))).isEqualTo(time(end));
  }
}
