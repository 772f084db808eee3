package io.logquota.engine;

import static io.logquota.policy.ByteSizes.GIB;
import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Iterables;
import io.logquota.engine.look.Alarm;
import io.logquota.engine.look.Glance.Next;
import io.logquota.engine.plan.Batching;
import io.logquota.policy.Limits;
import io.logquota.testing.Lines;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What glances do between two looks, what that costs, and what they leave to a look. */
class GlanceTest extends RigTest {
  /** Enough room for batches, and segments that cost a test little. */
  private static final Limits ROOMY = Rig.limits(GIB, 256 * KIB, 8 * KIB);

  private Rig.LineWriter stdout;
  private Rig.LineWriter stderr;

  @BeforeEach
  void roll() throws IOException {
    rig.mayGlance = true;
    rig.limits = ROOMY;
    stderr = rig.redirect("stderr", 'e').write(1);
    stdout = rig.redirect("stdout", 'o').write(2_700);
    rig.settle();
    rig.beginGlances(stdout);
  }

  /** Twenty lines a second, and then the pace of batches. */
  private void writeSteadily() throws IOException {
    rig.tick = MILLISECONDS.toNanos(50);
    for (int i = 0; i < 9; i++) {
      stdout.write(1);
      rig.look();
    }
    assertThat(lastStep()).isEqualTo(Next.BATCH);
    rig.tick = Batching.PERIOD;
  }

  private Next lastStep() {
    return Iterables.getLast(rig.glances.steps);
  }

  private Next step() {
    rig.look();
    return lastStep();
  }

  private void assertShown() throws IOException {
    rig.files.assertWhole("stdout", 'o', stdout.lines);
  }

  private void assertSteadyLinesGetNoBatch() throws IOException {
    rig.beginGlances(stdout);
    rig.tick = MILLISECONDS.toNanos(50);

    for (int i = 0; i < 12; i++) {
      stdout.write(1);
      assertThat(step()).isEqualTo(Next.EVENT);
    }
  }

  /** The calls of one step, with those that set a watch last. */
  private List<String> callsOfAStep() {
    List<String> calls = new ArrayList<>();
    rig.kernel.tap = call -> calls.add(call.name());
    rig.glances.watchCalls = 0;
    rig.look();
    rig.kernel.heal();
    calls.removeIf("user"::equals); // The kernel is asked for that only once.
    calls.addAll(Collections.nCopies(rig.glances.watchCalls, "addWatch"));
    return calls;
  }

  @Test
  void aBatchTakesNineSystemCallsAndWakesNobody() throws IOException {
    writeSteadily();
    stdout.write(5);

    assertThat(String.join(" ", callsOfAStep()))
        .isEqualTo("status read read status write status write addWatch addWatch");
    assertShown();
    stdout.write(5);
    rig.glances.listen();
    assertThat(rig.glances.heard).isEmpty();
  }

  @Test
  void aLineAfterASilenceIsHeardAndNeedsNoWalk() throws IOException {
    stdout.write(1);
    rig.glances.listen();
    assertThat(rig.glances.heard).containsExactly(Alarm.Need.GLANCE);

    // A batch's, three to hear the next line, and one for the folder and each of its two files.
    assertThat(callsOfAStep()).hasSize(9 + 3 + 3).doesNotContain("open", "list");
    assertShown();
    rig.glances.listen();
    assertThat(rig.glances.heard).isEmpty();
  }

  @Test
  void aBatchThatFindsNothingGoesBackToEvents() throws IOException {
    writeSteadily();

    assertThat(step()).isEqualTo(Next.EVENT);
    stdout.write(1);
    rig.glances.listen();
    assertThat(rig.glances.heard).containsExactly(Alarm.Need.GLANCE);
  }

  @Test
  void aWritersCloseIsHeardBetweenTwoBatchesAndItsLastLinesComeBeforeAnyWalk() throws IOException {
    writeSteadily();
    stdout.write(3).close();
    rig.glances.listen();
    assertThat(rig.glances.heard).containsExactly(Alarm.Need.GLANCE);

    List<String> calls = callsOfAStep();

    assertThat(calls.indexOf("write")).isBetween(0, calls.indexOf("list"));
    assertShown();
  }

  @Test
  void aPeekTellsOfAFloodIntoAnyOpenFile() throws IOException {
    writeSteadily();
    stdout.write(1_000);
    stderr.write(1_000);
    assertThat(rig.glances.peek()).isFalse();

    stderr.write(700);
    assertThat(rig.glances.peek()).isTrue();
  }

  @Test
  void aContainerWithLittleRoomGetsNoBatches() throws IOException {
    rig.limits = Rig.limits(8 * MIB, 256 * KIB, 8 * KIB);

    assertSteadyLinesGetNoBatch();
  }

  @Test
  void norDoesAStreamThatAnotherWriterHasAppendedToOfLate() throws IOException {
    rig.append("stdout", 'a').write(1).close();
    stdout.write(20);

    assertSteadyLinesGetNoBatch();
  }

  @Test
  void anUnfinishedLineWaitsForOneGlanceOnlyBehindWholeOnes() throws IOException {
    stdout.out.write("whole\nhalf".getBytes(US_ASCII));

    assertThat(step()).isEqualTo(Next.POLL);
    assertThat(rig.files.text("stdout")).endsWith("whole\n");
    assertThat(step()).isEqualTo(Next.EVENT);
    assertThat(rig.files.text("stdout")).endsWith("whole\nhalf");
  }

  @Test
  void aFileBesideTheSpoolGrowsWithNoLookUntilItNeedsASpoolToo() throws IOException {
    for (int i = 0; i < 26; i++) {
      stderr.write(100);
      assertThat(step()).isNotEqualTo(Next.LOOK);
    }
    assertThat(lastStep()).isEqualTo(Next.BATCH);

    stderr.write(100);
    rig.settle();

    assertThat(rig.files.segments("stderr")).isNotEmpty();
  }

  @Test
  void aNewFileIsFoundWhileTheFolderHasNoWatch() throws IOException {
    for (int i = 0; i < 3; i++) {
      stderr.write(1);
      rig.look();
    }
    rig.append("stderr", 'a').close();
    rig.redirect("new", 'n').write(3_000);
    rig.glances.listen();
    assertThat(rig.glances.heard).containsExactly(Alarm.Need.BATCH);

    assertThat(rig.glances.peek()).isTrue();
    rig.settle();
    assertThat(rig.files.segments("new")).isNotEmpty();
  }

  @Test
  void aLineThatIsAppendedByNameIsHeardThoughAnotherFileIsWrittenAllTheTime() throws IOException {
    writeSteadily();
    for (int i = 0; i < 3; i++) {
      stdout.write(1);
      stderr.write(1);
      rig.look();
    }

    stderr.write(1);
    rig.append("stdout", 'a').write(1).close();

    rig.glances.listen();
    assertThat(rig.glances.heard).containsExactly(Alarm.Need.GLANCE);
  }

  @Test
  void aBurstThatFallsIntoTheEnginesOwnWriteIsFound() throws IOException {
    rig.kernel.tap =
        call -> {
          if (call.isCopy() && stderr.lines == 1) {
            stderr.write(3_000);
          }
        };

    stdout.write(1);
    rig.settle();

    assertThat(rig.files.segments("stderr")).isNotEmpty();
  }

  @Test
  void aFloodIsHeardInAFolderThatGlancesHaveLeftForAnother() throws IOException {
    stdout.close();
    rig.beginGlances(rig.new LineWriter(rig.folder(1).resolve("moved"), 'm', false).pour(2_700));

    stderr.write(3_000);
    rig.settle();

    assertThat(rig.files.segments("stderr")).isNotEmpty();
  }

  @Test
  void whatGlancesSawOfAFileIsNotShownAgainWhenThatIsDeleted() throws IOException {
    stderr.write(10);
    assertThat(step()).isNotEqualTo(Next.LOOK);

    Files.delete(rig.file("stderr"));
    stderr.pour(3_000);
    rig.finish();

    assertThat(Lines.ranges('e', rig.files.stream("stderr")))
        .containsExactly(new Lines.Range(11, stderr.lines - 1));
  }

  @Test
  void theQuotaHoldsAtEveryStep() throws IOException {
    rig.limits = Rig.limits(2 * MIB, 256 * KIB, 8 * KIB);
    rig.glances.steps.clear();

    for (int i = 0; i < 600; i++) {
      (i % 30 == 0 ? stderr : stdout).write(50);
      rig.look();
      assertThat(rig.diskUse()).isLessThanOrEqualTo(2 * MIB + 2 * MIB / 64);
    }
    rig.finish();

    assertThat(Collections.frequency(rig.glances.steps, Next.LOOK)).isLessThan(300);
    rig.files.assertCapped("stdout", 'o', stdout.lines);
    rig.files.assertWhole("stderr", 'e', stderr.lines);
  }

  @Test
  void aLogDirWithNothingOfTheContainerCostsALookOneCall() throws IOException {
    List<String> calls = new ArrayList<>();
    rig.kernel.tap =
        call -> {
          if (call.toString().contains("logs1")) {
            calls.add(call.name());
          }
        };
    rig.pass(Duration.ofMinutes(1));
    assertThat(step()).isEqualTo(Next.LOOK);
    assertThat(calls).containsExactly("status");

    Files.write(rig.folder(1).resolve("relaunched"), Lines.of('r', 0, 3_000));
    rig.settle();
    assertThat(rig.files.segments("relaunched")).isNotEmpty();
  }
}
