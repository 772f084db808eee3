package io.logquota.config;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import java.math.BigDecimal;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads values as admins type them. */
final class Values {
  static final String SIZE_FORMS =
      "a size in binary units, such as 512m, 512 MB, 512MiB, 1.5G or 536870912";

  /** Also the no-break spaces and invisible marks that come along when a value is pasted. */
  private static final CharMatcher BLANK =
      CharMatcher.whitespace().or(CharMatcher.anyOf("\u200b\ufeff"));

  private static final Pattern SIZE =
      Pattern.compile("(\\d+(?:\\.\\d+)?|\\.\\d+) ?(?:([kmgtp])(?:i?b|i)?|b|bytes?)?");
  private static final BigDecimal LARGEST = BigDecimal.valueOf(1L << 60);

  private Values() {}

  static String trim(String value) {
    return BLANK.trimFrom(value);
  }

  /** Reads a count of bytes. A fraction of a byte, as in {@code 0.1k}, is rounded down. */
  static long size(Key key, String value) {
    Matcher size = SIZE.matcher(Ascii.toLowerCase(BLANK.trimAndCollapseFrom(value, ' ')));
    if (!size.matches()) {
      throw new SettingException(
          key,
          value,
          value.contains(",")
              ? "is ambiguous: a comma may mark decimals or thousands"
              : "is not a size");
    }
    String unit = size.group(2);
    if (unit == null && size.group(1).contains(".")) {
      throw new SettingException(key, value, "has a decimal point but no unit");
    }
    int power = unit == null ? 0 : "kmgtp".indexOf(unit) + 1;
    BigDecimal bytes =
        new BigDecimal(size.group(1)).multiply(BigDecimal.valueOf(1L << (10 * power)));
    if (bytes.compareTo(LARGEST) > 0) {
      throw new SettingException(key, value, "is too large");
    }
    return bytes.longValue();
  }

  static List<String> patterns(Key key, String value) {
    List<String> patterns =
        Splitter.on(CharMatcher.anyOf(",\r\n"))
            .trimResults(BLANK)
            .omitEmptyStrings()
            .splitToList(value);
    for (String pattern : patterns) {
      if (pattern.contains("/")) {
        throw new SettingException(key, value, "names a folder, but only file names are matched");
      }
      if (CharMatcher.anyOf("[]{}\\;\"").matchesAnyOf(pattern) || pattern.contains(" *")) {
        throw new SettingException(
            key, value, "has a pattern with a separator or a wildcard that is not supported");
      }
    }
    return patterns;
  }

  /** A value on one line. */
  static String printable(String value) {
    return CharMatcher.javaIsoControl().replaceFrom(trim(value), ' ');
  }
}
