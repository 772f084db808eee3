package io.logquota.config;

import java.util.Arrays;
import java.util.Optional;
import java.util.regex.Pattern;

/** The part of a name between the prefix and the key: whom a setting is for. */
final class Scope {
  static final String NODE = "";
  static final String MASTERS = "am.";

  private static final Pattern USER = Pattern.compile("user\\..+\\.", Pattern.DOTALL);
  private static final Pattern APPLICATION = Pattern.compile("app\\.application_\\d+_\\d{4,}\\.");

  private Scope() {}

  static String ofUser(String user) {
    return "user." + user + ".";
  }

  static String ofApplication(String id) {
    return "app." + id + ".";
  }

  /**
   * Whether a key can be set in a scope. A budget cannot be set for only some of the containers
   * that share it, such as a user's budget for one application.
   */
  static boolean allows(String scope, Key key) {
    if (scope.equals(NODE) || key == Key.DISK_HEADROOM) {
      return scope.equals(NODE);
    }
    return USER.matcher(scope).matches()
        || (key != Key.USER_MAX_SIZE && APPLICATION.matcher(scope).matches())
        || (key != Key.USER_MAX_SIZE && key != Key.APPLICATION_MAX_SIZE && scope.equals(MASTERS));
  }

  /** The key that a name ends with. User names may hold dots, so names are read from the end. */
  static Optional<Key> keyOf(String name) {
    return Arrays.stream(Key.values())
        .filter(key -> name.endsWith("." + key.shortName))
        .findFirst();
  }
}
