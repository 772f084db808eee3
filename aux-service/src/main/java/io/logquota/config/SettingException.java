package io.logquota.config;

/** A setting cannot be used. The message gives the key, the value and the accepted forms. */
public final class SettingException extends IllegalArgumentException {
  private static final long serialVersionUID = 1;

  SettingException(Key key, String value, String problem) {
    super(
        String.format(
            "%s is \"%s\", which %s. Accepted: %s.",
            key.fullName(), Values.printable(value), problem, key.accepted));
  }
}
