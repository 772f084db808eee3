package io.logquota.scan;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.concurrent.TimeUnit.HOURS;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.linux.Errno;
import io.logquota.linux.Kernel;
import io.logquota.policy.Exemptions;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import io.logquota.policy.RollInterval;
import io.logquota.policy.SegmentRules;
import io.logquota.stream.Meter;
import io.logquota.stream.Rig;
import io.logquota.stream.RigTest;
import io.logquota.stream.Usage;
import io.logquota.testing.JavaCommand;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Files that are not streams stay whole within the quota, and while they are written in place. */
class DataFilesTest extends RigTest {
  private static final int WITHIN = 600_000;
  private static final int OVER = 3_000_000;
  private static final SegmentRules HOURLY =
      new SegmentRules(
          Optional.of(new RollInterval(HOURS.toMillis(1), ZoneOffset.UTC)),
          Limits.UNLIMITED,
          Limits.UNLIMITED,
          false);

  private static byte[] noise(String start, int size) {
    byte[] data = new byte[size];
    new Random(1).nextBytes(data);
    System.arraycopy(start.getBytes(ISO_8859_1), 0, data, 0, start.length());
    return data;
  }

  private Object inode(String name) throws IOException {
    return Files.getAttribute(rig.file(name), "unix:ino");
  }

  private void assertUntouched(String name, Object inode, byte[] content) throws IOException {
    assertThat(inode(name)).isEqualTo(inode);
    assertThat(Arrays.mismatch(Files.readAllBytes(rig.file(name)), content)).isEqualTo(-1);
    assertThat(rig.files.segments(name)).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"tar c ../../../text", "gzip <../../../text", "iconv -t UTF-16 ../../../half"})
  void withinTheQuotaAFileThatIsNotTextStaysWhole(String command) throws IOException {
    Shell.run(root, "head -c 400k /dev/urandom | base64 >text; head -c 200k text >half");
    Shell.run(rig.folder(0), command + " 2>/dev/null >out.log");
    byte[] content = Files.readAllBytes(rig.file("out.log"));
    Object inode = inode("out.log");
    rig.limits = Rig.LIMITS.with(HOURLY);
    rig.append("out.log", 'o');
    rig.settle();
    rig.skewMillis += HOURS.toMillis(1);
    rig.settle();
    rig.finish();

    assertThat(content.length).isGreaterThan((int) Rig.SEGMENT);
    assertUntouched("out.log", inode, content);
    assertThat(rig.spoolFolder()).doesNotExist();
  }

  @Test
  void textInAnyEncodingOfSingleBytesAndWithColoursIsAStream() {
    assertThat(
            FileKind.of(
                "\u00e9\u00ff\t\u001b[31mred\u001b[0m\b\r\n".repeat(400).getBytes(ISO_8859_1)))
        .isEqualTo(FileKind.TEXT);
  }

  @ParameterizedTest(name = "opened for reading too: {0}")
  @ValueSource(booleans = {false, true})
  void overTheQuotaBinaryDataThatIsOnlyAppendedToIsCapped(boolean readWrite) throws IOException {
    byte[] data = noise("", OVER);
    try (RandomAccessFile file =
        readWrite ? new RandomAccessFile(rig.file("a.bin").toFile(), "rw") : null) {
      FileChannel out = readWrite ? file.getChannel() : rig.redirect("a.bin", 'x').out.getChannel();
      for (int at = 0; at < OVER; at += 20_000) {
        out.write(ByteBuffer.wrap(data, at, 20_000));
        rig.settle();
        assertThat(rig.diskUse()).isLessThan(Rig.QUOTA + 16_384);
      }
    }
    rig.finish();

    assertThat(rig.files.accountedFor("a.bin")).isEqualTo(OVER);
    assertThat(rig.files.bytes("a.bin")).endsWith(Arrays.copyOfRange(data, OVER - 700_000, OVER));
  }

  @ParameterizedTest(name = "truncated once: {0}")
  @ValueSource(booleans = {false, true})
  void soIsSuchAFileThatWasSeenWhileTinyOrHasLostItsStart(boolean truncated) throws IOException {
    rig.limits = Rig.LIMITS.with(HOURLY);
    byte[] data = noise("\0", OVER);
    OutputStream out = rig.redirect("events", 'x').out;
    out.write(data, 0, 100);
    rig.settle();
    rig.skewMillis += HOURS.toMillis(1);
    rig.settle();
    for (int at = 100; at < OVER - 20_000; at += 20_000) {
      out.write(data, at, 20_000);
      rig.settle();
      if (truncated && at == 100_100) {
        Shell.run(rig.folder(0), ": >events");
      }
    }

    assertWithinQuota();
    assertThat(rig.log.warnings).isEmpty();
  }

  /** Ways to write behind a file's end. Each adds 20 KB. */
  enum Writer {
    MAPS_AHEAD {
      @Override
      void add(FileChannel file, long at) throws IOException {
        file.map(FileChannel.MapMode.READ_WRITE, at, 200_000).put(Lines.of('o', at / 100, 200));
      }
    },
    MAPS_JUST_ENOUGH {
      private final List<ByteBuffer> mappings = new ArrayList<>();

      @Override
      void add(FileChannel file, long at) throws IOException {
        mappings.add(
            file.map(FileChannel.MapMode.READ_WRITE, at, 20_000).put(Lines.of('o', at / 100, 200)));
      }
    },
    WRITES_ITS_FIRST_PAGE_LAST {
      @Override
      void add(FileChannel file, long at) throws IOException {
        file.write(ByteBuffer.wrap(noise("", 20_000)), at + 8192);
      }
    },
    IS_A_DATABASE {
      @Override
      void add(FileChannel file, long at) throws IOException {
        file.write(ByteBuffer.wrap(noise("SQLite format 3\0", 20_000)), at);
      }
    };

    abstract void add(FileChannel file, long at) throws IOException;
  }

  private FileChannel open(Path file) throws IOException {
    return new RandomAccessFile(file.toFile(), "rw").getChannel();
  }

  @ParameterizedTest
  @EnumSource
  void aFileThatIsWrittenInPlaceIsNotCutWhileOpenAndTheNoticeSaysSo(Writer writer)
      throws IOException {
    rig.redirect("stderr", 'e').write(1_000);
    try (FileChannel file = open(rig.file("data"));
        FileChannel control = open(root.resolve("control"))) {
      Object inode = inode("data");
      for (long at = 0; at < OVER; at += 20_000) {
        writer.add(file, at);
        writer.add(control, at);
        rig.settle();
        if (at == WITHIN) {
          assertThat(rig.log.tally.cannotBeCapped()).isFalse();
          assertThat(rig.files.names()).containsExactly("data", "stderr");
        }
      }

      assertUntouched("data", inode, Files.readAllBytes(root.resolve("control")));
      rig.files.assertWhole("stderr", 'e', 1_000);
      assertThat(rig.log.tally.cannotBeCapped()).isTrue();
      assertThat(rig.files.notice())
          .contains("Not capped: data has kept", "Dropped in all: 0 bytes");
      assertThat(rig.log.warnings).singleElement().asString().contains("is not capped: data");
    }
  }

  /** log4j2 unmaps its file and cuts off the unused rest before it closes it. */
  @ParameterizedTest(name = "a look before the close: {0}")
  @ValueSource(booleans = {false, true})
  void aMappedFileStaysWholeHoweverFarItGrowsBetweenLooks(boolean open) throws Exception {
    Process mapper =
        new ProcessBuilder("bash", "-c", "exec " + JavaCommand.of(Mapper.class) + " app.log")
            .directory(rig.folder(0).toFile())
            .start();
    try (FileChannel file = open(rig.file("app.log"))) {
      assertThat(mapper.getInputStream().read()).as("mapped").isEqualTo('!');
      rig.settle();
      mapper.getOutputStream().close();
      assertThat(mapper.waitFor()).isZero();
      file.write(ByteBuffer.wrap(Lines.of('o', 200, WITHIN / 100)), 20_000);
      if (open) {
        rig.settle();
      }
    } finally {
      mapper.destroy();
    }
    rig.finish();

    assertThat(rig.files.names()).containsExactly("app.log");
  }

  /** Keeps a file mapped until its input ends. A JVM unmaps nothing on request. */
  public static final class Mapper {
    private Mapper() {}

    public static void main(String[] args) throws IOException {
      try (RandomAccessFile file = new RandomAccessFile(args[0], "rw")) {
        ByteBuffer mapping = file.getChannel().map(FileChannel.MapMode.READ_WRITE, 0, 200_000);
        mapping.put(Lines.of('o', 0, 200));
        System.out.println('!');
        System.in.read();
        Reference.reachabilityFence(mapping);
      }
    }
  }

  @Test
  void aLogThatWasTouchedOnceIsStillCapped() throws IOException {
    Rig.LineWriter log = rig.redirect("app.log", 'o').pour(1_200);
    Shell.run(rig.folder(0), "touch -d yesterday app.log");
    rig.look();
    rig.look();
    log.pour(20_000);
    rig.finish();

    rig.files.assertCapped("app.log", 'o', 21_200);
    assertThat(rig.log.warnings).isEmpty();
  }

  @Test
  void onceClosedSuchAFileIsCutAndTheContainerIsCappedAgain() throws IOException {
    try (FileChannel file = open(rig.file("t.db"))) {
      file.write(ByteBuffer.wrap(noise("SQLite format 3\0", OVER)));
      rig.settle();
      assertThat(rig.log.tally.cannotBeCapped()).isTrue();
    }
    rig.settle();

    assertThat(rig.log.tally.cannotBeCapped()).isFalse();
    assertWithinQuota();
  }

  @ParameterizedTest
  @EnumSource(names = {"DROP_OLDEST", "DROP_NEWEST"})
  void aFloodMakesRoomForADatabaseWhichIsNotBlamed(Overflow overflow) throws IOException {
    rig.limits = Rig.LIMITS.with(overflow);
    try (FileChannel file = open(rig.file("t.db"))) {
      byte[] content = noise("SQLite format 3\0", WITHIN);
      file.write(ByteBuffer.wrap(content));
      Object inode = inode("t.db");
      rig.redirect("stdout", 'o').pour(20_000).write(20_000);
      rig.settle();

      assertWithinQuota();
      assertThat(rig.files.notice()).doesNotContain("t.db");
      assertUntouched("t.db", inode, content);
      assertThat(rig.log.tally.cannotBeCapped()).isFalse();
    }
  }

  @Test
  void aDeletedDataFileIsNotPunched() throws IOException {
    try (FileChannel file = open(rig.file("scratch"))) {
      byte[] content = noise("", WITHIN);
      rig.look();
      Files.delete(rig.file("scratch"));
      file.write(ByteBuffer.wrap(content));
      rig.settle();
      rig.pass(Duration.ofMinutes(1));
      rig.settle();

      assertThat(Channels.newInputStream(file.position(0)).readAllBytes()).isEqualTo(content);
      assertThat(rig.files.names()).isEmpty();
    }
  }

  static Stream<Arguments> dumps() {
    String part = "\u001c\0\0\0\0\0\u000f\u00f4\u001d ";
    return Stream.of(
        Arguments.of("dump.bin", "JAVA PROFILE 1.0.2\0", false),
        Arguments.of("dump.bin", "JAVA PROFILE 1.0.2\0", true),
        Arguments.of("heap.1767225600", "JAVA PROFILE 1.0.2\0", false),
        Arguments.of("java_pid7.hprof.p0", part, false),
        Arguments.of("java_pid7.hprof.gz.p1", part, true),
        Arguments.of("flight.bin", "FLR\0", false));
  }

  @ParameterizedTest(name = "{0}, packed: {2}")
  @MethodSource("dumps")
  void dumpsAndRecordingsAreExemptUnderAnyName(String name, String magic, boolean packed)
      throws IOException {
    rig.limits =
        Limits.of(
            Rig.QUOTA, Rig.SEGMENT, 1024, new Exemptions(List.of("*.hprof", "*.jfr")), "the test");
    try (OutputStream file = Files.newOutputStream(rig.file(name));
        OutputStream out = packed ? new GZIPOutputStream(file) : file) {
      out.write(noise(magic, OVER));
    }
    byte[] content = Files.readAllBytes(rig.file(name));
    Object inode = inode(name);
    rig.redirect("stdout", 'o').pour(20_000);
    rig.finish();

    assertUntouched(name, inode, content);
    assertThat(LogFiles.size(rig.files.stream("stdout"))).isGreaterThan(Rig.QUOTA * 7 / 10);
    try (Meter meter = new Meter(rig.kernel.kernel, rig.logDirPaths(), rig.log)) {
      assertThat(meter.read(Rig.CONTAINER, rig.limits).exempt())
          .isEqualTo(rig.log.tally.exemptByContent())
          .isGreaterThanOrEqualTo(OVER);
    }
  }

  @Test
  void recordsThatStartWithTheirLengthAreNoPartOfADump() {
    // TensorFlow's: the length 28 in eight bytes, and its checksum.
    assertThat(FileKind.of(noise("\u001c\0\0\0\0\0\0\0\u00c8\u00c1\u0095\u001d", 100)))
        .isEqualTo(FileKind.BINARY);
  }

  /**
   * The JVM makes a dump readable by its owner alone, which on a secure cluster is not the meter.
   */
  @Test
  void aDumpThatTheMeterCannotReadIsNoReasonToKill() throws IOException {
    Files.write(rig.file("dump.bin"), noise("JAVA PROFILE 1.0.2\0", OVER));
    rig.settle();
    rig.kernel.fail(call -> call.arguments().contains(Kernel.Access.READ), Errno.EACCES);

    try (Meter meter = new Meter(rig.kernel.kernel, rig.logDirPaths(), rig.log)) {
      Usage usage = meter.read(Rig.CONTAINER, rig.limits);

      assertThat(usage.allocated()).isGreaterThan(OVER);
      assertThat(usage.isSurelyOver(Rig.QUOTA)).isFalse();
      assertThat(usage.correctedBy(rig.log.tally).allocated()).isLessThan(Rig.SEGMENT);
      assertThat(usage.correctedBy(rig.log.tally).correctedBy(rig.log.tally).exempt())
          .isEqualTo(rig.log.tally.exemptByContent());
    }
  }

  @Test
  void whereDumpsAreNotExemptByNameTheyAreNotByContent() throws IOException {
    rig.limits = Limits.of(Rig.QUOTA, Rig.SEGMENT, 1024, Exemptions.NONE, "the test");
    Files.write(rig.file("dump.bin"), noise("JAVA PROFILE 1.0.2\0", OVER));
    rig.finish();

    assertWithinQuota();
  }
}
