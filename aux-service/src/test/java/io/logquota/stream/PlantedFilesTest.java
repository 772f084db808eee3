package io.logquota.stream;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.logquota.linux.FilePath;
import io.logquota.log.States;
import io.logquota.testing.DiskUse;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Links, FIFOs and devices in a container's folder and in its spool folder. */
class PlantedFilesTest extends RigTest {
  private static final byte[] SECRET = Lines.of('s', 0, 30_000);

  private Path outside;

  @BeforeEach
  void plantTarget() throws IOException {
    outside = Files.write(Files.createDirectory(root.resolve("outside")).resolve("secret"), SECRET);
  }

  @AfterEach
  void theTargetIsAsItWas() throws IOException {
    assertThat(Arrays.equals(Files.readAllBytes(outside), SECRET)).isTrue();
    assertThat(outside.getParent().toFile().list()).containsExactly("secret");
  }

  private void plant(String kind, Path at) throws IOException {
    String command =
        switch (kind) {
          case "symlink" -> "ln -s " + outside;
          case "folder link" -> "ln -s " + outside.getParent();
          case "hard link" -> "ln " + outside;
          default -> "mkfifo";
        };
    Files.createDirectories(at.getParent());
    Shell.run(root, "rm -f " + at + "; " + command + " " + at);
  }

  static Stream<Arguments> places() {
    String spools = "../.log-quota/" + Rig.CONTAINER.container();
    return Stream.of("symlink", "folder link", "hard link", "fifo")
        .flatMap(
            kind ->
                Stream.of(
                        "other.log",
                        "stdout.000002",
                        "log-quota.txt",
                        "../.log-quota",
                        spools,
                        spools + "/1.state",
                        spools + "/scratch",
                        spools + "/1.spool.1.stdout",
                        spools + "/1.link.1.stdout",
                        spools + "/1.drop.0.1-0")
                    .map(place -> Arguments.of(kind, place)));
  }

  @ParameterizedTest
  @MethodSource("places")
  void nothingPlantedIsFollowedOrKeepsAFloodFromItsQuota(String kind, String place)
      throws IOException {
    plant(kind, rig.file(place).normalize());
    rig.redirect("stdout", 'o').pour(15_000);

    assertThat(rig.file("stdout")).content().endsWith(Lines.text('o', 14_999));
    long planted = kind.equals("hard link") ? SECRET.length + 4096 : 0;
    assertThat(rig.diskUse()).isLessThanOrEqualTo(Rig.QUOTA + planted);
    assertThat(Lines.ranges(rig.files.matching("stdout(\\.0000(?!02)\\d\\d)?")))
        .containsOnlyKeys('o');
  }

  @ParameterizedTest
  @ValueSource(strings = {"symlink", "hard link", "fifo"})
  void outputStaysVisibleWhenTheLiveFileIsReplaced(String kind) throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(2_000);
    plant(kind, rig.file("stdout"));
    Object planted = Files.getAttribute(rig.file("stdout"), "unix:ino", LinkOption.NOFOLLOW_LINKS);
    stdout.pour(20_000);
    rig.finish();

    assertThat(Files.getAttribute(rig.file("stdout"), "unix:ino", LinkOption.NOFOLLOW_LINKS))
        .isEqualTo(planted);
    assertThat(rig.file("stdout.live")).content().endsWith(Lines.text('o', 21_999));
    assertThat(LogFiles.size(rig.files.segments("stdout"))).isLessThan(Rig.QUOTA);
  }

  @Test
  void aDeviceIsNeverOpened() throws IOException {
    assumeTrue(DiskUse.KERNEL.user() == 0, "making a device node needs root");
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(2_000);
    Shell.run(rig.folder(0), "rm stdout; mknod stdout c 1 3; mknod other c 1 3");
    rig.kernel.tap =
        call -> {
          if (call.name().equals("open")
              && call.arguments().get(1).toString().startsWith("/proc/self/fd/")) {
            assertThat(Path.of(call.arguments().get(1).toString())).isRegularFile();
          }
        };
    stdout.pour(100);

    assertThat(rig.file("stdout.live")).hasBinaryContent(Lines.of('o', 2_000, 100));
  }

  @Test
  void aStateThatNamesAFileOutsideIsRefused() throws IOException {

    Files.write(
        Files.createDirectories(rig.spoolFolder()).resolve("1.state"),
        States.naming(FilePath.of("../../../outside/secret")));
    Files.write(
        rig.spoolFolder().resolve("1.spool.1...%2F..%2F..%2Foutside%2Fsecret"),
        Lines.of('o', 0, 5));
    rig.finish();

    assertThat(rig.log.warnings)
        .singleElement()
        .asString()
        .contains("it names no file of the container");
    rig.files.assertWhole("recovered-1.log", 'o', 5);
  }
}
