package io.logquota.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HadoopOptionsTest extends CliTest {
  private static final String QUOTA = "yarn.nodemanager.log-quota.container.max-size";
  private static final String SEGMENT = "yarn.nodemanager.log-quota.segment.max-size";

  private Path file(String name, String quota) throws IOException {
    return Files.writeString(
        root.resolve(name),
        "<configuration><property><name>%s</name><value>%s</value></property></configuration>"
            .formatted(QUOTA, quota));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"-D %s=3g -D %s=5m check", "check -D%s=3g -D%s=5m", "-D%s=3g check -D %s=5m"})
  void aValueMayComeBeforeOrAfterTheCommand(String words) {
    assertThat(run(0, (Object[]) words.formatted(QUOTA, SEGMENT).split(" ")).out())
        .containsPattern("container.max-size +3 GiB +-D")
        .containsPattern("segment.max-size +5 MiB +-D");
  }

  @Test
  void aLaterFileBeatsAnEarlierOne() throws IOException {
    assertThat(run(0, "-conf", file("a.xml", "2g"), "check", "-conf", file("b.xml", "3g")).out())
        .containsPattern("container.max-size +3 GiB +b.xml");
  }

  @ParameterizedTest
  @ValueSource(strings = {"-conf other.xml", "log-quota-site.xml", "yarn-site.xml"})
  void aValueBeatsEveryFile(String words) throws IOException {
    List<Object> arguments = new ArrayList<>(List.of("check", "--no-probe", "-D", QUOTA + "=3g"));
    site.forEach(entry -> arguments.add("-D" + entry.getKey() + "=" + entry.getValue()));
    for (String word : words.split(" ")) {
      arguments.add(word.startsWith("-") ? word : file(word, "2g"));
    }

    assertThat(run(0, arguments.toArray()).out()).containsPattern("container.max-size +3 GiB +-D");
  }

  @Test
  void aValueKeepsItsCommasAndEqualsSigns() throws IOException {
    Path first = Files.createDirectory(root.resolve("a=b"));
    Path second = Files.createDirectory(root.resolve("c d"));

    assertThat(
            run(0, "check", "-D", YarnConfiguration.NM_LOG_DIRS + "=" + first + "," + second).out())
        .contains(first + ": holes", second + ": holes");
  }

  @Test
  void aWrongOptionIsNamed() throws IOException {
    assertThat(run(2, "check", "-D", "no-value").err()).contains("no-value");
    assertThat(run(2, "flush", "-conf", root.resolve("absent.xml")).err())
        .contains("absent.xml does not exist");
    assertThat(
            run(2, "top", "-conf", Files.writeString(root.resolve("cut.xml"), "<configuration>"))
                .err())
        .contains("cut.xml is not a whole configuration file");
  }

  @Test
  void jsonIsAsciiAndKeepsEveryCharacter() throws IOException {
    String odd = "\"\\\u001b\u007f\u0085\u2028\u00e9\ud83d\ude00<&>";
    ByteArrayOutputStream out = new ByteArrayOutputStream();

    new Terminal(new PrintStream(out), System.err, false)
        .json(Map.of(odd, List.of(odd, Long.MAX_VALUE)));

    assertThat(out.toString(UTF_8)).matches("[ -~]*\n");
    assertThat(new ObjectMapper().readValue(out.toByteArray(), Object.class))
        .isEqualTo(Map.of(odd, List.of(odd, Long.MAX_VALUE)));
  }
}
