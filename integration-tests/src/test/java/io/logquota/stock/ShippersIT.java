package io.logquota.stock;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.common.collect.Iterables;
import io.logquota.testing.Flood;
import io.logquota.testing.Lines;
import io.logquota.testing.Shell;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Readers that follow a log's name: real shippers, and YARN's diagnostics.
 *
 * <p>No other test runs meanwhile. syslog-ng's poll ends only when it has caught up with the
 * writer, which takes seconds if another test's flood has the CPU.
 */
@Tag("alone")
@Tag("slow")
class ShippersIT extends BesideStock {
  private static final int LINES = 300_000;
  private static final int RATE = 1_000_000;

  /** Each shipper polls once a second by default, or is woken sooner. */
  private static final int LINES_PER_POLL = RATE / Lines.LENGTH;

  private static final Pattern LINE = Pattern.compile("o(\\d{12})[a-z]{86}$");

  private final Map<Shipper, Path> shipped = new EnumMap<>(Shipper.class);
  private final Map<Shipper, Path> shippedOnStock = new EnumMap<>(Shipper.class);

  private boolean hasRolled;

  @Override
  Configuration settings(Path root) {
    return Cluster.withService(root, "container.max-size=64m");
  }

  /** All shippers follow the same run. Under a segment size it rolls three times. */
  private void ship(boolean rolls) throws Exception {
    service.overlay(rolls ? new String[] {"segment.max-size=8m"} : new String[0]);
    shipped.clear();
    shippedOnStock.clear();
    List<Process> processes = new ArrayList<>();
    // Line by line, as a logger writes: tail prints whatever part of a line it finds.
    String script =
        Flood.command('o', 0, 1, 0)
            + "\n"
            + Task.pause("start")
            + Flood.command('o', 1, LINES - 1, RATE)
            + " | grep --line-buffered .\n"
            + Task.pause("end");
    try (Pair pair = launch("64m", script)) {
      for (Task task : pair.both()) {
        task.awaitLastLine("stdout", 'o', 0);
        for (Shipper shipper : Shipper.values()) {
          if (shipper.program().isPresent()) {
            Path work = Files.createTempDirectory(task.cluster().root(), "s");
            processes.add(shipper.start(task.local().matching("stdout").get(0), work));
            (task == pair.control ? shippedOnStock : shipped)
                .put(shipper, work.resolve(Shipper.OUTPUT));
          }
        }
      }
      awaitShipped(0);
      pair.proceed("start");
      awaitShipped(LINES - 1);
      pair.withService.local().assertWhole("stdout", 'o', LINES);
      assertThat(pair.withService.local().segments("stdout"))
          .hasSizeBetween(rolls ? 3 : 0, rolls ? 5 : 0);
      pair.proceed("end");
      pair.finish();
    } finally {
      processes.forEach(Shell::kill);
    }
    hasRolled = rolls;
  }

  private void awaitShipped(long line) {
    for (Path output : Iterables.concat(shippedOnStock.values(), shipped.values())) {
      Cluster.eventually()
          .alias("line " + line + " in " + output)
          .ignoreExceptions()
          .until(() -> Task.lastLine(output).equals(Lines.text('o', line)));
    }
  }

  /** The numbers of the lines that were not shipped exactly once. */
  private static List<Integer> faulty(Path output) throws IOException {
    int[] times = new int[LINES];
    try (Stream<String> lines = Files.lines(output)) {
      lines
          .map(LINE::matcher)
          .filter(Matcher::find)
          .forEach(line -> times[Integer.parseInt(line.group(1))]++);
    }
    System.out.printf(
        "SHIPPED %d lost, %d doubled in %s%n",
        IntStream.of(times).filter(count -> count == 0).count(),
        IntStream.of(times).filter(count -> count > 1).count(),
        output);
    return IntStream.range(0, LINES).filter(line -> times[line] != 1).boxed().toList();
  }

  private List<Integer> faultsOf(Shipper shipper, boolean rolls) throws Exception {
    assumeTrue(
        shipper.program().isPresent(),
        shipper + " is neither installed nor in the folder -Dshippers");
    if (shipped.isEmpty() || hasRolled != rolls) {
      ship(rolls);
    }
    assertThat(faulty(shippedOnStock.get(shipper))).isEmpty();
    return faulty(shipped.get(shipper));
  }

  @ParameterizedTest
  @EnumSource
  void insideTheQuotaAShipperLosesNoLineAndDoublesNone(Shipper shipper) throws Exception {
    assertThat(faultsOf(shipper, false)).isEmpty();
  }

  @ParameterizedTest
  @EnumSource
  void underASegmentSizeAShipperIsOffByOnePollAtMostAndOnlyOnce(Shipper shipper) throws Exception {
    IntSummaryStatistics faulty =
        faultsOf(shipper, true).stream().mapToInt(line -> line).summaryStatistics();

    // A poll lasts its second, and then as long as the shipper takes to be run and to read.
    assertThat(faulty.getCount() == 0 ? 0 : faulty.getMax() - faulty.getMin())
        .as("%s", faulty)
        .isLessThanOrEqualTo(LINES_PER_POLL * 3 / 2);
  }

  @ParameterizedTest(name = "waits for {0}")
  @ValueSource(strings = {"! [ $LOGS/stderr -ef /dev/stderr ]", "[ -e $LOGS/stderr.000001 ]"})
  void diagnosticsEndWithTheLastLinesJustAfterTheFirstSwap(String moment) throws Exception {
    service.overlay("segment.max-size=8m");
    // The last write takes the file past the segment size.
    String script =
        Flood.command('e', 0, 83_880, 0)
            + " >&2\n"
            + Flood.command('e', 83_880, 20, 0)
            + " >&2\n"
            + withService("until " + moment + "; do :; done")
            + "exit 3";
    try (Pair pair = launch("64m", script)) {
      for (Task task : pair.both()) {
        assertThat(task.awaitEnd().getDiagnostics())
            .contains(new String(Lines.of('e', 83_880, 20), UTF_8));
      }
    }
  }
}
