package io.logquota.yarn;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.DiskUse;
import java.util.Locale;

/** Checks peak disk use against a quota. */
public final class Peaks {
  /**
   * A peak depends on how promptly threads run, so classes that check one are tagged {@code alone}.
   */
  private static final double PACED = 1.15;

  /** An unthrottled writer can pass a small quota before its helper has started. */
  private static final double UNTHROTTLED = 1.3;

  private Peaks() {}

  /** Also prints the ratio, on a line that starts with {@code PEAK}. */
  public static void check(String writer, DiskUse disk, long quota) {
    check(writer, disk, quota, PACED);
  }

  /** The same for a writer that logs as fast as it can. */
  public static void checkUnthrottled(String writer, DiskUse disk, long quota) {
    check(writer, disk, quota, UNTHROTTLED);
  }

  private static void check(String writer, DiskUse disk, long quota, double limit) {
    double ratio = (double) disk.peak() / quota;
    System.out.printf(Locale.ROOT, "PEAK %.3f %s%n", ratio, writer);
    assertThat(ratio).as("peak disk use over the quota").isBetween(0.1, limit);
  }
}
