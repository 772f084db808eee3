package io.logquota.log;

import static io.logquota.policy.ByteSizes.KIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.logquota.policy.Limits;
import io.logquota.policy.SegmentRules;
import io.logquota.stream.Rig;
import io.logquota.stream.TappedKernel;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Segments and backups that a library could take for each other. */
class ClashTest extends LibraryRigTest {
  @Test
  void backupsFromBeforeTheFirstSegmentAreNotPutAtRisk() throws IOException {
    for (int i = 0; i < 4; i++) {
      out.pour(i == 2 ? 3_000 : 100);
      rollOver();
    }
    rig.finish();

    assertThat(cat()).containsExactly(new Lines.Range(0, 3_299));
  }

  /** log4j2's first backup gets the number 1 if it found no segment, as logback's always does. */
  @ParameterizedTest(name = "they came after its listing, and had not been uploaded: {0}")
  @ValueSource(booleans = {false, true})
  void norAreThoseOfALibraryThatHasFoundNoSegment(boolean slow) throws IOException {
    if (slow) {
      out.write(990);
      betweenSteps =
          () -> {
            rig.settle();
            out.pour(10);
          };
    } else {
      out.pour(1_000);
      Shell.run(rig.folder(0), "mv app.log.part.* ../../..");
      rig.look();
      rig.pass(Duration.ofMinutes(1));
      rig.look();
    }
    rollOver();
    betweenSteps = () -> {};
    out.pour(3_000);
    rollOver();
    rig.finish();

    List<Path> kept = new ArrayList<>(rig.files.matching("app.*"));
    kept.addAll(new LogFiles(List.of(root)).matching("app.*"));
    assertThat(LogFiles.union('o', kept)).containsExactly(new Lines.Range(0, 3_999));
  }

  @Test
  void aRolloverLosesNothingWhereverTheEngineDies() throws IOException {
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
    assertThat(changes).isGreaterThan(5);
  }

  @Test
  void aSegmentThatRollingAggregationDeletesStaysDeletedAndIsFreed() throws IOException {
    out.pour(3_000);
    rig.pass(Duration.ofMinutes(1));
    rig.settle();
    long before = rig.diskUse();
    long uploaded = LogFiles.size(rig.files.segments(LOG));
    Shell.run(rig.folder(0), "rm app.log.part.*");
    rig.look();
    rig.pass(Duration.ofSeconds(10));
    rig.look();

    assertThat(rig.files.names()).containsExactly(LOG);
    assertThat(rig.diskUse()).isLessThanOrEqualTo(before - uploaded);
  }

  @Test
  void deletedSegmentsNeverTakeAContainerOverItsQuota() throws IOException {
    rig.limits = Rig.limits(384 * KIB, 32 * KIB, 2 * KIB);
    out.pour(3_000);
    rig.pass(Duration.ofMinutes(1));
    rig.settle();
    long deleted = LogFiles.size(rig.files.segments(LOG));
    Shell.run(rig.folder(0), "rm app.log.part.*");
    rig.tick = Rig.BUSY;
    for (int i = 0; i < 60; i++) {
      out.write(40);
      rig.look();
      assertThat(rig.diskUse()).isLessThan(rig.limits.quota() + 16 * KIB);
    }

    rig.finish();

    assertThat(Lines.bytes(cat()) + rig.files.droppedInAll())
        .isEqualTo(out.lines * Lines.LENGTH - deleted);
  }

  @Test
  void theSecondFormMatchesTheIncludePatternAndIsCompressed() throws IOException {
    suffix = ".gz";
    rig.limits =
        rig.limits.with(
            new SegmentRules(Optional.empty(), Limits.UNLIMITED, Limits.UNLIMITED, true));
    for (int i = 0; i < 2; i++) {
      out.pour(2_000);
      rig.compressAll();
      rollOver();
    }
    rig.finish();

    assertThat(rig.files.matching(".*\\.\\d{6,}(\\.gz)?$"))
        .hasSizeGreaterThan(10)
        .allMatch(file -> file.toString().matches(".*/app.log.part.\\d{6}.gz"));
    assertThat(cat()).containsExactly(new Lines.Range(0, 3_999));
  }
}
