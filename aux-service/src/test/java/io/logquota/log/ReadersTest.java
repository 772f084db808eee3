package io.logquota.log;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.linux.Kernel;
import io.logquota.stream.Rig;
import io.logquota.stream.RigTest;
import io.logquota.testing.Lines;
import io.logquota.testing.Shell;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What those who follow the visible name get: shippers, and YARN's diagnostics. */
class ReadersTest extends RigTest {
  /** The length of the lines that a first swap leaves in the live file. */
  private static final int LAST_LINES = 41;

  /** Follows a name as {@code tail -F} does, at every change that the engine makes. */
  private final class Shipper implements Closeable {
    final Path name;
    final ByteArrayOutputStream shipped = new ByteArrayOutputStream();
    InputStream open = InputStream.nullInputStream();
    Object inode;

    Shipper(String name) throws IOException {
      this.name = rig.file(name);
      rig.kernel.tap =
          call -> {
            if (call.changesFiles()) {
              poll();
            }
          };
    }

    void poll() throws IOException {
      open.transferTo(shipped);
      if (!Files.getAttribute(name, "unix:ino").equals(inode)) {
        inode = Files.getAttribute(name, "unix:ino");
        open.close();
        open = Files.newInputStream(name);
        open.transferTo(shipped);
      }
    }

    List<Lines.Range> ranges() throws IOException {
      poll();
      return Lines.ranges(
          'o', List.of(Files.write(root.resolve("shipped"), shipped.toByteArray())));
    }

    @Override
    public void close() throws IOException {
      open.close();
    }
  }

  @ParameterizedTest(name = "{0} lines before the first look")
  @ValueSource(ints = {0, 6_000})
  void aShipperGetsOnlyTheLastLinesOfTheFirstSwapTwice(int backlog) throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(backlog);
    try (Shipper shipper = new Shipper("stdout")) {
      rig.settle();
      stdout.pour(8_000 - backlog);

      long swappedAfter = Math.max(backlog, 1_400);
      assertThat(shipper.ranges())
          .containsExactly(
              new Lines.Range(0, swappedAfter - 1),
              new Lines.Range(swappedAfter - LAST_LINES, 7_999));
    }
    rig.files.assertWhole("stdout", 'o', 8_000);
  }

  @Test
  void ofASlowStreamAShipperGetsOnlyTheNewestLineTwice() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(1_310);
    Shell.run(rig.folder(0), "touch -d '2 seconds ago' stdout");
    rig.settle();
    try (Shipper shipper = new Shipper("stdout")) {
      stdout.pour(1).pour(10);

      assertThat(shipper.ranges())
          .containsExactly(new Lines.Range(0, 1_310), new Lines.Range(1_310, 1_320));
    }
  }

  @Test
  void ofWritersThatFollowTheNameAShipperGetsEachLineOnce() throws IOException {
    rig.append("stdout", 'o').close();
    try (Shipper shipper = new Shipper("stdout")) {
      for (int first = 0; first < 6_000; first += 50) {
        Files.write(rig.file("stdout"), Lines.of('o', first, 50), StandardOpenOption.APPEND);
        rig.look();
      }

      assertThat(shipper.ranges()).containsExactly(new Lines.Range(0, 5_999));
    }
    assertThat(rig.files.segments("stdout")).hasSize(4);
  }

  @Test
  void inotifyEndsASwapWithTheNameMovingIn() throws IOException {

    List<Object> firstNames = new ArrayList<>();
    rig.kernel.tap =
        call -> {
          if (call.arguments().contains(Kernel.Rename.EXCHANGE)) {
            firstNames.add(call.arguments().get(1).toString());
          }
        };
    rig.redirect("stdout", 'o').pour(3_000);

    assertThat(firstNames)
        .filteredOn(name -> !name.toString().startsWith(".log-quota-probe"))
        .containsExactly("stdout", "stdout");
  }

  /** Fills the live file slowly, and writes one line more than fits. */
  private Rig.LineWriter overfill(boolean hasReader) throws IOException {
    rig.hasReader = hasReader;
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(1_400);
    while (Files.size(rig.file("stdout")) + 2_000 < Rig.SEGMENT) {
      stdout.write(20);
      rig.look();
    }
    stdout.write(20);
    rig.settle();
    return stdout;
  }

  private void assertShowsTheLastLine(Rig.LineWriter stdout, boolean shows) throws IOException {
    assertThat(Files.readString(rig.file("stdout")).endsWith(Lines.text('o', stdout.lines - 1)))
        .isEqualTo(shows);
  }

  @Test
  void aFullLiveFileWaitsOneMorePollForItsReader() throws IOException {
    Rig.LineWriter stdout = overfill(true);
    rig.pass(Duration.ofMillis(1_150));
    assertThat(rig.look().within()).isBetween(1L, MILLISECONDS.toNanos(250));
    assertShowsTheLastLine(stdout, false);

    rig.pass(Duration.ofMillis(100));
    rig.settle();

    assertShowsTheLastLine(stdout, true);
  }

  @Test
  void thereIsNoPauseWithoutAReader() throws IOException {
    assertShowsTheLastLine(overfill(false), true);
  }

  @Test
  void thePauseEndsWithTheWriter() throws IOException {
    Rig.LineWriter stdout = overfill(true);
    stdout.close();
    rig.look();

    assertShowsTheLastLine(stdout, true);
  }

  /** What YARN tails: the newest match in milliseconds, and among equals the first by name. */
  private String diagnostics() throws IOException {
    Path newest = null;
    for (Path file : rig.files.matching(".*stderr.*")) {
      newest =
          newest == null || file.toFile().lastModified() > newest.toFile().lastModified()
              ? file
              : newest;
    }
    String text = Files.readString(newest);
    return text.substring(Math.max(0, text.length() - 4096));
  }

  @ParameterizedTest(name = "{0} lines")
  @ValueSource(ints = {1_311, 6_000, 20_000})
  void diagnosticsEndWithTheLastLinesAtEveryStepOfAFirstSwap(int lines) throws IOException {
    rig.redirect("stderr", 'e').write(lines);
    String stock = diagnostics();
    rig.kernel.tap =
        call -> {
          if (call.changesFiles()) {
            assertThat(diagnostics()).isEqualTo(stock);
          }
        };

    rig.settle();

    assertThat(rig.files.segments("stderr")).isNotEmpty();
    assertThat(diagnostics()).isEqualTo(stock);
  }

  @Test
  void whileTheLiveFileIsEmptyDiagnosticsComeFromTheLastSegment() throws IOException {
    rig.append("stderr", 'e').write(1_400).close();
    String stock = diagnostics();

    rig.settle();

    assertThat(rig.file("stderr")).isEmptyFile();
    assertThat(diagnostics()).isEqualTo(stock);
  }
}
