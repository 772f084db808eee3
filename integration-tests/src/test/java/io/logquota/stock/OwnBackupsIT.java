package io.logquota.stock;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.writers.Log4j2Flood;
import io.logquota.writers.LogbackFlood;
import io.logquota.yarn.Cli;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Real libraries that number their own backups, at a quarter of the sizes that Flink ships. */
@Tag("slow")
class OwnBackupsIT extends BesideStock {
  private static final String LOG = "taskmanager.log";
  private static final long LINES = 880_000;

  private static final String PYTHON =
      """
      python3 - <<'END'
      import logging, logging.handlers, os, time
      log = logging.getLogger()
      log.addHandler(logging.handlers.%s)
      for first in range(0, %d, 100):
          lines = range(first, first + 100)
          log.error("\\n".join("o%%012d%%s" %% (n, chr(97 + n %% 26) * 86) for n in lines))
          time.sleep(0.0002)
      END
      """;

  @Override
  Configuration settings(Path root) throws IOException {
    return Cluster.withService(root, "segment.max-size=4m");
  }

  private static Arguments python(String handler, String options) {
    String call = "%s(os.environ['LOGS'] + '/%s', %s)".formatted(handler, LOG, options);
    return Arguments.of("Python's " + handler, PYTHON.formatted(call, LINES));
  }

  private static Arguments log4j2(String suffix, String index) {
    return Arguments.of(
        "log4j2 %i" + suffix + ", fileIndex=" + index,
        Log4j2Flood.numbering(LINES, LOG, suffix, 25, index));
  }

  private static Arguments logback(String suffix) {
    return Arguments.of("logback %i" + suffix, LogbackFlood.command(LINES, LOG, suffix, 250_000));
  }

  Stream<Arguments> libraries() {
    return Stream.of(
        log4j2("", "max"),
        log4j2(".gz", "min"),
        logback(".gz"),
        python("RotatingFileHandler", "maxBytes=25000000, backupCount=10"));
  }

  Stream<Arguments> otherRecipes() {
    return Stream.of(
        log4j2("", "min"),
        log4j2(".gz", "max"),
        logback(""),
        python("TimedRotatingFileHandler", "when='S', backupCount=100"));
  }

  /** What {@code cat} prints of the aggregated logs. */
  private List<Lines.Range> cat(Task task) throws IOException {
    Path printed =
        Cli.run(service, "cat", "--no-marks", "--container", task.id(), LOG)
            .assertStatus(0)
            .output();
    List<Lines.Range> ranges = Lines.ranges('o', List.of(printed));
    Files.delete(printed);
    return ranges;
  }

  /** Returns the names of the files with the service. */
  private List<String> assertAllIsKept(String script) throws Exception {
    try (Pair pair =
        launch("1g", script + "\nls $LOGS >${0%.sh}.names; cat $LOGS/std* >${0%.sh}.complaints")) {
      Task task = pair.finish().withService;

      Lines.Range all = new Lines.Range(0, LINES - 1);
      assertThat(LogFiles.union('o', pair.control.local().matching(LOG + ".*")))
          .containsExactly(all);
      assertThat(cat(task)).containsExactly(all);
      assertThat(task.yarnLogs().names()).doesNotContain(LogFiles.NOTICE);
      assertThat(service.root().resolve(task.id() + ".complaints")).isEmptyFile();
      return Files.readAllLines(service.root().resolve(task.id() + ".names"));
    }
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("libraries")
  void withinTheQuotaCatPrintsWhatStockKeepsInOrder(String library, String script)
      throws Exception {
    assumeInstalled(library.startsWith("Python") ? "python3" : "bash");

    List<String> names = assertAllIsKept(script);

    assertThat(names)
        .filteredOn(name -> name.matches(".*\\.\\d{6,}(\\.gz)?"))
        .isNotEmpty()
        .allMatch(name -> name.contains(".part."));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("otherRecipes")
  void soItDoesWithTheOtherRecipes(String library, String script) throws Exception {
    withinTheQuotaCatPrintsWhatStockKeepsInOrder(library, script);
  }

  @Test
  void soItDoesWithARollByTime() throws Exception {
    service.overlay("segment.max-size=32m", "segment.roll-interval=1s");
    try {
      // A period whose end meets one of the library's own rollovers makes no segment.
      String wait = withService("export AWAIT_AT_5_MB=$LOGS/" + LOG + ".part.000001");
      assertThat(assertAllIsKept(wait + Log4j2Flood.numbering(LINES, LOG, "", 10, "max")))
          .anyMatch(name -> name.contains(".part."));
    } finally {
      service.overlay();
    }
  }

  @ParameterizedTest(name = "%i{0}, fileIndex={1}")
  @CsvSource({"'', max", ".gz, min"})
  void overTheQuotaKeptPlusDroppedEqualsWritten(String suffix, String index) throws Exception {
    try (Pair pair = launch("32m", Log4j2Flood.numbering(LINES, LOG, suffix, 25, index))) {
      Task task = pair.finish().withService;
      List<Lines.Range> kept = cat(task);

      assertThat(Lines.bytes(LogFiles.union('o', pair.control.local().matching(LOG + ".*"))))
          .isEqualTo(LINES * Lines.LENGTH);
      assertThat(kept)
          .isSortedAccordingTo(Comparator.comparingLong(Lines.Range::first))
          .last()
          .matches(range -> range.last() == LINES - 1);
      assertThat(Lines.bytes(kept) + task.yarnLogs().droppedInAll())
          .isEqualTo(LINES * Lines.LENGTH);
    }
  }
}
