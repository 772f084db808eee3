package io.logquota.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Properties;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Which files an application lets rolling aggregation take. Immutable. */
final class RolledFiles {
  static final String RIGHT_PATTERN = "\\.\\d{6,}(\\.gz)?$";

  private final @Nullable Pattern include;
  private final @Nullable Pattern exclude;

  RolledFiles(@Nullable Pattern include, @Nullable Pattern exclude) {
    this.include = include;
    this.exclude = exclude;
  }

  /** Reads the file as Spark does, so a backslash that is not doubled is lost here too. */
  static RolledFiles ofSpark(Path defaults) throws IOException {
    Properties properties = new Properties();
    try (InputStreamReader in = new InputStreamReader(Files.newInputStream(defaults), UTF_8)) {
      properties.load(in);
    }
    return new RolledFiles(pattern(properties, "include"), pattern(properties, "exclude"));
  }

  private static @Nullable Pattern pattern(Properties properties, String kind) {
    String regex = properties.getProperty("spark.yarn.rolledLog." + kind + "Pattern", "").trim();
    return regex.isEmpty() ? null : Pattern.compile(regex);
  }

  boolean isGiven() {
    return include != null;
  }

  /** With no include pattern, YARN does no rolling aggregation. */
  boolean takes(String name) {
    return include != null
        && include.matcher(name).find()
        && (exclude == null || !exclude.matcher(name).find());
  }
}
