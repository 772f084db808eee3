package io.logquota.policy;

import com.google.common.collect.ImmutableSet;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The file names that are never rolled or dropped. In a pattern, * and ? are wildcards. */
public final class Exemptions {
  public static final Exemptions NONE = new Exemptions(Collections.emptyList());

  /** These two stand for core dumps, though they would match a log such as {@code core.log} too. */
  private static final ImmutableSet<String> CORES = ImmutableSet.of("core", "core.*");

  private final List<String> patterns;
  private final Pattern anyOfThem;
  private final Pattern anyButCores;

  public Exemptions(List<String> patterns) {
    this.patterns = Collections.unmodifiableList(new ArrayList<>(patterns));
    this.anyOfThem = anyOf(patterns.stream());
    this.anyButCores = anyOf(patterns.stream().filter(pattern -> !CORES.contains(pattern)));
  }

  private static Pattern anyOf(Stream<String> patterns) {
    return Pattern.compile(
        patterns.map(Exemptions::toRegex).collect(Collectors.joining("|")), Pattern.DOTALL);
  }

  private static String toRegex(String pattern) {
    return Pattern.quote(pattern).replaceAll("\\*+", "\\\\E.*\\\\Q").replace("?", "\\E.\\Q");
  }

  public List<String> patterns() {
    return patterns;
  }

  /** Whether a file's own name, without its folder, matches a pattern. */
  public boolean cover(String name) {
    return anyOfThem.matcher(name).matches();
  }

  /** Whether the name alone makes a file exempt. That of a core dump does not. */
  public boolean coverWhateverItHolds(String name) {
    return anyButCores.matcher(name).matches();
  }
}
