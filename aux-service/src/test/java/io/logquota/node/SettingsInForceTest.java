package io.logquota.node;

import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.logquota.config.SettingException;
import io.logquota.config.SettingsSource;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SettingsInForceTest {
  private static final String QUOTA = "yarn.nodemanager.log-quota.container.max-size";

  @TempDir Path root;
  private final Configuration site = new Configuration(false);

  @BeforeEach
  void lookForTheOverlayHere() throws IOException {
    site.setClassLoader(new URLClassLoader(new URL[] {root.toUri().toURL()}));
  }

  private void overlay(String text) throws IOException {
    Files.writeString(root.resolve(SettingsSource.OVERLAY), text);
  }

  private static String quotaOf(String size) {
    return "<configuration><property><name>%s</name><value>%s</value></property></configuration>"
        .formatted(QUOTA, size);
  }

  private static void reload(SettingsInForce settings) {
    assertThat(settings.reload()).as("while an editor may be writing").isFalse();
    assertThat(settings.reload()).isTrue();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aBadOverlayStartsAStopgapThatDropsNothingUntilItIsMended(boolean wholeFile)
      throws IOException {
    overlay(wholeFile ? quotaOf("1,5g") : "<configuration>");
    SettingsInForce settings = new SettingsInForce(site);
    assertThat(settings.get().isStopgap()).isTrue();
    assertThat(settings.get().usual().observes()).isTrue();
    assertThat(settings.refusal()).get().asString().contains(wholeFile ? "1,5g" : "not a whole");

    overlay(quotaOf("2m"));
    reload(settings);
    assertThat(settings.get().usual().limits().quota()).isEqualTo(2 * MIB);
    assertThat(settings.refusal()).isEmpty();
  }

  @Test
  void aBadEditLeavesTheLastSettingsAndALastingRefusal() throws IOException {
    overlay(quotaOf("2m"));
    SettingsInForce settings = new SettingsInForce(site);
    overlay(quotaOf("1,5g"));
    reload(settings);

    assertThat(settings.reload()).isFalse();
    assertThat(settings.refusal()).isPresent();
    assertThat(settings.get().usual().limits().quota()).isEqualTo(2 * MIB);
  }

  @Test
  void aBadValueInTheSiteFileStopsTheStartUnlessTheManifestLoadsTheService() {
    site.set(QUOTA, "1,5g");
    assertThatThrownBy(() -> new SettingsInForce(site)).isInstanceOf(SettingException.class);

    site.setBoolean(YarnConfiguration.NM_AUX_SERVICES_MANIFEST_ENABLED, true);
    assertThat(new SettingsInForce(site).get().isStopgap()).isTrue();
  }
}
