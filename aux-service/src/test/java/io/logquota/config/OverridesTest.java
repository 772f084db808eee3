package io.logquota.config;

import static io.logquota.policy.ByteSizes.GIB;
import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class OverridesTest {
  private static final String APP = "application_1700000000000_0007";

  private static Terms terms(Settings settings, String user, boolean master, String asked) {
    return settings.termsFor(new Launch(user, APP, master, Optional.ofNullable(asked)));
  }

  @Test
  void laterScopesWinAndTheOriginNamesTheWinner() {
    Settings settings =
        SettingsTest.read(
            "container.max-size",
            "1m",
            "am.container.max-size",
            "2m",
            "user.jo.b.user.container.max-size",
            "3m",
            "am.overflow",
            "kill");

    assertThat(terms(settings, "x", false, null).limits().quota()).isEqualTo(MIB);
    assertThat(terms(settings, "x", true, null).limits().origin())
        .isEqualTo(Key.PREFIX + "am.container.max-size");
    Limits both = terms(settings, "jo.b.user", true, null).limits();
    assertThat(both.quota()).isEqualTo(3 * MIB);
    assertThat(both.segmentSize()).isEqualTo(3 * MIB / 8);
    assertThat(both.overflow()).isEqualTo(Overflow.KILL);
    assertThat(settings.warnings()).isEmpty();

    settings =
        SettingsTest.read(
            "user.x.container.max-size", "3m", "app." + APP + ".container.max-size", "4m");
    assertThat(terms(settings, "x", true, null).limits().quota()).isEqualTo(4 * MIB);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "1g | 100m | 100 | variable YARN_LOG_QUOTA_CONTAINER_MAX_SIZE",
        "4g | 2 GB | 2048 | variable YARN_LOG_QUOTA_CONTAINER_MAX_SIZE",
        "4g | unlimited | 4096 | cut to yarn.nodemanager.log-quota.container.max-size-limit",
        "4g | lots | 1024 | is not valid)",
        "4g | 0 | 1024 | is not valid)"
      })
  void aContainerAsksForAQuotaUpToTheLimit(
      String limit, String asked, long mebibytes, String origin) {
    Terms terms =
        terms(
            SettingsTest.read("container.max-size-limit", limit, "segment.max-size", "200m"),
            "x",
            false,
            asked);

    assertThat(terms.limits().quota()).isEqualTo(mebibytes * MIB);
    assertThat(terms.limits().segmentSize()).isEqualTo(Math.min(200 * MIB, mebibytes * MIB / 2));
    assertThat(terms.limits().origin()).endsWith(origin);
    assertThat(terms.warning().isPresent()).isEqualTo(origin.contains("not valid"));
  }

  @Test
  void byDefaultAContainerCanOnlyAskForLess() {
    assertThat(terms(SettingsTest.read(), "x", false, "9g").limits().quota()).isEqualTo(GIB);
  }

  @Test
  void aContainersTextStaysOnOneShortLine() {
    assertThat(
            terms(SettingsTest.read(), "x", false, "1\nERROR \u001b[2J" + "x".repeat(9999))
                .warning()
                .orElseThrow())
        .hasSizeLessThan(400)
        .doesNotContain("\n", "\u001b");
  }

  @Test
  void budgetsCanBeSetForThoseWhoShareThem() {
    Settings settings =
        SettingsTest.read(
            "user.max-size",
            "9g",
            "user.x.user.max-size",
            "20g",
            "app." + APP + ".application.max-size",
            "32m");

    assertThat(terms(settings, "x", false, null).userBudget()).isEqualTo(20 * GIB);
    assertThat(terms(settings, "y", false, null).userBudget()).isEqualTo(9 * GIB);
    assertThat(terms(settings, "y", false, null).applicationBudget()).isEqualTo(32 * MIB);
    assertThat(settings.warnings())
        .singleElement()
        .asString()
        .contains("application.max-size is less than", "container.min-size");
  }

  @Test
  void anOverrideThatContradictsTheNodeIsRefused() {
    assertThatThrownBy(
            () -> SettingsTest.read("segment.max-size", "256m", "am.container.max-size", "128m"))
        .hasMessageContainingAll(
            "segment.max-size is \"256m\"",
            "128 MiB (yarn.nodemanager.log-quota.am.container.max-size)");
    assertThatThrownBy(
            () -> SettingsTest.read("container.max-size", "unlimited", "overflow", "kill"))
        .hasMessageContaining("overflow is \"kill\", which can never happen");
  }
}
