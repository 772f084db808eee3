package io.logquota.policy;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** The file names that are never rolled or dropped. In a pattern, * and ? are wildcards. */
public final class Exemptions {
  public static final Exemptions NONE = new Exemptions(Collections.emptyList());

  private final List<String> patterns;
  private final Pattern anyOfThem;

  public Exemptions(List<String> patterns) {
    this.patterns = Collections.unmodifiableList(new ArrayList<>(patterns));
    String regex = patterns.stream().map(Exemptions::toRegex).collect(Collectors.joining("|"));
    this.anyOfThem = Pattern.compile(regex, Pattern.DOTALL);
  }

  private static String toRegex(String pattern) {
    return Pattern.quote(pattern).replaceAll("\\*+", "\\\\E.*\\\\Q").replace("?", "\\E.\\Q");
  }

  public List<String> patterns() {
    return patterns;
  }

  /** Whether a file's own name, without its folder, is exempt. */
  public boolean cover(String name) {
    return anyOfThem.matcher(name).matches();
  }
}
