package io.logquota.log;

import static io.logquota.policy.ByteSizes.KIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.cli.CatCommand;
import io.logquota.stream.Rig;
import io.logquota.testing.Lines;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** What is kept, and in which order, beside a library's backups. The real libraries run on YARN. */
class OwnBackupsTest extends LibraryRigTest {
  static Stream<Arguments> recipes() {
    return Stream.of(Library.values())
        .flatMap(
            library ->
                Stream.of("", ".gz")
                    .flatMap(
                        suffix ->
                            Stream.of(1_000, 3_000)
                                .map(lines -> Arguments.of(library, suffix, lines))));
  }

  @ParameterizedTest(name = "{0}{1}, {2} lines a file")
  @MethodSource("recipes")
  void withinTheQuotaCatPrintsEveryLineOnceAndInOrder(Library kind, String packing, int lines)
      throws IOException {
    library = kind;
    suffix = packing;
    betweenSteps = rig::look;
    for (int i = 0; i < 4; i++) {
      // The last lines are still pending at the rollover.
      out.pour(lines).write(i % 2 * 7);
      rollOver();
    }
    out.pour(500);
    rig.finish();

    assertThat(cat()).containsExactly(new Lines.Range(0, out.lines - 1));
    assertThat(rig.files.segments(LOG))
        .isNotEmpty()
        .allMatch(file -> file.toString().contains(".part."));
    assertThat(rig.files.matching("app.log.\\d" + suffix)).hasSize(4);
  }

  @ParameterizedTest(name = "{0}{1}, {2} lines a file")
  @MethodSource("recipes")
  void overTheQuotaKeptPlusDroppedEqualsWritten(Library kind, String packing, int lines)
      throws IOException {
    library = kind;
    suffix = packing;
    most = 10;
    rig.limits = Rig.limits(384 * KIB, 32 * KIB, 2 * KIB);
    for (int i = 0; i < 8; i++) {
      out.pour(lines);
      rollOver();
    }
    out.pour(500);
    rig.finish();

    List<Lines.Range> kept = cat();
    assertThat(kept)
        .isSortedAccordingTo(Comparator.comparingLong(Lines.Range::first))
        .last()
        .matches(range -> range.last() == out.lines - 1);
    assertThat(Lines.bytes(kept) + rig.files.droppedInAll()).isEqualTo(out.lines * Lines.LENGTH);
    assertWithinQuota();
  }

  @ParameterizedTest(name = "{0}{1}, {2} lines a file")
  @MethodSource("recipes")
  void rolloversWhileNoEngineRunsKeepTheirPlaces(Library kind, String packing, int lines)
      throws IOException {
    library = kind;
    suffix = packing;
    most = 10;
    out.pour(lines);
    rig.restart();
    for (int i = 0; i < 3; i++) {
      out.write(100);
      rollOver();
    }
    out.write(10);
    rig.finish();

    assertThat(cat()).containsExactly(new Lines.Range(0, out.lines - 1));
  }

  /** Once our file is packed and deleted, its inode's number may go to the library's next one. */
  @ParameterizedTest(name = "{0}, the inode is used again: {1}")
  @CsvSource({"COUNTS_UP, true", "COUNTS_UP, false", "TRIES_NAMES, true"})
  void aNewFileWithTheInodeOfAPackedOneIsNoTruncation(Library kind, boolean again)
      throws IOException {
    library = kind;
    suffix = ".gz";
    out.pour(1_000);
    rig.restart();
    Files.createLink(root.resolve("inode"), rig.file(LOG));
    for (int i = 0; i < 3; i++) {
      out.write(100);
      // Within one tick of the kernel's clock, times do not tell the order.
      Shell.run(rig.folder(0), "touch app.log");
      rollOver();
    }
    long lines = out.lines;
    out.close();
    Files.write(root.resolve("inode"), new byte[0]);
    if (again) {
      Files.move(root.resolve("inode"), rig.file(LOG), StandardCopyOption.REPLACE_EXISTING);
    }
    out = rig.append(LOG, 'o');
    out.lines = lines;
    out.write(10);
    rig.finish();

    assertThat(cat()).containsExactly(new Lines.Range(0, out.lines - 1));
    assertThat(rig.files.droppedInAll()).isZero();
  }

  /** logback reads the live file under its name, and deletes it when the archive is complete. */
  @ParameterizedTest(name = "{0} lines arrive after the archive's last read, young: {1}")
  @CsvSource({"0, true", "0, false", "5, true", "5, false", "400, false"})
  void aLiveFileThatIsCompressedInPlaceIsNeitherDoubledNorCutShort(int late, boolean young)
      throws IOException {
    rig.tick = Rig.BUSY;
    out.pour(400);
    rig.pass(Duration.ofSeconds(1));
    while (rig.files.segments(LOG).size() < 3) {
      out.write(20);
      rig.look();
    }
    rig.look();
    rig.pass(Duration.ofSeconds(young ? 0 : 1));
    rig.look();
    out.write(late).close();
    Shell.run(rig.folder(0), "gzip <app.log >app.log.1.gz");
    for (int i = 0; i < 5; i++) {
      rig.look();
    }
    Files.delete(rig.file(LOG));
    Files.write(rig.file(LOG), Lines.of('o', out.lines, 10));
    rig.finish();

    assertThat(cat()).containsExactly(new Lines.Range(0, out.lines + 9));
  }

  @Test
  void norIsAFileThatIsBeingCompressedWhenAnEngineFirstSeesIt() throws IOException {
    out.write(40_000).close();
    try (InputStream in = Files.newInputStream(rig.file(LOG));
        OutputStream archive =
            new GZIPOutputStream(Files.newOutputStream(rig.file(LOG + ".1.gz")))) {
      rig.look();
      in.transferTo(archive);
    }
    Files.delete(rig.file(LOG));
    Files.write(rig.file(LOG), Lines.of('o', out.lines, 10));
    rig.finish();

    assertThat(cat()).containsExactly(new Lines.Range(0, out.lines + 9));
  }

  @Test
  void aRolloverAtAnyStepOfALookThatCutsTheStreamKeepsItsPlace() throws IOException {
    boolean interrupted = true;
    for (int call = 0; interrupted; call += 3) {
      rig.close();
      rig = new Rig(root.resolve("run" + call), Rig.limits(256 * KIB, 32 * KIB, 0));
      out = rig.append(LOG, 'o').pour(500).write(4_000);
      interrupted =
          rig.lookInterruptedAt(
              call,
              next -> {
                out.close();
                Files.move(rig.file(LOG), rig.file("app.log.1"));
                Files.write(rig.file(LOG), Lines.of('o', 4_500, 10));
              });
      rig.finish();

      List<Lines.Range> kept = cat();
      assertThat(kept)
          .as("at call %d", call)
          .isSortedAccordingTo(Comparator.comparingLong(Lines.Range::first));
      assertThat(Lines.bytes(kept) + rig.files.droppedInAll())
          .as("at call %d", call)
          .isEqualTo(interrupted ? 451_000 : 450_000);
    }
  }

  /** log4j2 renames its file, and a thread then compresses the backup and deletes the plain one. */
  @Test
  void aBackupWhoseCompressionEndsAtAnyStepOfTheFirstSwapKeepsItsPlace() throws IOException {
    boolean interrupted = true;
    for (int call = 0; interrupted; call += 7) {
      rig.close();
      rig = new Rig(root.resolve("run" + call), Rig.limits(1024 * KIB, 32 * KIB, 0));
      Files.write(rig.file("app.log.1"), Lines.of('o', 0, 100));
      OutputStream archive = new GZIPOutputStream(Files.newOutputStream(rig.file("app.log.1.gz")));
      out = rig.append(LOG, 'o');
      out.lines = 100;
      out.write(400);
      interrupted =
          rig.lookInterruptedAt(
              call,
              next -> {
                archive.write(Lines.of('o', 0, 100));
                archive.close();
                Files.delete(rig.file("app.log.1"));
              });
      archive.close();
      rig.finish();

      assertThat(cat()).as("at call %d", call).containsExactly(new Lines.Range(0, 499));
    }
  }

  /** The look has begun with logback still writing, and goes on to fill the live file. */
  @Test
  void aLiveFileIsNotRolledIfItsCompressionBeginsDuringTheLook() throws IOException {
    out.pour(400);
    rig.pass(Duration.ofSeconds(1));
    rig.settle();
    rig.tick = Rig.BUSY;
    out.write(400);
    List<InputStream> reading = new ArrayList<>();
    rig.kernel.tap =
        call -> {
          if (call.isCopy()) {
            rig.kernel.heal();
            out.close();
            reading.add(Files.newInputStream(rig.file(LOG)));
          }
        };
    rig.look();
    rig.look();
    try (InputStream in = reading.get(0);
        OutputStream archive =
            new GZIPOutputStream(Files.newOutputStream(rig.file("app.log.1.gz")))) {
      in.transferTo(archive);
    }
    Files.delete(rig.file(LOG));
    Files.write(rig.file(LOG), Lines.of('o', out.lines, 10));
    rig.finish();

    assertThat(cat()).containsExactly(new Lines.Range(0, out.lines + 9));
  }

  @Test
  void backupsKeepTheirPlacesIfTheFirstLookComesAfterTheEnd() throws IOException {
    out.write(100);
    rollOver();
    out.write(3_000);
    rig.finish();

    assertThat(cat()).containsExactly(new Lines.Range(0, 3_099));
  }

  @ParameterizedTest
  @CsvSource({
    "worker-1.log, worker-1.log.1, worker-2.log, worker-2.log.1",
    "worker-1.log, worker-1-7.log, worker-2.log, worker-2-7.log",
    "worker.log, worker.log.20260131, worker-2.log, worker-2.log.20260131"
  })
  void streamsOfLikeNameKeepTheirOwnBackups(
      String name, String backup, String other, String othersBackup) throws IOException {
    rig.append(name, 'a').pour(1_000).close();
    rig.append(other, 'b').pour(1_000).close();
    Files.move(rig.file(name), rig.file(backup));
    Files.move(rig.file(other), rig.file(othersBackup));
    Map<String, Rig.LineWriter> writers =
        Map.of(name, rig.append(name, 'a'), other, rig.append(other, 'b'));
    for (Rig.LineWriter writer : writers.values()) {
      writer.lines = 1_000;
      writer.pour(1_000);
    }
    rig.finish();

    for (Map.Entry<String, Rig.LineWriter> each : writers.entrySet()) {
      assertThat(CatCommand.print(rig.folder(0), each.getKey(), root.resolve("cat")))
          .hasBinaryContent(Lines.of(each.getValue().tag, 0, 2_000));
    }
  }
}
