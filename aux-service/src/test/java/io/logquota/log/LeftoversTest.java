package io.logquota.log;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.policy.Budget;
import io.logquota.policy.Clearance;
import io.logquota.policy.Limits;
import io.logquota.policy.SegmentRules;
import io.logquota.policy.Share;
import io.logquota.stream.Meter;
import io.logquota.stream.Rig;
import io.logquota.stream.RigTest;
import io.logquota.stream.Usage;
import io.logquota.testing.DiskUse;
import io.logquota.testing.LogFiles;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Readers that keep files open after the engine has removed them. */
class LeftoversTest extends RigTest {
  private final Map<Path, FileInputStream> readers = new LinkedHashMap<>();

  @AfterEach
  void closeReaders() throws IOException {
    for (FileInputStream reader : readers.values()) {
      reader.close();
    }
  }

  /** Opens every segment, as a shipper does whose output is blocked. */
  private Rig.LineWriter floodUnderAStalledReader(int lines) throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o');
    while (stdout.lines < lines) {
      stdout.pour(1_000);
      for (Path segment : rig.files.segments("stdout")) {
        if (!readers.containsKey(segment)) {
          readers.put(segment, new FileInputStream(segment.toFile()));
        }
      }
    }
    return stdout;
  }

  private long sizeOfFirstSegment() throws IOException {
    return readers.get(rig.file("stdout.000001")).getChannel().size();
  }

  private void pass(int seconds) {
    rig.pass(Duration.ofSeconds(seconds));
    rig.skewMillis += SECONDS.toMillis(seconds);
    rig.settle();
  }

  private Usage measure() throws IOException {
    try (Meter meter = new Meter(DiskUse.KERNEL, rig.logDirPaths(), rig.log)) {
      return meter.read(Rig.CONTAINER, rig.limits);
    }
  }

  @Test
  void theirSpaceCountsAndIsTakenBackAfterTheGraceAlsoByTheNextEngine() throws IOException {
    floodUnderAStalledReader(40_000);
    pass(20);
    assertThat(sizeOfFirstSegment()).isPositive();
    assertThat(measure().allocated()).isEqualTo(rig.diskUse()).isGreaterThan(3 * Rig.QUOTA);
    assertThat(measure().isSurelyOver(Rig.QUOTA)).as("a reason to kill").isFalse();
    assertThat(rig.log.warnings).isEmpty();

    rig.restart();
    pass(11);
    assertWithinQuota();
    assertThat(rig.log.warnings).singleElement().asString().contains("stalled log shipper");
    rig.finish();
    rig.files.assertCapped("stdout", 'o', 40_000);
    assertThat(LogFiles.size(rig.files.stream("stdout"))).isGreaterThan(Rig.QUOTA * 7 / 10);
  }

  @Test
  void oneThatIsClosedInTimeWasWholeAndWithinTheQuota() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(3_000);
    byte[] whole = Files.readAllBytes(rig.file("stdout.000001"));
    try (FileInputStream reader = new FileInputStream(rig.file("stdout.000001").toFile())) {
      while (stdout.lines < 20_000) {
        stdout.pour(200).pour(1);
        assertWithinQuota();
      }
      assertThat(reader.readAllBytes()).isEqualTo(whole);
    }
    pass(1);

    assertThat(measure().heldByReaders()).isZero();
    assertThat(rig.log.warnings).isEmpty();
  }

  @Test
  void noneIsShortenedUntilTheNodeManagerHasClearedIt() throws IOException {
    rig.limits = Rig.LIMITS.with(Clearance.NONE);
    floodUnderAStalledReader(15_000);
    pass(60);
    assertThat(sizeOfFirstSegment()).isPositive();

    rig.limits = Rig.LIMITS.with(Clearance.of(measure().leftovers()));
    pass(1);
    assertThat(sizeOfFirstSegment()).isZero();
  }

  @Test
  void withNoNodeManagerToAskTheyAreLeftWholeAndDoNotKeepTheEngine() throws IOException {
    rig.limits = Rig.LIMITS.with(Clearance.NEVER);
    floodUnderAStalledReader(15_000);
    pass(60);
    rig.finish();

    assertThat(sizeOfFirstSegment()).isPositive();
  }

  @Test
  void aBudgetThatNeedsTheSpaceEndsTheGrace() throws IOException {
    floodUnderAStalledReader(30_000);
    rig.limits = Rig.LIMITS.with(new Share(Budget.DISK, 2 * Rig.QUOTA, 0, Limits.UNLIMITED, true));
    rig.settle();

    assertWithinQuota();
  }

  @Test
  void aSegmentThatCompressionReplacedIsTakenBackToo() throws IOException {
    floodUnderAStalledReader(5_000);
    rig.limits =
        Rig.LIMITS.with(
            new SegmentRules(Optional.empty(), Limits.UNLIMITED, Limits.UNLIMITED, true));
    rig.compressAll();
    assertThat(measure().heldByReaders()).isGreaterThan(2 * Rig.SEGMENT);

    pass(31);
    assertThat(sizeOfFirstSegment()).isZero();
    rig.files.assertWhole("stdout", 'o', 5_000);
  }
}
