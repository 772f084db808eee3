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
  static Settings read(String... keysAndValues) {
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
            "mode=enforce, container.max-size=1 GiB, container.max-size-limit=1 GiB,"
                + " container.min-size=64 MiB, container.keep-head=1 MiB, container.keep-errors=1"
                + " MiB, segment.max-size=128 MiB, segment.roll-interval=off,"
                + " segment.max-count=off, segment.retention=off, segment.compression=none,"
                + " overflow=drop-oldest,"
                + " files.exempt=*.hprof,*.jfr,hs_err_pid*.log,core,core.*,launch_container.sh,directory.info,"
                + " application.max-size=off, user.max-size=off, disk.headroom=5%");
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
    assertThat(read("container.max-size", value).usual().limits().quota()).isEqualTo(512 * MIB);
  }

  @Test
  void theSegmentSizeAndTheHeadFollowTheQuota() {
    assertThat(read("container.max-size", "1.5G").usual().limits().segmentSize())
        .isEqualTo(3 * GIB / 16);
    assertThat(read("container.max-size", "8m").describe()).contains("keep-head=512 KiB");
    assertThat(read("container.keep-head", "0").usual().limits().headSize(0, 1)).isZero();
    assertThat(read("segment.max-size", "512m").describe())
        .contains("512 MiB (segments are cut at 204.8 MiB");
  }

  @Test
  void theDigestTakesAThirtySecondOfTheQuotaAtMost() {
    assertThat(read("container.max-size", "8m").describe()).contains("keep-errors=256 KiB");
    assertThat(read("container.keep-errors", "4m").usual().limits().keepErrors())
        .isEqualTo(4 * MIB);
    assertThat(read("container.max-size", "255k").usual().limits().keepErrors()).isZero();
    assertThat(read("container.keep-errors", "0").usual().limits().keepErrors()).isZero();
    assertThat(read("am.container.keep-errors", "0").describe())
        .contains(" container.keep-errors=1 MiB", "am.container.keep-errors=0 B");
  }

  @Test
  void unlimitedTurnsTheQuotaOffButRollingCanStay() {
    assertThat(read("container.max-size", " Unlimited ").usual().limits().segmentSize())
        .isEqualTo(Limits.UNLIMITED);
    Limits rolling =
        read("container.max-size", "unlimited", "segment.max-size", "5g").usual().limits();

    assertThat(rolling.rollSize()).isEqualTo(5 * GIB);
  }

  @Test
  void exemptionsAreAListThatMayBeEmpty() {
    assertThat(
            read("files.exempt", "\n *.dump ,\n gc.log\n core,")
                .usual()
                .limits()
                .exemptions()
                .patterns())
        .containsExactly("*.dump", "gc.log", "core");
    assertThat(read("files.exempt", "").usual().limits().exemptions().cover("core")).isFalse();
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
        "container.keep-errors | 100 | too little to hold an error",
        "container.keep-errors | 17m | more than a digest can hold",
        "container.keep-errors | off | is not a size",
        "mode | watch | is none of the choices",
        "overflow | drop | is none of the choices",
        "segment.compression | zstd | is none of the choices",
        "container.max-size-limit | 512m | is less than the quota of 1 GiB",
        "container.min-size | 0 | is 0 bytes",
        "segment.roll-interval | 30 | has no unit",
        "segment.roll-interval | weekly | is not a time",
        "segment.roll-interval | 0m | is less than a second",
        "segment.retention | 100ms | is not a time",
        "segment.max-count | 0 | is not a whole number above 0",
        "segment.max-count | 1.5 | is not a whole number above 0",
        "application.max-size | 1,5g | is ambiguous",
        "user.max-size | 0 | is 0 bytes",
        "disk.headroom | 5 | is ambiguous",
        "disk.headroom | 95% | is more than half of the disk",
        "disk.headroom | -5% | is not a size",
        "user.jo.b.container.max-size | big | is not a size",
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
    "yarn.nodemanager.log_quota.files.exempt, files.exempt",
    "yarn.nodemanager.log-quota.user.jo.b.container.maxsize, user.jo.b.container.max-size",
    "yarn.nodemanager.log-quota.am.overflows, am.overflow",
    "yarn.nodemanager.log-quota.am.disk.headroom, disk.headroom",
    "yarn.nodemanager.log-quota.app.etl.container.max-size, app.<application id>.container.max-size"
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

  @ParameterizedTest
  @CsvSource({
    "segment.roll-interval, Daily, 1d",
    "segment.roll-interval, HOURLY, 1h",
    "segment.roll-interval, 90 min, 90m",
    "segment.retention, 1.5d, 36h",
    "segment.retention, 7 Days, 7d",
    "disk.headroom, 2.5 %, 2.5%",
    "disk.headroom, 20g, 20 GiB",
    "disk.headroom, Off, off",
    "overflow, Drop-Newest, drop-newest"
  })
  void otherValuesAreReadAsAdminsTypeThem(String key, String value, String inForce) {
    assertThat(read(key, " " + value + "\n").describe() + ",").contains(key + "=" + inForce + ",");
  }
}
