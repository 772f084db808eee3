package io.logquota.config;

import com.google.common.base.Ascii;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.hadoop.conf.Configuration;

/** Finds keys under the prefix that are not settings, and the setting that each is nearest to. */
final class UnknownKeys {
  private UnknownKeys() {}

  static List<String> warnings(Configuration configuration) {
    Set<String> unknown = new TreeSet<>();
    for (Map.Entry<String, String> entry : configuration) {
      // The service's own name has an underscore, which makes this an easy slip.
      if (Ascii.toLowerCase(entry.getKey()).replace('_', '-').startsWith(Key.PREFIX)) {
        unknown.add(entry.getKey());
      }
    }
    Arrays.stream(Key.values()).forEach(key -> unknown.remove(key.fullName()));
    return unknown.stream()
        .map(
            name ->
                String.format(
                    "%s is not a setting and is ignored; the nearest one is %s",
                    Values.printable(name), nearest(name).fullName()))
        .collect(Collectors.toList());
  }

  private static Key nearest(String name) {
    return Collections.min(
        Arrays.asList(Key.values()),
        Comparator.comparingInt(key -> distance(name, key.fullName())));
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
