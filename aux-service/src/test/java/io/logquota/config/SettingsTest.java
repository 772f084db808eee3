package io.logquota.config;

import static io.logquota.policy.ByteSizes.GIB;
import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.logquota.policy.Limits;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SettingsTest {
  private static Settings read(String... keysAndValues) {
    Configuration configuration = new Configuration(false);
    for (int i = 0; i < keysAndValues.length; i += 2) {
      configuration.set(Key.PREFIX + keysAndValues[i], keysAndValues[i + 1]);
    }
    return Settings.read(configuration);
  }

  @Test
  void theDefaultsAreThoseOfTheManual() {
    assertThat(read().describe())
        .isEqualTo(
            "container.max-size=1 GiB, container.keep-head=1 MiB, segment.max-size=128 MiB,"
                + " files.exempt=*.hprof,*.jfr,hs_err_pid*.log,core,core.*,launch_container.sh,directory.info");
    assertThat(read().warnings()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "512m",
        "512M",
        "512 MB",
        "512mb",
        "512MiB",
        "512Mi",
        "0.5g",
        ".5G",
        "536870912",
        "536870912 B",
        "524288k",
        "\n   512m\r\n\t",
        "512\u00a0MB"
      })
  void sizesAreReadAsAdminsTypeThem(String value) {
    assertThat(read("container.max-size", value).limits().quota()).isEqualTo(512 * MIB);
  }

  @Test
  void theSegmentSizeAndTheHeadFollowTheQuota() {
    assertThat(read("container.max-size", "1.5G").limits().segmentSize()).isEqualTo(3 * GIB / 16);
    assertThat(read("container.max-size", "8m").describe()).contains("keep-head=512 KiB");
    assertThat(read("container.keep-head", "0").limits().headSize(0, 1)).isZero();
    assertThat(read("segment.max-size", "512m").describe())
        .contains("512 MiB (segments are cut at 204.8 MiB");
  }

  @Test
  void unlimitedTurnsTheQuotaOffButRollingCanStay() {
    assertThat(read("container.max-size", " Unlimited ").limits().areOff()).isTrue();
    Limits rolling = read("container.max-size", "unlimited", "segment.max-size", "5g").limits();
    assertThat(rolling.areOff()).isFalse();
    assertThat(rolling.rollSize()).isEqualTo(5 * GIB);
  }

  @Test
  void exemptionsAreAListThatMayBeEmpty() {
    assertThat(
            read("files.exempt", "\n *.dump ,\n gc.log\n core,").limits().exemptions().patterns())
        .containsExactly("*.dump", "gc.log", "core");
    assertThat(read("files.exempt", "").limits().exemptions().cover("core")).isFalse();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "container.max-size | 1,5g | is ambiguous",
        "container.max-size | 0 | is 0 bytes",
        "container.max-size | 512 | is 512 bytes",
        "container.max-size | -1 | is not a size",
        "container.max-size | 1.5 | no unit",
        "container.max-size | 1e9 | is not a size",
        "container.max-size | 1 024m | is not a size",
        "container.max-size | '' | is not a size",
        "container.max-size | ${quota} | is not a size",
        "container.max-size | 99999999p | is too large",
        "segment.max-size | 513m | more than half of the quota of 1 GiB",
        "segment.max-size | 0 | less than one disk block",
        "segment.max-size | unlimited | is not a size",
        "container.keep-head | 2g | more than the quota",
        "files.exempt | dumps/*.bin | names a folder",
        "files.exempt | *.{a,b} | not supported",
        "files.exempt | *.a *.b | not supported",
        "files.exempt | *.a;*.b | not supported"
      })
  void aBadValueIsRefusedWithTheKeyTheValueAndTheAcceptedForms(
      String key, String value, String problem) {
    assertThatThrownBy(() -> read(key, value))
        .isInstanceOf(SettingException.class)
        .hasMessageStartingWith("yarn.nodemanager.log-quota." + key + " is \"" + value + "\"")
        .hasMessageContaining(problem)
        .hasMessageContaining("Accepted: ");
  }

  @ParameterizedTest
  @CsvSource({
    "yarn.nodemanager.log-quota.container.maxsize, container.max-size",
    "yarn.nodemanager.log-quota.segments.max-size, segment.max-size",
    "yarn.nodemanager.log_quota.files.exempt, files.exempt"
  })
  void anUnknownKeyGetsAWarningThatNamesTheNearest(String typed, String meant) {
    Configuration configuration = new Configuration(false);
    configuration.set(typed, "1m");

    assertThat(Settings.read(configuration).warnings())
        .singleElement()
        .asString()
        .startsWith(typed)
        .endsWith(Key.PREFIX + meant);
  }
}
