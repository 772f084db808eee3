package io.logquota.config;

import static java.util.concurrent.TimeUnit.DAYS;
import static java.util.concurrent.TimeUnit.HOURS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableList;
import java.math.BigDecimal;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads values as admins type them. */
final class Values {
  private static final Pattern SIZE =
      Pattern.compile("(\\d+(?:\\.\\d+)?|\\.\\d+) ?(?:([kmgtp])(?:i?b|i)?|b|bytes?)?");
  private static final Pattern TIME =
      Pattern.compile(
          "(\\d{1,7}(?:\\.\\d{1,3})?) ?(s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?)");
  private static final List<TimeUnit> TIME_UNITS = ImmutableList.of(SECONDS, MINUTES, HOURS, DAYS);
  private static final BigDecimal LARGEST = BigDecimal.valueOf(1L << 60);

  private Values() {}

  /** Reads a count of bytes. A fraction of a byte, as in {@code 0.1k}, is rounded down. */
  static long size(Setting setting) {
    String value = setting.value;
    Matcher size = SIZE.matcher(Ascii.toLowerCase(Setting.BLANK.trimAndCollapseFrom(value, ' ')));
    if (!size.matches()) {
      throw setting.refuse(
          value.contains(",")
              ? "is ambiguous: a comma may mark decimals or thousands"
              : "is not a size");
    }
    String unit = size.group(2);
    if (unit == null && size.group(1).contains(".")) {
      throw setting.refuse("has a decimal point but no unit");
    }
    int power = unit == null ? 0 : "kmgtp".indexOf(unit) + 1;
    BigDecimal bytes =
        new BigDecimal(size.group(1)).multiply(BigDecimal.valueOf(1L << (10 * power)));
    if (bytes.compareTo(LARGEST) > 0) {
      throw setting.refuse("is too large");
    }
    return bytes.longValue();
  }

  /** Whether the value is this word, in any letter case. */
  static boolean is(Setting setting, String word) {
    return Ascii.equalsIgnoreCase(Setting.trim(setting.value), word);
  }

  /** Reads a constant's name, written with hyphens. */
  static <E extends Enum<E>> E choice(Setting setting, Class<E> type) {
    for (E choice : type.getEnumConstants()) {
      if (is(setting, word(choice))) {
        return choice;
      }
    }
    throw setting.refuse("is none of the choices");
  }

  static String word(Enum<?> choice) {
    return Ascii.toLowerCase(choice.name()).replace('_', '-');
  }

  /**
   * Reads a time of a second or more. A bare number is refused, since it means seconds in some of
   * Hadoop's settings and milliseconds in others.
   */
  static long millis(Setting setting) {
    Matcher time =
        TIME.matcher(Ascii.toLowerCase(Setting.BLANK.trimAndCollapseFrom(setting.value, ' ')));
    if (!time.matches()) {
      throw setting.refuse(
          Setting.trim(setting.value).matches("\\d+") ? "has no unit" : "is not a time");
    }
    TimeUnit unit = TIME_UNITS.get("smhd".indexOf(time.group(2).charAt(0)));
    long millis =
        new BigDecimal(time.group(1)).multiply(BigDecimal.valueOf(unit.toMillis(1))).longValue();
    if (millis < SECONDS.toMillis(1)) {
      throw setting.refuse("is less than a second");
    }
    return millis;
  }

  /** A time in the largest unit that it is a whole number of. */
  static String time(long millis) {
    for (int i = TIME_UNITS.size() - 1; i > 0; i--) {
      if (millis % TIME_UNITS.get(i).toMillis(1) == 0) {
        return millis / TIME_UNITS.get(i).toMillis(1) + "smhd".substring(i, i + 1);
      }
    }
    return BigDecimal.valueOf(millis, 3).stripTrailingZeros().toPlainString() + "s";
  }

  static long count(Setting setting) {
    String digits = Setting.trim(setting.value);
    if (!digits.matches("0*[1-9]\\d{0,8}")) {
      throw setting.refuse("is not a whole number above 0");
    }
    return Long.parseLong(digits);
  }

  static List<String> patterns(Setting setting) {
    String value = setting.value;
    List<String> patterns =
        Splitter.on(CharMatcher.anyOf(",\r\n"))
            .trimResults(Setting.BLANK)
            .omitEmptyStrings()
            .splitToList(value);
    for (String pattern : patterns) {
      if (pattern.contains("/")) {
        throw setting.refuse("names a folder, but only file names are matched");
      }
      if (CharMatcher.anyOf("[]{}\\;\"").matchesAnyOf(pattern) || pattern.contains(" *")) {
        throw setting.refuse("has a pattern with a separator or a wildcard that is not supported");
      }
    }
    return patterns;
  }
}
