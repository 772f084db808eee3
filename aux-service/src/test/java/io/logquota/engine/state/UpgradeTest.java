package io.logquota.engine.state;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.engine.Rig;
import io.logquota.engine.RigTest;
import io.logquota.linux.FilePath;
import io.logquota.testing.Lines;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.zip.CRC32;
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
}
