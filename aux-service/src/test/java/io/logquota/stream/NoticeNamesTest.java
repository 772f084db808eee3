package io.logquota.stream;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The notice names only files that the container has had. */
class NoticeNamesTest extends RigTest {
  /** Files of 500 lines are dropped whole, and larger ones roll first. */
  @ParameterizedTest
  @CsvSource({
    "syslog_attempt_17_0001_1_00_%06d_0, 500, 30",
    "syslog_attempt_17_0001_1_00_%06d_0, 5000, 8",
    "gc.log.%d, 500, 30",
    "app-2026-01-31-%d.log, 5000, 8"
  })
  void filesOfLikeNameThatFollowEachOtherAreEachCountedUnderTheirOwn(
      String pattern, int lines, int count) throws IOException {
    List<String> names = IntStream.range(0, count).mapToObj(pattern::formatted).toList();
    for (String name : names) {
      rig.redirect(name, 'o').pour(lines).close();
    }
    rig.finish();

    assertThat(rig.files.namesInNotice()).doesNotHaveDuplicates().isNotEmpty().isSubsetOf(names);
    for (String name : names) {
      assertThat(rig.files.accountedFor(name)).as(name).isEqualTo(lines * Lines.LENGTH);
    }
  }

  @Test
  void theBackupsOfAFileThatIsThereAreCountedUnderItsName() throws IOException {
    rig.redirect("spark.log", 'o').write(10);
    for (int backup = 1; backup <= 30; backup++) {
      rig.redirect("spark.log." + backup, 'o').pour(500).close();
    }
    rig.finish();

    assertThat(rig.files.namesInNotice()).containsExactly("spark.log");
  }

  @Test
  void aCrowdOfThemLeavesRoomForTheNameOfAStream() throws IOException {
    for (int part = 0; part < 80; part++) {
      rig.redirect("part-" + part, 'o').pour(500).close();
    }
    rig.redirect("spark.log", 'o').write(10);
    for (int backup = 1; backup <= 30; backup++) {
      rig.redirect("spark.log." + backup, 'o').pour(500).close();
    }
    rig.finish();

    assertThat(rig.files.namesInNotice())
        .doesNotHaveDuplicates()
        .contains("part-0", "spark.log", "(other files)")
        .doesNotContain("part");
    assertThat(LogFiles.size(rig.files.matching("(part|spark).*")) + rig.files.droppedInAll())
        .isEqualTo((110 * 500 + 10) * Lines.LENGTH);
  }
}
