package io.logquota.log;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.linux.Errno;
import io.logquota.plan.Finding;
import io.logquota.plan.Look;
import io.logquota.plan.Pacing;
import io.logquota.stream.Rig;
import io.logquota.testing.Lines;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** All output reaches the disk at once, and no sync ends until the test lets it. */
class SlowSyncsTest {
  @TempDir Path root;
  private Rig rig;

  @BeforeEach
  void start() throws IOException {
    rig = new Rig(root);
    rig.syncLate();
    rig.tick = Rig.BUSY;
  }

  @AfterEach
  void stop() throws IOException {
    rig.close();
  }

  @ParameterizedTest(name = "from line {0} on")
  @ValueSource(ints = {0, 3_000, 11_000})
  void aFloodIsCappedWhileASyncLasts(int earlier) throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(earlier);
    rig.holdsSyncs = true;

    long peak = 0;
    for (int i = 0; i < 120; i++) {
      stdout.write(200);
      rig.look();
      peak = Math.max(peak, rig.diskUse());
    }

    assertThat(rig.syncs).isNotEmpty();
    assertThat(peak).isLessThan(Rig.QUOTA + 2 * Rig.SEGMENT);
    rig.holdsSyncs = false;
    rig.finish();
    assertThat(rig.diskUse()).isBetween(Rig.QUOTA * 7 / 10, Rig.QUOTA);
    rig.files.assertCapped("stdout", 'o', stdout.lines);
    assertThat(rig.log.warnings).isEmpty();
  }

  @Test
  void aSpoolIsPunchedOnlyAfterItsCopiesAndThenTheStateAreSynced() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(1_400);
    rig.pass(Duration.ofMinutes(1));
    rig.settle();
    rig.holdsSyncs = true;
    List<String> calls = new ArrayList<>();
    rig.kernel.tap =
        call -> {
          if (call.name().equals("sync")
              || (call.name().equals("punchHole")
                  && (Long) call.arguments().get(1) + (Long) call.arguments().get(2)
                      > 1_400 * Lines.LENGTH)) {
            Path file = Files.readSymbolicLink(Path.of("/proc/self/fd/" + call.arguments().get(0)));
            calls.add(
                call.name() + " " + (Files.isDirectory(file) ? "folder" : file.getFileName()));
          }
        };

    stdout.pour(400);
    assertThat(calls).isEmpty();
    rig.files.assertWhole("stdout", 'o', stdout.lines);
    rig.syncs.remove().run();
    rig.settle();
    assertThat(calls)
        .containsExactly(
            "sync stdout",
            "sync folder",
            "sync 1.state",
            "sync folder",
            "punchHole 1.spool.1.stdout");
  }

  @Test
  void aRollThatWaitsForItsSyncIsNotCaughtUpAndDoesNotSpin() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(1_400);
    rig.holdsSyncs = true;
    List<String> names = rig.files.names();

    stdout.pour(1_400);

    assertThat(rig.look())
        .matches(look -> !look.isCaughtUp())
        .matches(look -> !look.has(Finding.WORK_LEFT));
    assertThat(rig.files.names()).isEqualTo(names);
    rig.holdsSyncs = false;
    rig.finish();
    rig.files.assertWhole("stdout", 'o', stdout.lines);
  }

  @Test
  void aCopyThatWaitsForItsSyncIsRemovedWhenItsSourceIsTruncated() throws IOException {
    rig.holdsSyncs = true;
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(1_400);
    assertThat(rig.hiddenNames()).contains("1.next");

    stdout.out.getChannel().truncate(0);
    rig.holdsSyncs = false;
    rig.finish();

    assertThat(rig.hiddenNames()).doesNotContain("1.next");
  }

  @Test
  void theLongerASyncLastsTheRarerTheLooksThatAskAboutIt() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(1_400);
    rig.pass(Duration.ofMinutes(1));
    rig.settle();
    rig.holdsSyncs = true;
    stdout.write(200);
    rig.look();
    assertThat(rig.look().within()).isEqualTo(Pacing.SHORT);

    rig.pass(Duration.ofSeconds(5));

    Look later = rig.look();
    assertThat(later.within()).isEqualTo(Duration.ofSeconds(1).toNanos());
  }

  @Test
  void aSyncThatNeverEndsIsReported() throws IOException {
    rig.holdsSyncs = true;
    rig.redirect("stdout", 'o').pour(3_000);
    assertThat(rig.log.warnings).isEmpty();

    rig.pass(Duration.ofSeconds(31));

    assertThat(rig.look().has(Finding.FAILED)).isTrue();
    assertThat(rig.log.warnings).singleElement().asString().contains("a sync has lasted");
  }

  @Test
  void aSyncThatFailsIsReportedAndMadeAgain() throws IOException {
    rig.kernel.fail(call -> call.name().equals("sync"), Errno.EIO);
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(3_000);
    for (int i = 0; i < 50; i++) {
      rig.look();
    }
    assertThat(rig.file("stdout.000001")).doesNotExist();
    assertThat(rig.log.warnings).singleElement().asString().contains("EIO");

    rig.kernel.heal();
    rig.finish();

    rig.files.assertWhole("stdout", 'o', stdout.lines);
  }
}
