package io.logquota.stream;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.logquota.cli.CatCommand;
import io.logquota.policy.Limits;
import io.logquota.policy.SegmentRules;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Libraries that number their own backups, acted out step by step. The real ones run on YARN. */
class OwnBackupsTest extends RigTest {
  private static final String LOG = "app.log";

  /** How a library makes room for a backup. */
  enum Library {
    /** log4j2's default: the newest backup has the highest number. */
    COUNTS_UP,
    /** log4j2 with {@code fileIndex=min}. */
    COUNTS_DOWN,
    /** logback, reload4j and Python, which never list the folder. */
    TRIES_NAMES
  }

  private Library library = Library.COUNTS_UP;
  private String suffix = "";
  private int most = 5;
  private Runnable betweenSteps = () -> {};
  private Rig.LineWriter out;

  @BeforeEach
  void open() throws IOException {
    rig.limits = Rig.limits(16 * MIB, 32 * KIB, 2 * KIB);
    out = rig.append(LOG, 'o');
  }

  private TreeMap<Integer, Path> backups() throws IOException {
    TreeMap<Integer, Path> found = new TreeMap<>();
    String number = library == Library.TRIES_NAMES ? "[1-9]\\d?" : "\\d+";
    for (Path file : rig.files.matching("app\\.log\\." + number + (suffix.isEmpty() ? "" : ".*"))) {
      found.put(Integer.valueOf(file.getFileName().toString().split("\\.")[2]), file);
    }
    return found;
  }

  private void rollOver() throws IOException {
    out.close();
    boolean up = library == Library.COUNTS_UP;
    NavigableMap<Integer, Path> oldestFirst = up ? backups() : backups().descendingMap();
    boolean shifts =
        !up
            || oldestFirst.size() >= most
            || (!oldestFirst.isEmpty() && oldestFirst.lastKey() >= most);
    while (oldestFirst.size() >= most) {
      Files.delete(oldestFirst.pollFirstEntry().getValue());
      betweenSteps.run();
    }
    for (Map.Entry<Integer, Path> backup :
        shifts ? oldestFirst.entrySet() : Set.<Map.Entry<Integer, Path>>of()) {
      String name =
          LOG
              + "."
              + (backup.getKey() + (up ? -1 : 1))
              + (backup.getValue().toString().endsWith(".gz") ? ".gz" : "");
      Files.move(backup.getValue(), rig.file(name), StandardCopyOption.REPLACE_EXISTING);
      betweenSteps.run();
    }
    String backup =
        LOG + "." + (up && !oldestFirst.isEmpty() ? Math.min(most, oldestFirst.lastKey() + 1) : 1);
    Files.move(rig.file(LOG), rig.file(backup), StandardCopyOption.REPLACE_EXISTING);
    long lines = out.lines;
    out = rig.append(LOG, 'o');
    out.lines = lines;
    if (!suffix.isEmpty()) {
      Shell.run(rig.folder(0), "gzip -f " + backup);
    }
  }

  private List<Lines.Range> cat() throws IOException {
    return Lines.ranges('o', List.of(CatCommand.print(rig.folder(0), LOG, root.resolve("cat"))));
  }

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
    assertThat(rig.files.matching("app.log.\\d{6}").isEmpty())
        .as("%s", rig.files.names())
        .isEqualTo(kind != Library.TRIES_NAMES);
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
  void aRolloverAtAnyStepOfALookThatCutsTheStreamKeepsItsPlace() throws IOException {
    AtomicInteger left = new AtomicInteger(-1);
    for (int call = 0; left.get() < 0; call += 3) {
      rig.close();
      rig = new Rig(root.resolve("run" + call), Rig.limits(256 * KIB, 32 * KIB, 0));
      out = rig.append(LOG, 'o').pour(500).write(4_000);
      left.set(call);
      rig.kernel.tap =
          next -> {
            if (left.getAndDecrement() == 0) {
              out.close();
              Files.move(rig.file(LOG), rig.file("app.log.1"));
              Files.write(rig.file(LOG), Lines.of('o', 4_500, 10));
            }
          };
      rig.look();
      rig.kernel.heal();
      rig.finish();

      List<Lines.Range> kept = cat();
      assertThat(kept)
          .as("at call %d", call)
          .isSortedAccordingTo(Comparator.comparingLong(Lines.Range::first));
      assertThat(Lines.bytes(kept) + rig.files.droppedInAll())
          .as("at call %d", call)
          .isEqualTo(left.get() < 0 ? 451_000 : 450_000);
    }
  }

  @Test
  void aSegmentThatALibraryDeletesAsItIsBeingDroppedIsCounted() throws IOException {
    library = Library.TRIES_NAMES;
    rig.limits = Rig.limits(384 * KIB, 32 * KIB, 0);
    out.pour(3_000);
    rig.kernel.tap =
        call -> {
          if (call.changesFiles() && call.arguments().toString().contains(".drop.")) {
            rig.kernel.heal();
            Files.delete(rig.files.segments(LOG).get(0));
            rollOver();
          }
        };
    out.write(2_000);
    rig.settle();
    rig.finish();

    assertThat(rig.files.matching("app.log.1|app.log.part.*")).isNotEmpty();
    assertThat(Lines.bytes(cat()) + rig.files.droppedInAll()).isEqualTo(500_000);
  }

  @Test
  void backupsFromBeforeTheFirstSegmentAreNotPutAtRisk() throws IOException {
    for (int i = 0; i < 4; i++) {
      out.pour(i == 2 ? 3_000 : 100);
      rollOver();
    }
    rig.finish();

    assertThat(cat()).containsExactly(new Lines.Range(0, 3_299));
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

  @Test
  void segmentsThatALibraryTookWhileNoEngineRanCallForOne() throws IOException {
    library = Library.TRIES_NAMES;
    out.pour(3_000);
    rollOver();
    rig.pass(Duration.ofMinutes(1));
    rig.settle();
    rig.restart();
    library = Library.COUNTS_UP;
    out.write(10);
    rollOver();

    try (Meter meter = new Meter(rig.kernel.kernel, rig.logDirPaths(), rig.log)) {
      assertThat(meter.read(Rig.CONTAINER, rig.limits))
          .matches(usage -> !usage.isSpooled())
          .matches(Usage::hasHiddenOutput);
      rig.finish();
      assertThat(meter.read(Rig.CONTAINER, rig.limits).hasHiddenOutput()).isFalse();
    }
  }

  @Test
  void segmentsGetTheSecondFormWhereverTheEngineDies() throws IOException {
    int changes = 0;
    for (boolean crashed = true; crashed; changes++) {
      rig.close();
      rig = new Rig(root.resolve("run" + changes));
      open();
      out.pour(2_400);
      rollOver();
      out.write(10);
      rig.kernel.crashAfter(changes);
      crashed = catchThrowable(rig::settle) instanceof TappedKernel.Crash;
      rig.restart();
      rig.finish();

      assertThat(LogFiles.union('o', rig.files.matching("app.*")))
          .containsExactly(new Lines.Range(0, 2_409));
      assertThat(cat()).as("after %d changes", changes).containsExactly(new Lines.Range(0, 2_409));
    }
    assertThat(changes).isGreaterThan(10);
  }

  @Test
  void aSegmentThatRollingAggregationDeletesStaysDeletedAndIsFreed() throws IOException {
    out.pour(3_000);
    rig.pass(Duration.ofMinutes(1));
    rig.settle();
    long before = rig.diskUse();
    long uploaded = LogFiles.size(rig.files.segments(LOG));
    Shell.run(rig.folder(0), "rm app.log.0*");
    rig.look();
    rig.pass(Duration.ofSeconds(10));
    rig.look();

    assertThat(rig.files.names()).containsExactly(LOG);
    assertThat(rig.diskUse()).isLessThanOrEqualTo(before - uploaded);
  }

  @ParameterizedTest(name = "by a library: {0}")
  @ValueSource(booleans = {false, true})
  void deletedSegmentsNeverTakeAContainerOverItsQuota(boolean byLibrary) throws IOException {
    rig.limits = Rig.limits(384 * KIB, 32 * KIB, 2 * KIB);
    out.pour(3_000);
    rig.pass(Duration.ofMinutes(1));
    rig.settle();
    long deleted = LogFiles.size(rig.files.segments(LOG));
    Shell.run(rig.folder(0), "rm app.log.0*");
    rig.tick = Rig.BUSY;
    for (int i = 0; i < 60; i++) {
      out.write(40);
      rig.look();
      assertThat(rig.diskUse()).isLessThan(rig.limits.quota() + 16 * KIB);
    }
    if (byLibrary) {
      library = Library.TRIES_NAMES;
      rollOver();
    }
    rig.finish();

    assertThat(Lines.bytes(cat()) + rig.files.droppedInAll())
        .isEqualTo(out.lines * Lines.LENGTH - (byLibrary ? 0 : deleted));
  }

  @Test
  void theSecondFormMatchesTheIncludePatternAndIsCompressed() throws IOException {
    suffix = ".gz";
    rig.limits =
        rig.limits.with(
            new SegmentRules(Optional.empty(), Limits.UNLIMITED, Limits.UNLIMITED, true));
    for (int i = 0; i < 2; i++) {
      out.pour(2_000);
      for (rig.settle(); !rig.compressions.isEmpty(); rig.settle()) {
        rig.compressions.remove().run();
      }
      rollOver();
    }
    rig.finish();

    assertThat(rig.files.matching(".*\\.\\d{6,}(\\.gz)?$"))
        .hasSizeGreaterThan(10)
        .allMatch(file -> file.toString().matches(".*/app.log.part.\\d{6}.gz"));
    assertThat(cat()).containsExactly(new Lines.Range(0, 3_999));
  }
}
