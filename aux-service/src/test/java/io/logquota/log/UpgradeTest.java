package io.logquota.log;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.logquota.linux.FilePath;
import io.logquota.stream.Meter;
import io.logquota.stream.Rig;
import io.logquota.stream.RigTest;
import io.logquota.stream.TappedKernel;
import io.logquota.testing.Lines;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.zip.CRC32;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Spools that the first release has left go on exactly. */
class UpgradeTest extends RigTest {
  /** The fields that version 2 adds to a state with one spool, no ranges and no swap. */
  private static final int ADDED_BYTES = 4 + 3 + 8 + 1 + 1 + 1;

  private static byte[] asVersion1(StreamState state) {
    ByteBuffer bytes = ByteBuffer.wrap(StateFormat.encode(state));
    int length = bytes.getShort(6) - ADDED_BYTES;
    bytes.putShort(4, (short) 1).putShort(6, (short) length);
    CRC32 crc = new CRC32();
    crc.update(bytes.array(), 0, length);
    return Arrays.copyOf(
        bytes.putInt(length, (int) crc.getValue()).array(), length + Integer.BYTES);
  }

  private static CheckedOffset after(Path file, int lines) throws IOException {
    return CheckedOffset.after(
        (Long) Files.getAttribute(file, "unix:ino"),
        Arrays.copyOf(Files.readAllBytes(file), lines * Lines.LENGTH));
  }

  /** That release copied a spool to the live file from its start. */
  @ParameterizedTest(name = "{0} lines drained")
  @ValueSource(ints = {0, 500, 1_500})
  void aSpoolOfVersion1IsDrainedFromWhereItWasLeft(int drained) throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(2_000);
    Path spool = Files.createDirectories(rig.spoolFolder()).resolve("1.spool.1.stdout");
    Files.move(rig.file("stdout"), spool);

    int rolled = drained > 1_310 ? 1_310 : 0;
    if (rolled > 0) {
      Files.write(rig.file("stdout.000001"), Lines.of('o', 0, rolled));
    }
    Files.write(rig.file("stdout"), Lines.of('o', rolled, drained - rolled));
    StreamState state =
        States.draining(
            FilePath.of("stdout"),
            rolled > 0 ? 2 : 1,
            after(rig.file("stdout"), drained - rolled),
            after(spool, drained));
    Files.write(spool.resolveSibling("1.state"), asVersion1(state));

    stdout.pour(2_000);
    rig.finish();

    rig.files.assertWhole("stdout", 'o', 4_000);
    assertThat(rig.log.warnings).isEmpty();
  }

  /**
   * Leaves what release 0.1.0 did beside a library: segments of the first form, each with a second
   * name in the spool folder. Since then log4j2 has deleted the first segment and renamed the
   * second.
   */
  private Rig.LineWriter leaveGuardedSegments(Rig old) throws IOException {
    Rig.LineWriter log = old.append("app.log", 'o').write(2_000);
    Path spool = Files.createDirectories(old.spoolFolder()).resolve("1.spool.1.app.log");
    Files.move(old.file("app.log"), spool);
    for (int number = 1; number <= 3; number++) {
      Path segment =
          Files.write(old.file("app.log.00000" + number), Lines.of('o', (number - 1) * 500, 500));
      Files.createLink(spool.resolveSibling("1.guard." + number + "."), segment);
    }
    Files.write(old.file("app.log"), Lines.of('o', 1_500, 100));
    StreamState state =
        States.draining(
            FilePath.of("app.log"), 4, after(old.file("app.log"), 100), after(spool, 1_600));
    state.openedByName = true;
    Files.write(spool.resolveSibling("1.state"), StateFormat.encode(state));
    Shell.run(old.folder(0), "rm app.log.000001; mv app.log.000002 app.log.1");
    return log;
  }

  @Test
  void guardedSegmentsComeBackInTheSecondFormWhereverTheEngineDies() throws IOException {
    int changes = 0;
    for (boolean crashed = true; crashed; changes++) {
      try (Rig run = new Rig(root.resolve("run" + changes))) {
        Rig.LineWriter log = leaveGuardedSegments(run);
        run.kernel.crashAfter(changes);
        crashed = catchThrowable(run::look) instanceof TappedKernel.Crash;
        run.restart();
        log.pour(2_000);
        run.finish();

        assertThat(run.files.names())
            .as("after %d changes", changes)
            .allMatch(name -> name.matches("app.log(.part.\\d{6})?"));
        run.files.assertWhole("app.log", 'o', 4_000);
        assertThat(run.log.warnings).isEmpty();
      }
    }
    assertThat(changes).isGreaterThan(6);
  }

  @Test
  void theMeterCallsForAnEngineWhereGuardsAreLeft() throws IOException {
    leaveGuardedSegments(rig).close();
    Files.delete(rig.spoolFolder().resolve("1.spool.1.app.log"));

    try (Meter meter = new Meter(rig.kernel.kernel, rig.logDirPaths(), rig.log)) {
      assertThat(meter.read(Rig.CONTAINER, rig.limits).hasHiddenOutput()).isTrue();
      rig.finish();
      assertThat(meter.read(Rig.CONTAINER, rig.limits).hasHiddenOutput()).isFalse();
    }
  }

  @Test
  void aGuardedSegmentThatCannotComeBackIsCounted() throws IOException {
    leaveGuardedSegments(rig);
    Files.createDirectory(rig.file("app.log.part.000001"));

    rig.finish();

    assertThat(rig.files.dropped("app.log")).isEqualTo(500 * Lines.LENGTH);
    assertThat(rig.files.accountedFor("app.log")).isEqualTo(2_000 * Lines.LENGTH);
  }
}
