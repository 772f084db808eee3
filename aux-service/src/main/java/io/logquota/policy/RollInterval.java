package io.logquota.policy;

import static java.util.concurrent.TimeUnit.DAYS;
import static java.util.concurrent.TimeUnit.HOURS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.ZonedDateTime;

/**
 * Divides time into periods, at whose ends files roll. Immutable.
 *
 * <p>Callers compare periods and never count them, so a clock that steps costs one roll at most.
 */
public final class RollInterval {
  private static final long HOUR = HOURS.toMillis(1);
  private static final long DAY = DAYS.toMillis(1);

  private final long millis;
  private final ZoneId zone;

  /** Periods of one hour or one day follow the zone's clock; others count from the epoch. */
  public RollInterval(long millis, ZoneId zone) {
    if (millis <= 0) {
      throw new IllegalArgumentException("an interval of " + millis + " ms");
    }
    this.millis = millis;
    this.zone = zone;
  }

  public long millis() {
    return millis;
  }

  /** The start of the period that holds a time, both in milliseconds since the epoch. */
  public long startOf(long time) {
    ZonedDateTime local = Instant.ofEpochMilli(time).atZone(zone);
    if (millis == DAY) {
      return local.toLocalDate().atStartOfDay(zone).toInstant().toEpochMilli();
    }
    long offset = millis == HOUR ? SECONDS.toMillis(local.getOffset().getTotalSeconds()) : 0;
    return time - Math.floorMod(time + offset, millis);
  }

  /** The start of the next period. */
  public long endOf(long time) {
    if (millis == DAY) {
      LocalDate today = Instant.ofEpochMilli(time).atZone(zone).toLocalDate();
      return today.plusDays(1).atStartOfDay(zone).toInstant().toEpochMilli();
    }
    return startOf(time) + millis;
  }
}
