package io.logquota.config;

/**
 * The settings cannot be used. For a bad value, the message gives the key, the value and the
 * accepted forms.
 */
public final class SettingException extends IllegalArgumentException {
  private static final long serialVersionUID = 1;

  SettingException(String message) {
    super(message);
  }
}
