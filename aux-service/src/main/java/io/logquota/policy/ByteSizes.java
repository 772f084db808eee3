package io.logquota.policy;

import java.util.Locale;

/** Binary size units, and sizes in words. */
public final class ByteSizes {
  public static final long KIB = 1024;
  public static final long MIB = 1024 * KIB;
  public static final long GIB = 1024 * MIB;

  private static final String PREFIXES = "KMGTPE";

  private ByteSizes() {}

  /** For example "512 B", "256 MiB" or "1.5 GiB", rounded to one decimal. */
  public static String format(long bytes) {
    if (bytes < KIB) {
      return bytes + " B";
    }
    int power = (Long.SIZE - 1 - Long.numberOfLeadingZeros(bytes)) / 10;
    String number = String.format(Locale.ROOT, "%.1f", bytes / (double) (1L << (10 * power)));
    return number.replace(".0", "") + " " + PREFIXES.charAt(power - 1) + "iB";
  }
}
