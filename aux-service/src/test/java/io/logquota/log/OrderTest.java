package io.logquota.log;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.google.common.util.concurrent.Uninterruptibles;
import io.logquota.policy.Overflow;
import io.logquota.stream.Rig;
import io.logquota.stream.RigTest;
import io.logquota.stream.TappedKernel;
import io.logquota.testing.Lines;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Nothing is doubled, and what one process wrote before another started comes before it. */
class OrderTest extends RigTest {
  private Path spool() {
    return rig.spoolFolder().resolve("1.spool.1.stdout");
  }

  @ParameterizedTest(name = "a note of {0} lines, {1} lines a write, punched: {2}")
  @CsvSource({"1, 1, false", "1, 5, true", "30, 1, false", "30, 7, false", "3, 50, true"})
  void aWriteOverADrainedNoteIsNotTakenForATruncation(int note, int step, boolean punched)
      throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(4_000);
    rig.pass(Duration.ofMinutes(punched ? 1 : 0));
    rig.settle();
    // What "echo note >>/dev/stdout" does.
    Files.write(spool(), Lines.of('n', 0, note), StandardOpenOption.APPEND);
    rig.settle();
    while (stdout.lines < 4_100) {
      stdout.pour(step);
    }
    rig.finish();

    assertThat(rig.files.text("stdout"))
        .isEqualTo(
            text('o', 0, 4_000)
                + text('n', 0, note)
                + text('o', 4_000, (int) stdout.lines - 4_000));
  }

  private static String text(char tag, long first, int count) {
    return new String(Lines.of(tag, first, count), UTF_8);
  }

  @ParameterizedTest(name = "punched: {0}")
  @ValueSource(booleans = {false, true})
  void norIsItAfterARestart(boolean punched) throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(4_000);
    rig.pass(Duration.ofMinutes(punched ? 1 : 0));
    Files.writeString(spool(), "note\n", StandardOpenOption.APPEND);
    rig.settle();
    rig.restart();
    stdout.pour(100);
    rig.finish();

    assertThat(rig.files.text("stdout"))
        .isEqualTo(text('o', 0, 4_000) + "note\n" + text('o', 4_000, 100));
  }

  @Test
  void aWriterThatCutsOffItsLastBytesHasNothingDoubled() throws IOException {
    Rig.LineWriter stdout = rig.append("stdout", 'o').pour(2_000);
    stdout.out.getChannel().truncate(199_000);
    rig.settle();
    stdout.pour(100);
    rig.finish();

    rig.files.assertWhole("stdout", 'o', 2_100);
  }

  @ParameterizedTest(name = "{0} lines while no engine runs")
  @ValueSource(ints = {10, 3_000, 40_000})
  void aSuccessorsLinesComeAfterTheBacklogAndAreNotTheOldest(int backlog) throws IOException {
    Rig.LineWriter first = rig.append("out", 'o').pour(2_000);
    rig.restart();
    first.write(backlog).close();
    Files.write(rig.file("out"), Lines.of('o', first.lines, 100), StandardOpenOption.APPEND);
    rig.finish();

    if (backlog < 10_000) {
      rig.files.assertWhole("out", 'o', first.lines + 100);
    } else {
      rig.files.assertCapped("out", 'o', first.lines + 100);
    }
    assertThat(rig.file("out")).content().endsWith(Lines.text('o', first.lines + 99));
  }

  /** A punch gives the spool a new time, which must not pass for its writer's. */
  @Test
  void aWriterThatEndsDuringALookThatFreesItsSpoolStillComesFirst() throws IOException {
    Rig.LineWriter first = rig.append("out", 'o').pour(2_000);
    rig.pass(Duration.ofMinutes(1));
    rig.settle();
    first.write(200);
    List<String> calls = new ArrayList<>();
    rig.kernel.tap =
        call -> {
          if (call.name().equals("close") && calls.contains("write") && first.lines == 2_200) {
            first.write(10).close();
            Files.write(rig.file("out"), Lines.of('o', 2_210, 1), StandardOpenOption.APPEND);
            // The file system's clock has to move on.
            Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(20));
          }
          calls.add(call.name());
        };
    rig.look();
    rig.kernel.heal();
    rig.finish();

    assertThat(calls).contains("punchHole");
    rig.files.assertWhole("out", 'o', 2_211);
  }

  @ParameterizedTest(name = "just after the swap: {0}")
  @ValueSource(booleans = {false, true})
  void aRepairIsExactWhereverTheEngineDies(boolean young) throws IOException {
    int changes = 0;
    for (boolean crashed = true; crashed; changes++) {
      try (Rig run = new Rig(root.resolve("run" + changes))) {
        run.tick = Rig.BUSY;
        Rig.LineWriter first = run.append("out", 'o').pour(1_500);
        run.pass(Duration.ofSeconds(young ? 0 : 5));
        first.write(300).close();
        Files.write(run.file("out"), Lines.of('o', 1_800, 100), StandardOpenOption.APPEND);
        run.kernel.crashAfter(changes);
        crashed = catchThrowable(run::settle) instanceof TappedKernel.Crash;
        run.restart();
        run.finish();

        run.files.assertWhole("out", 'o', 1_900);
      }
    }
    assertThat(changes).isGreaterThan(10);
  }

  @Test
  void writersSideBySideCostFewSegmentsAndTheLogSaysWhatThatCosts() throws IOException {
    rig.limits = Rig.limits(16 * Rig.QUOTA, Rig.SEGMENT, 0);
    rig.tick = Rig.BUSY;
    Rig.LineWriter main = rig.append("out", 'o').pour(1_400);
    for (int i = 0; i < 500; i++) {
      main.write(1);
      Files.write(rig.file("out"), Lines.of('a', i, 1), StandardOpenOption.APPEND);
      rig.look();
    }
    rig.finish();

    assertThat(Lines.ranges(rig.files.stream("out")))
        .isEqualTo(
            Map.of('o', List.of(new Lines.Range(0, 1_899)), 'a', List.of(new Lines.Range(0, 499))));
    assertThat(rig.files.segments("out")).hasSizeLessThan(75);
    assertThat(rig.log.warnings).singleElement().asString().contains("side by side");
  }

  @Test
  void aLateLineOfASpoolDoesNotJumpAheadOfWhatALibraryWroteLongBefore() throws IOException {
    Rig.LineWriter descriptor = rig.append("stderr", 'o').pour(1_400);
    Files.delete(rig.file("stderr"));
    Rig.LineWriter library = rig.append("stderr", 'o');
    library.lines = 2_000;
    library.pour(100);
    descriptor.lines = 2_100;
    descriptor.write(1);
    library.lines = 2_101;
    library.write(1);
    rig.finish();

    assertThat(Lines.ranges('o', rig.files.stream("stderr")))
        .hasSize(2)
        .endsWith(new Lines.Range(2_000, 2_101));
  }

  @Test
  void underDropNewestAFragmentOverANoteDoesNotStopTheDropping() throws IOException {
    rig.limits = Rig.LIMITS.with(Overflow.DROP_NEWEST);
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(15_000);
    Files.writeString(spool(), "a long note\n", StandardOpenOption.APPEND);
    rig.settle();
    stdout.out.write('.');
    rig.settle();
    stdout.pour(15_000);

    assertWithinQuota();
  }
}
