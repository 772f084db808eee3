package io.logquota.config;

import io.logquota.policy.ByteSizes;
import java.math.BigDecimal;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** How far from the limits of YARN's disk health checker logs are held. Immutable. */
public final class Headroom {
  private static final Pattern PERCENT = Pattern.compile("(\\d{1,3}(?:\\.\\d+)?) ?%");
  private static final int MOST_PERCENT = 50;

  private final double percent;
  private final long bytes;

  private Headroom(double percent, long bytes) {
    this.percent = percent;
    this.bytes = bytes;
  }

  static Optional<Headroom> read(Setting setting) {
    String value = Setting.trim(setting.value);
    Matcher part = PERCENT.matcher(value);
    if (Values.is(setting, "off")) {
      return Optional.empty();
    }
    if (part.matches() && Double.parseDouble(part.group(1)) > MOST_PERCENT) {
      throw setting.refuse("is more than half of the disk");
    }
    if (value.matches("[\\d.]+")) {
      throw setting.refuse("is ambiguous: it has neither a unit nor a percent sign");
    }
    return Optional.of(
        part.matches()
            ? new Headroom(Double.parseDouble(part.group(1)), 0)
            : new Headroom(0, Values.size(setting)));
  }

  public long bytesOf(long diskSize) {
    return bytes + (long) (diskSize * percent / 100);
  }

  @Override
  public String toString() {
    return bytes > 0
        ? ByteSizes.format(bytes)
        : BigDecimal.valueOf(percent).stripTrailingZeros().toPlainString() + "%";
  }
}
