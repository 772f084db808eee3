package io.logquota.config;

/** One key's value as it was typed, and where. Immutable. */
final class Setting {
  static final String DEFAULT = "default";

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
            Values.printable(name), Values.printable(value), problem, key.accepted));
  }
}
