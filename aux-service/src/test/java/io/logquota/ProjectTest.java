package io.logquota;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.config.Settings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Test;

/** Keeps the manual and the code in step. */
class ProjectTest {
  private static final Path SOURCE = Path.of("src/main/java/io/logquota");

  private static Set<String> found(String regex, String text) {
    return Pattern.compile(regex)
        .matcher(text)
        .results()
        .map(match -> match.group(1))
        .collect(Collectors.toSet());
  }

  @Test
  void theManualListsEverySetting() throws IOException {
    List<String> names =
        Settings.read(new Configuration(false)).entries().stream()
            .map(Settings.Entry::name)
            .toList();

    assertThat(
            found(
                "(?m)^\\| `([a-z.-]+)` \\|.*\\|.*\\|",
                Files.readString(Path.of("../docs/settings.md"))))
        .containsExactlyInAnyOrderElementsOf(names);
  }

  @Test
  void theManualListsEveryMetric() throws IOException {
    Set<String> names =
        found("\\(\\s*\"([A-Z]\\w+)\",", Files.readString(SOURCE.resolve("metrics/Metric.java")));

    assertThat(found("(?m)^\\| `([A-Z]\\w+)` \\|", Files.readString(Path.of("../docs/metrics.md"))))
        .isNotEmpty()
        .isEqualTo(names);
  }
}
