package io.logquota.log;

import static io.logquota.policy.ByteSizes.MIB;
import static java.util.concurrent.TimeUnit.DAYS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.logquota.linux.Kernel;
import io.logquota.policy.Limits;
import io.logquota.policy.RollInterval;
import io.logquota.policy.SegmentRules;
import io.logquota.stream.Rig;
import io.logquota.stream.RigTest;
import io.logquota.stream.TappedKernel;
import io.logquota.testing.Lines;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Writers that follow their log's name, and do not stay with one inode. */
class ReopeningWritersTest extends RigTest {
  private static final String LOG = "app.log";

  private long lines;
  private Rig.LineWriter open;
  private Object inode;

  /** Like {@code echo >> app.log}. */
  private void appendAndClose(int count) throws IOException {
    Files.write(
        rig.file(LOG),
        Lines.of('o', lines, count),
        StandardOpenOption.CREATE,
        StandardOpenOption.APPEND);
    lines += count;
  }

  /** Like Python's {@code WatchedFileHandler}. */
  private void reopenIfReplacedAndAppend(int count) throws IOException {
    if (open == null || !inode.equals(Files.getAttribute(rig.file(LOG), "unix:ino"))) {
      if (open != null) {
        open.close();
      }
      open = rig.append(LOG, 'o');
      inode = Files.getAttribute(rig.file(LOG), "unix:ino");
    }
    open.lines = lines;
    lines = open.write(count).lines;
  }

  private void writeBetweenLooks(boolean staysOpen, int looks) throws IOException {
    for (int i = 0; i < looks; i++) {
      if (staysOpen) {
        reopenIfReplacedAndAppend(50);
      } else {
        appendAndClose(50);
      }
      rig.look();
    }
  }

  @ParameterizedTest(name = "stays open: {0}")
  @ValueSource(booleans = {false, true})
  void linesStayInOrderWithinTheQuotaAndAreCappedPastIt(boolean staysOpen) throws IOException {
    writeBetweenLooks(staysOpen, 160);
    rig.files.assertWhole(LOG, 'o', lines);
    assertThat(rig.files.segments(LOG)).hasSize(5);

    writeBetweenLooks(staysOpen, 400);
    assertWithinQuota();
    rig.finish();

    rig.files.assertCapped(LOG, 'o', lines);
  }

  @Test
  void linesStayInOrderOverRollsByTime() throws IOException {
    long day = DAYS.toMillis(1);
    Optional<RollInterval> daily = Optional.of(new RollInterval(day, ZoneOffset.UTC));
    rig.limits =
        Rig.LIMITS.with(new SegmentRules(daily, Limits.UNLIMITED, Limits.UNLIMITED, false));
    // Noon of the day before, so that no midnight passes by itself.
    rig.skewMillis = -System.currentTimeMillis() % day - day / 2;
    writeBetweenLooks(true, 1);
    rig.skewMillis += day;
    rig.settle();

    for (int days = 0; days < 3; days++) {
      writeBetweenLooks(true, 8);
      rig.skewMillis += day;
    }
    rig.finish();

    rig.files.assertWhole(LOG, 'o', lines);
    assertThat(rig.files.segments(LOG)).hasSize(3);
  }

  @Test
  void aSlowWriterFindsItsFileRolledWithNoCopy() throws IOException {
    appendAndClose(1_320);
    rig.settle();
    appendAndClose(1);
    rig.finish();

    rig.files.assertWhole(LOG, 'o', lines);
    assertThat(rig.file(LOG)).hasContent(Lines.text('o', 1_320));
  }

  @Test
  void aFileFarPastTheSegmentSizeIsStillCut() throws IOException {
    appendAndClose(6_000);
    rig.look();
    appendAndClose(1);
    rig.finish();

    assertThat(rig.files.segments(LOG))
        .hasSize(5)
        .allMatch(segment -> segment.toFile().length() <= Rig.SEGMENT);
  }

  @Test
  void nothingIsLostOrDoubledWhereverTheEngineDies() throws IOException {
    int changes = 0;
    for (boolean crashed = true; crashed; changes++) {
      rig.close();
      rig = new Rig(root.resolve("run" + changes));
      lines = 0;
      appendAndClose(1_320);
      rig.kernel.crashAfter(changes);
      crashed = catchThrowable(rig::settle) instanceof TappedKernel.Crash;
      rig.restart();
      rig.settle();
      appendAndClose(1_320);
      rig.finish();

      rig.files.assertWhole(LOG, 'o', lines);
    }
    assertThat(changes).isGreaterThan(5);
  }

  @Test
  void aLineThatIsAppendedDuringACopyTearsNoOther() throws IOException {
    rig.limits = Rig.limits(256 * MIB, 2 * MIB, 0);
    Rig.LineWriter main = rig.redirect(LOG, 'm').write(21_000);
    rig.settle();
    main.write(9_000);
    boolean[] copying = {false};
    rig.kernel.tap =
        call -> {
          copying[0] |= call.arguments().contains(Kernel.Access.APPEND);
          if (copying[0] && call.name().equals("write") && lines < 4) {
            appendAndClose(1);
          }
        };
    rig.finish();

    assertThat(Lines.ranges(rig.files.stream(LOG)))
        .isEqualTo(
            Map.of('m', List.of(new Lines.Range(0, 29_999)), 'o', List.of(new Lines.Range(0, 3))));
  }
}
