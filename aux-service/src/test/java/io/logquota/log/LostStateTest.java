package io.logquota.log;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.ImmutableList;
import io.logquota.linux.FilePath;
import io.logquota.stream.Rig;
import io.logquota.stream.RigTest;
import io.logquota.testing.Lines;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** State that a power cut, a tenant or a later version has made unusable. */
class LostStateTest extends RigTest {
  @ParameterizedTest
  @CsvSource({
    "empty, it is empty",
    "torn, it is cut short",
    "edited, its checksum is wrong",
    "foreign, it is not a state file",
    "later, 'it has format version 4, not 1 to 3'",
    "deleted, it is missing"
  })
  void givesOneWarningLosesNoVisibleLogAndCapsAgain(String damage, String reason)
      throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(4_000);
    rig.pass(Duration.ofMinutes(1));
    rig.settle();
    rig.restart();
    damage(rig.spoolFolder().resolve("1.state"), damage);
    stdout.write(100).pour(1_000);

    rig.files.assertWhole("stdout", 'o', 5_100);
    rig.restart();
    stdout.pour(20_000);
    assertWithinQuota();
    rig.finish();
    assertThat(rig.log.warnings)
        .singleElement()
        .asString()
        .contains("1.state", Rig.CONTAINER.container(), reason);
    assertThat(rig.file("stdout")).content().endsWith(Lines.text('o', stdout.lines - 1));
    assertThat(rig.file("stdout.000000")).content().startsWith(Lines.text('o', 0));
    assertThat(rig.files.notice()).contains("some lines may appear twice");
  }

  /** Leaves three lines in the live file: too few to be told from other lines. */
  private Rig.LineWriter loseStateJustAfterARoll() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(3_982);
    rig.pass(Duration.ofMinutes(1));
    rig.settle();
    assertThat(rig.file("stdout")).hasSize(300);
    rig.restart();
    damage(rig.spoolFolder().resolve("1.state"), "empty");
    return stdout;
  }

  @Test
  void whereThePlaceCannotBeFoundLinesAreRepeatedRatherThanLost() throws IOException {
    Rig.LineWriter stdout = loseStateJustAfterARoll();
    Shell.run(rig.folder(0), "gzip -f stdout.0*");
    stdout.write(18);
    rig.finish();

    List<Lines.Range> ranges = Lines.ranges('o', rig.files.stream("stdout"));
    assertThat(ranges).hasSize(2).startsWith(new Lines.Range(0, 3_981));
    assertThat(ranges.get(1).first()).isLessThanOrEqualTo(3_982);
    assertThat(ranges.get(1).last()).isEqualTo(3_999);
  }

  @ParameterizedTest(name = "after {0} looks")
  @ValueSource(ints = {1, 3, 9, 20})
  void bytesThatHadYetToReachASegmentAreFound(int looks) throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(3_000);
    for (int i = 0; i < looks; i++) {
      rig.look();
    }
    rig.restart();
    damage(rig.spoolFolder().resolve("1.state"), "empty");
    stdout.write(10);
    rig.finish();

    rig.files.assertWhole("stdout", 'o', 3_010);
  }

  private static void damage(Path state, String how) throws IOException {
    byte[] bytes = Files.readAllBytes(state);
    switch (how) {
      case "empty" -> bytes = new byte[0];
      case "torn" -> bytes = Arrays.copyOf(bytes, 40);
      case "edited" -> bytes[20] ^= 1;
      case "foreign" -> bytes = "offset=12\n".getBytes(UTF_8);
      case "later" -> bytes[5] = 4;
      default -> bytes = null;
    }
    if (bytes == null) {
      Files.delete(state);
    } else {
      Files.write(state, bytes);
    }
  }

  @Test
  void aDeletedSpoolFolderIsMadeAgain() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(4_000);
    Shell.run(root, "rm -r " + rig.spoolFolder().getParent());
    stdout.pour(20_000);
    assertWithinQuota();
    rig.finish();

    rig.files.assertCapped("stdout", 'o', 24_000);
    assertThat(rig.log.warnings).isEmpty();
  }

  @Test
  void aCopyOfASpoolUnderALikeNameStopsNothing() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(2_000);
    Files.write(rig.spoolFolder().resolve("1.spool.1.stdout.bak"), Lines.of('b', 0, 3));
    rig.restart();
    rig.settle();
    stdout.pour(2_000);
    rig.finish();

    assertThat(Lines.ranges(rig.files.stream("stdout")))
        .isEqualTo(
            Map.of('o', List.of(new Lines.Range(0, 3_999)), 'b', List.of(new Lines.Range(0, 2))));
  }

  @Test
  void rangesInTheRecordOfOtherFilesAreRefused() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(2_000);
    StreamState edited = new StreamState(StreamState.OTHER_FILES, FilePath.EMPTY);
    edited.earlier = ImmutableList.of(new Span(1, 0, 100));
    Files.write(rig.spoolFolder().resolve("0.state"), StateFormat.encode(edited));
    rig.restart();
    stdout.pour(2_000);
    rig.finish();

    rig.files.assertWhole("stdout", 'o', 4_000);
    assertThat(rig.log.warnings).singleElement().asString().contains("too many ranges");
  }
}
