package io.logquota.config;

import com.google.common.base.Ascii;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Words for a name under the prefix that is not a setting. */
final class UnknownKeys {
  private static final Pattern SCOPE =
      Pattern.compile(
          "am\\.|app\\.[^.]+\\.|user\\.(?:[^.]+\\.){1,4}?(?=container|segment|files|application|user|[^.]+$)");

  private UnknownKeys() {}

  /**
   * Whether a name is meant for this service. Admins register it as {@code log_quota}, and may type
   * that for {@code log-quota} in the prefix too.
   */
  static boolean looksLikeOurs(String name) {
    return Ascii.toLowerCase(name).replace('_', '-').startsWith(Key.PREFIX);
  }

  static String warning(String name) {
    String rest = name.substring(Key.PREFIX.length());
    Matcher scope = SCOPE.matcher(rest);
    List<String> candidates = new ArrayList<>();
    for (Key key : Key.values()) {
      candidates.add(key.fullName());
      if (scope.lookingAt()) {
        boolean badId = scope.group().startsWith("app.") && !Scope.allows(scope.group(), Key.MODE);
        if (badId && Scope.keyOf(name).isPresent()) {
          return message(
              name, Key.PREFIX + "app.<application id>." + Scope.keyOf(name).get().shortName);
        }
        candidates.add(
            Key.PREFIX + (Scope.allows(scope.group(), key) ? scope.group() : "") + key.shortName);
      }
    }
    return message(
        name,
        Collections.min(
            candidates, Comparator.comparingInt(candidate -> distance(name, candidate))));
  }

  private static String message(String name, String nearest) {
    return String.format(
        "%s is not a setting and is ignored; the nearest one is %s",
        Setting.printable(name), Setting.printable(nearest));
  }

  /** The Levenshtein distance. */
  private static int distance(String a, String b) {
    int[] row = IntStream.rangeClosed(0, b.length()).toArray();
    for (int i = 1; i <= a.length(); i++) {
      int diagonal = row[0];
      row[0] = i;
      for (int j = 1; j <= b.length(); j++) {
        int substituted = diagonal + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(substituted, Math.min(row[j], row[j - 1]) + 1);
      }
    }
    return row[b.length()];
  }
}
