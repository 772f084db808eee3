package io.logquota.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class CheckTest extends CliTest {
  private static final Path SAMPLES = Path.of("../conf-samples");

  static Stream<Path> samples() throws IOException {
    try (Stream<Path> files = Files.walk(SAMPLES)) {
      return files.filter(file -> file.toString().endsWith(".xml")).toList().stream();
    }
  }

  @ParameterizedTest
  @MethodSource("samples")
  void everySampleLoadsWithNoWarning(Path sample) {
    Path spark = sample.resolveSibling("spark-defaults.conf");
    if (Files.exists(spark)) {
      run(0, "check", "--no-probe", "--spark-defaults", spark, sample);
    } else {
      run(0, "check", "--no-probe", sample);
    }
  }

  @Test
  void eachSettingIsShownWithItsSourceAndEachLogDirIsProbed() throws IOException {
    site.set("yarn.nodemanager.log-quota.container.max-size", "2G", "yarn-site.xml");

    assertThat(run(0, "check").out())
        .containsPattern("container.max-size +2 GiB +yarn-site.xml")
        .containsPattern("segment.max-size +256 MiB +default")
        .contains("logs: holes can be punched");
    assertThat(
            new ObjectMapper()
                .readTree(run(0, "check", "--json").out())
                .at("/settings/1/value")
                .asText())
        .isEqualTo("2 GiB");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "aux-services | mapreduce_shuffle | is not registered",
        "aux-services | mapreduce_shuffle, log_quota | with no spaces",
        "aux-services.manifest.enabled | true | manifest cannot be read",
        "container-log-monitor.enable | true | would kill a container before it reaches its quota",
        "log-aggregation.roll-monitoring-interval-seconds | 3600 | skips every application that"
            + " gives no pattern",
        "disk-health-checker.working-dir-content-accessibility-validation.enabled | true | fail a"
            + " disk when a file vanishes",
        "log-dirs | /nowhere | Log-dir /nowhere",
        "container-executor.class |"
            + " org.apache.hadoop.yarn.server.nodemanager.LinuxContainerExecutor |"
            + " container-executor is missing",
        "log-quota.segment.maxsize | 1m | the nearest one is"
      })
  void aTrapGetsAWarning(String key, String value, String warning) {
    site.setBoolean(YarnConfiguration.LOG_AGGREGATION_ENABLED, true);
    site.set("yarn.nodemanager." + key, value);

    assertThat(run(1, "check").out()).containsPattern("WARNING: .*" + warning);
  }

  @Test
  void aRollingPatternMustTakeSegmentsAndNoLiveFile() throws IOException {
    site.setBoolean(YarnConfiguration.LOG_AGGREGATION_ENABLED, true);
    site.setInt(YarnConfiguration.NM_LOG_AGGREGATION_ROLL_MONITORING_INTERVAL_SECONDS, 3600);
    Path spark =
        Files.writeString(
            root.resolve("spark.conf"),
            "spark.yarn.rolledLog.includePattern " + RolledFiles.RIGHT_PATTERN);

    run(0, "check", "--rolled-pattern", RolledFiles.RIGHT_PATTERN);
    assertThat(run(1, "check", "--rolled-pattern", "std.*").out())
        .contains("takes live files, such as stdout");
    assertThat(run(1, "check", "--spark-defaults", spark).out())
        .contains("does not take all segments", "double each backslash");
  }

  @Test
  void aMistakeGetsOneLine() throws IOException {
    assertThat(run(2, "check", root.resolve("no\u001bne")).err())
        .endsWith("no?ne does not exist\n");
    assertThat(run(2, "check", Files.writeString(root.resolve("a.xml"), "<configuration>")).err())
        .contains("a.xml is not a whole configuration file")
        .hasLineCount(1);
    assertThat(run(2, "chek").err()).contains("See --help");
    assertThat(run(2).err()).contains("See --help");
    assertThat(run(2, "top", "--limit", "0").err()).contains("--limit must be");
    assertThat(run(2, "cat", "--container", "x").err()).contains("Invalid ContainerId");
    site.set("yarn.nodemanager.log-quota.overflow", "die");
    assertThat(run(2, "check").err()).contains("overflow is \"die\"", "Accepted: drop-oldest");
  }

  @Test
  void helpAndVersionAreThere() {
    assertThat(run(0, "--help").out()).contains("check", "top", "cat", "flush", "Exit status");
    assertThat(run(0, "flush", "--help").out()).contains("--follow");
    assertThat(run(0, "--version").out()).matches("yarn-log-quota \\d+\\.\\d+\\.\\d+\\S*\n");
  }
}
