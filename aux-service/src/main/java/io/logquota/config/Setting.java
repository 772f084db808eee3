package io.logquota.config;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;

/** One key's value as it was typed, and where. Immutable. */
final class Setting {
  static final String DEFAULT = "default";

  /**
   * White space, and the no-break spaces and invisible marks that come along when a value is
   * pasted.
   */
  static final CharMatcher BLANK = CharMatcher.whitespace().or(CharMatcher.anyOf("\u200b\ufeff"));

  final Key key;

  /** The name that it was set under, with any scope. */
  final String name;

  final String value;
  final String source;

  Setting(Key key, String name, String value, String source) {
    this.key = key;
    this.name = name;
    this.value = value;
    this.source = source;
  }

  static Setting defaultOf(Key key) {
    return new Setting(key, key.fullName(), key.defaultValue, DEFAULT);
  }

  boolean isSet() {
    return !source.equals(DEFAULT);
  }

  /**
   * An exception for this value. {@code problem} follows the word "which" in its message, as in "is
   * too large".
   */
  SettingException refuse(String problem) {
    return new SettingException(
        String.format(
            "%s is \"%s\", which %s. Accepted: %s.",
            printable(name), printable(value), problem, key.accepted));
  }

  static String trim(String value) {
    return BLANK.trimFrom(value);
  }

  /** A value on one line. */
  static String printable(String value) {
    return Ascii.truncate(CharMatcher.javaIsoControl().replaceFrom(trim(value), ' '), 300, "...");
  }
}
