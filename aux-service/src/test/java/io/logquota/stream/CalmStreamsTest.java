package io.logquota.stream;

import static io.logquota.policy.ByteSizes.GIB;
import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.plan.Look;
import io.logquota.plan.Pacing;
import io.logquota.policy.Exemptions;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import io.logquota.testing.Lines;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A rolled stream that writes little: what its looks cost, and what they hear. */
class CalmStreamsTest extends RigTest {
  /** Much room, and segments that cost a test little. */
  private static final Limits ROOMY = Rig.limits(GIB, 256 * KIB, 8 * KIB);

  private Rig.LineWriter stdout;
  private Rig.LineWriter stderr;

  @BeforeEach
  void roll() throws IOException {
    rig.limits = ROOMY;
    stderr = rig.redirect("stderr", 'e').write(1);
    stdout = rig.redirect("stdout", 'o').write(2_700);
    rig.settle();
    // Within a tick of the last new name, a folder's time cannot be trusted.
    rig.skewMillis = 1_000;
    rig.pass(Duration.ofMinutes(1));
    rig.settle();
    rig.settle();
  }

  private void writeSteadily() throws IOException {
    for (int i = 0; i < 12; i++) {
      stdout.write(1);
      rig.look();
    }
    stdout.write(1);
    assertThat(rig.look().is(Look.Occasion.POLLED)).isTrue();
  }

  private List<Watches.News> heard() {
    rig.listen();
    return rig.heard;
  }

  private void assertShown() throws IOException {
    rig.files.assertWhole("stdout", 'o', stdout.lines);
  }

  @Test
  void aSteadyStreamsLookOpensAndListsNothingAndWakesNobody() throws IOException {
    writeSteadily();
    stdout.write(5);
    List<String> calls = new ArrayList<>();
    rig.kernel.tap = call -> calls.add(call.name());
    rig.watchCalls = 0;

    rig.look();

    assertThat(calls).containsOnly("status", "read", "seek", "write");
    assertThat(rig.watchCalls).isZero();
    assertShown();
    stdout.write(5);
    assertThat(heard()).isEmpty();
  }

  @Test
  void aLineAfterASilenceIsHeardAndNeedsNoWalk() throws IOException {
    stdout.write(1);
    assertThat(heard()).containsExactly(Watches.News.SPOOL);

    rig.kernel.tap = call -> assertThat(call.name()).isNotEqualTo("list");
    rig.look();

    assertShown();
  }

  @Test
  void aPollThatFindsNothingGoesBackToEvents() throws IOException {
    writeSteadily();
    rig.look();
    rig.look();

    stdout.write(1);

    assertThat(heard()).containsExactly(Watches.News.SPOOL);
  }

  @Test
  void aWritersCloseIsHeardBetweenTwoPolls() throws IOException {
    writeSteadily();
    stdout.write(3).close();

    assertThat(heard()).containsExactly(Watches.News.SPOOL);
    rig.look();
    assertShown();
  }

  @Test
  void aStreamThatAnotherWriterHasAppendedToOfLateIsDrainedSoon() throws IOException {
    writeSteadily();
    rig.append("stdout", 'a').write(1).close();
    assertThat(heard()).containsExactly(Watches.News.NAME);

    writeSteadily();

    assertThat(rig.delay).isLessThanOrEqualTo(Pacing.SHORT);
  }

  @Test
  void anUnfinishedLineWaitsForOneLookOnlyBehindWholeOnes() throws IOException {
    stdout.out.write("whole\nhalf".getBytes(US_ASCII));

    rig.look();
    assertThat(rig.delay).isLessThanOrEqualTo(Pacing.SHORT);
    assertThat(rig.files.text("stdout")).endsWith("whole\n");
    rig.look();
    assertThat(rig.files.text("stdout")).endsWith("whole\nhalf");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "stderr",
        "new",
        "../../../logs1/application_1_0001/container_1_0001_01_000001/relaunched"
      })
  void aFloodIntoAnotherFileIsFoundBetweenTwoPolls(String name) throws IOException {
    writeSteadily();

    rig.append(name, 'n').write(3_000);
    stdout.pour(1);

    assertThat(rig.files.segments(Path.of(name).getFileName().toString())).isNotEmpty();
  }

  @Test
  void soIsOneIntoASegmentWithinTenSeconds() throws IOException {
    rig.limits = Rig.limits(MIB, 256 * KIB, 8 * KIB);
    writeSteadily();

    rig.append("stdout.000001", 'x').write(30_000);
    for (int looks = 0; looks * Rig.CALM < SECONDS.toNanos(11); looks++) {
      stdout.write(1);
      rig.look();
    }
    rig.settle();

    assertWithinQuota();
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
    rig.look();

    assertThat(heard()).isNotEmpty();
    rig.settle();
    assertThat(rig.files.segments("stderr")).isNotEmpty();
  }

  @Test
  void whatWasSeenOfAFileIsNotShownAgainWhenThatIsDeleted() throws IOException {
    stderr.write(10);
    rig.look();
    Files.delete(rig.file("stderr"));
    stderr.pour(3_000);
    rig.finish();

    assertThat(Lines.ranges('e', rig.files.stream("stderr")))
        .containsExactly(new Lines.Range(11, stderr.lines - 1));
  }

  @Test
  void theQuotaHoldsAtEveryStep() throws IOException {
    rig.limits = Rig.limits(2 * MIB, 256 * KIB, 8 * KIB);
    for (int i = 0; i < 600; i++) {
      (i % 30 == 0 ? stderr : stdout).write(50);
      rig.look();
      assertThat(rig.diskUse()).isLessThanOrEqualTo(2 * MIB + 2 * MIB / 64);
    }
    rig.finish();

    rig.files.assertCapped("stdout", 'o', stdout.lines);
    rig.files.assertWhole("stderr", 'e', stderr.lines);
  }

  @Test
  void aLogDirWithNothingOfTheContainerCostsALookNoCall() throws IOException {
    rig.kernel.tap = call -> assertThat(call.toString()).doesNotContain("logs1");
    rig.pass(Duration.ofMinutes(1));
    stdout.pour(1);

    assertShown();
  }

  @ParameterizedTest
  @CsvSource({
    "DROP_OLDEST, 32, 0, 0",
    "DROP_OLDEST, 33, 0, 4",
    "DROP_OLDEST, 60, 8, 2",
    "DROP_OLDEST, 60, 9, 0",
    "DROP_OLDEST, 65, 0, 0",
    "DROP_NEWEST, 60, 0, 0"
  })
  void aLookReadsAheadHalfOfTheRoomThatIsLeftUnlessItIsBehind(
      Overflow overflow, long allocated, long backlog, long expected) {
    Limits limits = Limits.of(64 * MIB, 8 * MIB, 0, Exemptions.NONE, "").with(overflow);

    assertThat(DigestFile.mayReadAhead(limits.withDigest(4096), allocated * MIB, backlog * MIB))
        .isEqualTo(expected * MIB);
    assertThat(DigestFile.mayReadAhead(limits, allocated * MIB, backlog * MIB)).isZero();
  }
}
