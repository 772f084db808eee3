package io.logquota.stream;

import static io.logquota.policy.ByteSizes.KIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.logquota.policy.Budget;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import io.logquota.policy.Share;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code drop-newest}, {@code kill}, and shares of a budget. */
class OverflowTest extends RigTest {
  private static final Limits NEWEST = Rig.LIMITS.with(Overflow.DROP_NEWEST);

  private static Share share(Budget budget, long bytes, long floor, boolean keepsHeads) {
    return new Share(budget, bytes, floor, bytes, keepsHeads);
  }

  private void assertKeepsTheStart(String stream, char tag, long lines, long least)
      throws IOException {
    List<Lines.Range> kept = Lines.ranges(tag, rig.files.stream(stream));
    assertThat(kept).singleElement().matches(range -> range.first() == 0 && range.bytes() >= least);
    assertThat(Lines.bytes(kept) + rig.files.dropped(stream)).isEqualTo(lines * Lines.LENGTH);
    assertWithinQuota();
  }

  @ParameterizedTest(name = "{0} lines at a time")
  @ValueSource(ints = {77, 3000, 30_000})
  void dropNewestKeepsTheStart(int step) throws IOException {
    rig.limits = NEWEST;
    Rig.LineWriter stdout = rig.redirect("stdout", 'o');
    while (stdout.lines < 30_000) {
      stdout.write(step);
      rig.settle();
      assertThat(rig.diskUse()).isLessThanOrEqualTo(Rig.QUOTA + NEWEST.drainStep());
    }
    rig.finish();

    assertKeepsTheStart("stdout", 'o', stdout.lines, Rig.QUOTA * 7 / 10);
    assertThat(rig.files.notice()).contains("the newest output", "overflow=drop-newest");
  }

  @Test
  void underDropNewestAFloodMakesRoomForALateStderr() throws IOException {
    rig.limits = NEWEST;
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(15_000);

    rig.redirect("stderr", 'e').pour(3000);
    stdout.pour(1000);
    rig.finish();

    rig.files.assertWhole("stderr", 'e', 3000);
    assertKeepsTheStart("stdout", 'o', 16_000, Rig.QUOTA / 2);
  }

  @Test
  void underDropNewestASlowNeighbourDoesNotHaveTheLiveFileCopiedForEachBlock() throws IOException {
    rig.limits = Rig.limits(16 * Rig.QUOTA, 16 * Rig.SEGMENT, 0).with(Overflow.DROP_NEWEST);
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(200_000);
    Rig.LineWriter stderr = rig.redirect("stderr", 'e');
    rig.settle();
    long before = rig.kernel.bytesWritten.get();

    for (int i = 0; i < 200; i++) {
      stdout.write(40);
      stderr.pour(40);
    }

    assertThat(rig.kernel.bytesWritten.get() - before).isLessThan(4 * 16 * Rig.SEGMENT);
    rig.finish();
    rig.files.assertWhole("stderr", 'e', stderr.lines);
    assertKeepsTheStart("stdout", 'o', stdout.lines, 16 * Rig.QUOTA * 7 / 10);
  }

  @Test
  void underDropNewestOutputResumesWhenTheQuotaIsRaised() throws IOException {
    rig.limits = NEWEST;
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(15_000);
    rig.restart();
    stdout.pour(1000);

    rig.limits = Rig.limits(4 * Rig.QUOTA, Rig.SEGMENT, 0).with(Overflow.DROP_NEWEST);
    stdout.pour(1000);
    rig.finish();

    assertThat(Lines.ranges('o', rig.files.stream("stdout")))
        .hasSize(2)
        .endsWith(new Lines.Range(16_000, 16_999));
  }

  @Test
  void dropNewestIsExactWhereverTheEngineDies() throws IOException {
    int changes = 0;
    for (boolean crashed = true; crashed; changes++) {
      rig.close();
      rig =
          new Rig(
              root.resolve("run" + changes),
              Rig.limits(128 * KIB, 16 * KIB, 0).with(Overflow.DROP_NEWEST));
      rig.redirect("stdout", 'o').pour(1000).write(500);
      rig.kernel.crashAfter(changes);
      crashed = catchThrowable(rig::settle) instanceof TappedKernel.Crash;
      rig.restart();
      rig.finish();
      assertKeepsTheStart("stdout", 'o', 1500, 80 * KIB);
    }
    assertThat(changes).isGreaterThan(3);
  }

  @Test
  void onlyTheContainersOwnQuotaAsksForAKill() throws IOException {
    rig.limits = Rig.LIMITS.with(Overflow.KILL).with(share(Budget.DISK, Rig.QUOTA / 2, 0, true));
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(20_000);
    assertThat(rig.log.tally.total().bytesDropped()).isPositive();
    assertThat(rig.log.tally.mustEnd()).isFalse();

    rig.limits = rig.limits.with(Share.NONE);
    stdout.pour(8000);

    assertThat(rig.log.tally.mustEnd()).isTrue();
    assertWithinQuota();
  }

  @Test
  void aShareIsHeldNamedAndGivenBack() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(9000);

    rig.limits = Rig.LIMITS.with(share(Budget.USER, 500 * KIB, 0, true));
    rig.settle();
    assertThat(rig.diskUse()).isBetween(300 * KIB, 500 * KIB);
    rig.limits = Rig.LIMITS;
    stdout.pour(4000);
    rig.finish();

    assertThat(rig.diskUse()).isGreaterThan(700 * KIB);
    rig.files.assertCapped("stdout", 'o', 13_000);
    assertThat(rig.files.notice())
        .contains("user.max-size")
        .doesNotContain("to stay within the quota");
  }

  @Test
  void aShareNeverTakesAContainerBelowItsFloor() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(9000);
    rig.limits = Rig.LIMITS.with(share(Budget.DISK, 300 * KIB, 300 * KIB, true));

    for (int i = 0; i < 30; i++) {
      stdout.pour(200);
      assertThat(rig.diskUse()).isBetween(300 * KIB, 300 * KIB + Rig.SEGMENT + 48 * KIB);
    }
  }

  @ParameterizedTest(name = "{0} lines")
  @ValueSource(ints = {1000, 9000, 20_000})
  void aFinishedContainerIsCutToItsHeadAndThenLosesThatToo(int lines) throws IOException {
    rig.redirect("stderr", 'e').write(3);
    rig.redirect("stdout", 'o').pour(lines);
    rig.finish();
    rig.restart();

    rig.limits = Rig.LIMITS.with(share(Budget.APPLICATION, 40 * KIB, 0, true));
    rig.finish();

    assertThat(LogFiles.size(rig.files.stream("stdout"))).isLessThan(40 * KIB);
    assertThat(Lines.ranges('o', rig.files.matching("stdout.000000")))
        .containsExactly(new Lines.Range(0, 80));
    assertThat(rig.files.accountedFor("stdout")).isEqualTo(lines * 100L);
    rig.files.assertWhole("stderr", 'e', 3);

    rig.limits = Rig.LIMITS.with(share(Budget.APPLICATION, 16 * KIB, 0, false));
    rig.finish();

    assertThat(rig.files.names()).doesNotContain("stdout.000000").contains("stderr");
    assertThat(rig.files.accountedFor("stdout")).isEqualTo(lines * 100L);
  }
}
