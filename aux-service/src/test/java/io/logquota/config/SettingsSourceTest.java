package io.logquota.config;

import static io.logquota.policy.ByteSizes.GIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class SettingsSourceTest {
  @TempDir Path folder;
  private SettingsSource source;

  private static String xml(String name, String value) {
    return "<configuration><property><name>%s</name><value>%s</value></property></configuration>"
        .formatted(name, value);
  }

  private void write(String content) throws IOException {
    Files.writeString(folder.resolve(SettingsSource.OVERLAY), content);
  }

  @BeforeEach
  void open() throws IOException {
    Configuration base = new Configuration(false);
    base.setClassLoader(new URLClassLoader(new URL[] {folder.toUri().toURL()}, null));
    base.set(Key.CONTAINER_MAX_SIZE.fullName(), "2g");
    base.set("big", "5g");
    source = new SettingsSource(base);
  }

  private long quotaAfterTwoPolls() {
    assertThat(source.poll()).isEmpty();
    return source.poll().orElseThrow().usual().limits().quota();
  }

  @Test
  void theOverlayAppliesWhenItComesChangesAndGoes() throws IOException {
    assertThat(source.read().usual().limits().quota()).isEqualTo(2 * GIB);
    write(xml(Key.CONTAINER_MAX_SIZE.fullName(), "3g"));
    assertThat(quotaAfterTwoPolls()).isEqualTo(3 * GIB);
    write(xml(Key.CONTAINER_MAX_SIZE.fullName(), "${big}"));
    assertThat(quotaAfterTwoPolls()).isEqualTo(5 * GIB);
    Files.delete(folder.resolve(SettingsSource.OVERLAY));
    assertThat(quotaAfterTwoPolls()).isEqualTo(2 * GIB);
  }

  static Stream<Arguments> badFiles() {
    String good = xml(Key.CONTAINER_MAX_SIZE.fullName(), "3g");
    return Stream.of(
        Arguments.of("", "is not a whole configuration file"),
        Arguments.of(good.replace("</configuration>", ""), "is not a whole configuration file"),
        Arguments.of("<property/>", "is not <configuration>"),
        Arguments.of(good.replace("3g", "3,5g"), "is \"3,5g\", which is ambiguous"),
        Arguments.of(
            xml("container.max-size", "3g"),
            "sets container.max-size, but only names that start with"));
  }

  @ParameterizedTest
  @MethodSource("badFiles")
  void aBadFileIsRefusedOnceAndStopsAStart(String content, String cause) throws IOException {
    source.read();
    write(content);

    assertThat(source.poll()).isEmpty();
    assertThatThrownBy(source::poll)
        .isInstanceOf(SettingException.class)
        .hasMessageContaining(cause);
    assertThat(source.poll()).isEmpty();
    assertThatThrownBy(source::read).hasMessageContaining(cause);
  }
}
