package io.logquota.digest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.io.Resources;
import io.logquota.digest.DigestSummary.Failure;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The samples are what one small program printed through each library: reload4j 1.2.22, log4j
 * 2.24.3, logback 1.5.38 with logstash-logback-encoder 8.0, Java 17, Python 3.11 with
 * python-json-logger 4.2, and glog 0.6. It fails twice in one way, three times in a second and once
 * in a third, with other values each time, and logs ordinary lines in between.
 */
class LayoutsTest {
  static String sample(String name) throws IOException {
    return Resources.toString(LayoutsTest.class.getResource(name + ".log"), UTF_8);
  }

  /** The first and last line of each error's first occurrence, as read off the samples. */
  @ParameterizedTest
  @CsvSource({
    "log4j-mapreduce, 2-13 28-28 32-35",
    "log4j-spark, 2-13 28-28 32-35",
    "log4j-tez, 2-13 28-28 32-35",
    "log4j-padded, 2-13 28-28 32-35",
    "log4j2-flink, 2-13 28-28 32-35",
    "log4j2-colours, 2-13 28-28 32-35",
    "logback-default, 2-13 28-28 32-35",
    "log4j2-json-compact, 2-2 6-6 10-10",
    "log4j2-json-ecs, 2-2 6-6 10-10",
    "log4j2-json-logstash, 2-2 6-6 10-10",
    "log4j2-json-pretty, 15-103 221-234 277-315",
    "logback-json, 2-2 6-6 10-10",
    "logback-logstash, 2-2 6-6 10-10",
    "java-util-logging, 4-15 36-36 44-47",
    "java-no-logger, 2-12 26-27 33-35",
    "python-default, 2-17 36-36 40-47",
    "python-timed, 2-17 36-36 40-47",
    "python-json, 2-2 6-6 10-10",
    "python-no-logger, 2-16 34-45 70-77",
    "glog, 2-2 6-6 10-20"
  })
  void eachErrorIsFoundWholeAndOnceWithItsCountAndPlace(String name, String ranges)
      throws IOException {
    assertErrors(name, ranges, 2L, 3L, 1L);
  }

  private static void assertErrors(String name, String ranges, Long... counts) throws IOException {
    String text = sample(name);
    List<String> lines = text.lines().toList();

    List<Failure> errors = Dropped.errorsIn(text);

    assertThat(errors).extracting(error -> error.count).containsExactly(counts);
    for (int i = 0; i < errors.size(); i++) {
      String[] range = ranges.split(" ", -1)[i].split("-", -1);
      int first = Integer.parseInt(range[0]) - 1;
      assertThat(errors.get(i).lines)
          .containsExactlyElementsOf(
              lines.subList(first, Integer.parseInt(range[1])).stream()
                  .map(line -> line.replace("\u001b", "\\x1b"))
                  .toList());
      assertThat(errors.get(i).offset).isEqualTo(offsetOfLine(text, first));
    }
  }

  private static int offsetOfLine(String text, int index) {
    int offset = 0;
    for (int i = 0; i < index; i++) {
      offset = text.indexOf('\n', offset) + 1;
    }
    return offset;
  }

  /** Spark 3.5 printed this when each of three attempts at one task had failed. */
  @Test
  void sparksTracesAreWholeUnderEachLevelAndNone() throws IOException {
    assertErrors("spark", "2-32 33-62 134-134 137-168 169-200 202-292", 3L, 1L, 1L, 1L, 1L, 1L);
  }

  @Test
  void carriageReturnsChangeNothing() throws IOException {
    String text = sample("logback-default");

    assertThat(Dropped.errorsIn(text.replace("\n", "\r\n")))
        .usingRecursiveFieldByFieldElementComparatorIgnoringFields("offset")
        .containsExactlyElementsOf(Dropped.errorsIn(text));
  }
}
