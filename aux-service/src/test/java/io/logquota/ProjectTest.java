package io.logquota;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.config.Settings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Keeps the packages, the manual and the code in step. */
class ProjectTest {
  private static final Path SOURCE = Path.of("src/main/java/io/logquota");

  private static Set<String> found(String regex, String text) {
    return Pattern.compile(regex)
        .matcher(text)
        .results()
        .map(match -> match.group(1))
        .collect(Collectors.toSet());
  }

  @ParameterizedTest
  @CsvSource({
    "policy, ''",
    "libc, jna",
    "linux, libc",
    "hadoop, ''",
    "engine, policy linux",
    "stream, engine policy linux",
    "config, policy hadoop",
    "helper, stream policy linux",
    "node, engine helper config stream policy linux hadoop",
    "metrics, node policy hadoop",
    "cli, node helper config stream policy linux hadoop"
  })
  void aPackageUsesOnlyWhatLiesBelowIt(String name, String allowed) throws IOException {
    Set<String> used = new TreeSet<>();
    try (Stream<Path> files = Files.walk(SOURCE.resolve(name))) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        used.addAll(
            found(
                "\\b(?:io\\.logquota|org\\.apache|com\\.sun)\\.((?!log4j)[a-z]+)\\.",
                Files.readString(file)));
      }
    }
    used.remove(name);

    assertThat(used).isSubsetOf(allowed.split(" "));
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
