package io.logquota.digest.files;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.digest.DigestSummary;
import io.logquota.digest.Dropped;
import io.logquota.linux.Errno;
import io.logquota.plan.Finding;
import io.logquota.policy.Limits;
import io.logquota.stream.Rig;
import io.logquota.testing.LogFiles;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CappingComesFirstTest {
  private static final Limits LARGE = Rig.limits(8 * MIB, MIB, 64 * KIB);

  @TempDir Path root;
  private Rig rig;

  @BeforeEach
  void start() throws IOException {
    rig = new Rig(root.resolve("with"), LARGE);
  }

  @AfterEach
  void stop() throws IOException {
    rig.close();
  }

  @Test
  void segmentsAreReadAheadSoThatADropWithNoTimeStillMissesNothing() throws IOException {
    Story story = new Story(15_000, 150_000);
    // While a drop is due, there is time for four steps. In between, there is no lack of it.
    story.pour(
        rig.redirect("stdout", 'o').out,
        200_001,
        () -> {
          rig.readingNanos = MILLISECONDS.toNanos(60);
          rig.settle();
          rig.readingNanos = 0;
          for (int i = 0; i < 2; i++) {
            rig.look();
          }
        });

    rig.finish();
    story.assertDigest(rig.files, "stdout");
  }

  @Test
  void readingAheadIsNoWorkThatAnyoneWaitsFor() throws IOException {
    rig.readingNanos = MILLISECONDS.toNanos(1000);
    rig.redirect("stdout", 'o').write(60_000);
    rig.settle();
    rig.readingNanos = MILLISECONDS.toNanos(1);

    assertThat(rig.look())
        .satisfies(outcome -> assertThat(outcome.within()).isZero())
        .satisfies(outcome -> assertThat(outcome.has(Finding.WORK_LEFT)).isFalse());
    assertThat(rig.files.names()).doesNotContain(LogFiles.DIGEST);
  }

  @Test
  void aDropStopsReadingOnceTheWriterHasAddedASixtyFourthOfTheQuota() throws IOException {
    Story story = new Story(100_000, 300_000);
    Rig.LineWriter stdout = rig.redirect("stdout", 'o');
    stdout.out.write(story.bytes);
    rig.whileReading =
        () -> {
          try {
            stdout.write(400);
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        };

    rig.look();

    assertThat(stdout.lines * 100).isLessThan(LARGE.quota() / 32);
    assertThat(rig.diskUse()).isLessThan(LARGE.quota() + LARGE.quota() / 32);
    DigestSummary digest = rig.files.digestOf("stdout");
    assertThat(digest.readBytes).isLessThan(digest.droppedBytes / 20);
    story.assertFailure(digest.errors.get(0));
  }

  @Test
  void aDropOnASlowDiskStopsReadingAfterATenthOfASecond() throws IOException {
    Story story = new Story(100_000, 300_000);
    Files.write(rig.file("stdout"), story.bytes);
    rig.readingNanos = MILLISECONDS.toNanos(40);

    rig.finish();

    DigestSummary digest = rig.files.digestOf("stdout");
    assertThat(digest.readBytes).isBetween(256 * KIB, digest.droppedBytes / 20);
    assertThat(rig.files.digest()).contains("so errors may be missing");
    story.assertFailure(digest.errors.get(0));
  }

  @Test
  void aDigestThatCannotBeStoredIsLoggedOnceAndStopsNoDrop() throws IOException {
    rig.limits = Rig.LIMITS;
    rig.kernel.fail(
        call -> call.changesFiles() && call.toString().matches(".*digest\\.[01].*"), Errno.EIO);

    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(30_000);

    rig.finish();
    rig.files.assertCapped("stdout", 'o', stdout.lines);
    assertThat(rig.log.warnings).singleElement().asString().contains("may lack some errors");
  }

  @Test
  void aDigestThatCannotBeWrittenFailsNoLookAndHoldsUpNoEnd() throws IOException {
    rig.limits = Rig.LIMITS;
    rig.kernel.fail(
        call -> call.changesFiles() && call.toString().contains(LogFiles.DIGEST), Errno.ENOSPC);

    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(30_000);

    assertThat(rig.look().has(Finding.FAILED)).isFalse();
    rig.finish();
    rig.files.assertCapped("stdout", 'o', stdout.lines);
    assertThat(rig.hiddenNames()).doesNotContain("scratch");
    assertThat(rig.log.warnings).singleElement().asString().contains("digest", "ENOSPC");
  }

  @Test
  void aFullDigestCountsAgainstTheQuota() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o');
    AtomicInteger peak = new AtomicInteger();
    for (int i = 0; i < 1_000_000; i += 5000) {
      StringBuilder lines = new StringBuilder();
      for (int line = i; line < i + 5000; line++) {
        lines.append("ERROR there is no ").append(Dropped.word(line)).append('\n');
      }
      stdout.out.write(lines.toString().getBytes(StandardCharsets.UTF_8));
      rig.settle();
      peak.accumulateAndGet((int) rig.diskUse(), Math::max);
    }

    rig.finish();
    assertThat(Files.size(rig.file(LogFiles.DIGEST))).isBetween(80 * KIB, LARGE.quota() / 32);
    assertThat(rig.files.digestOf("stdout").moreErrors).isGreaterThan(500_000);
    assertThat(rig.files.names()).noneMatch(name -> name.startsWith(LogFiles.DIGEST + "."));
    assertThat((long) peak.get()).isLessThanOrEqualTo(LARGE.quota());
    assertThat(LogFiles.size(rig.files.stream("stdout"))).isGreaterThan(LARGE.quota() * 7 / 10);
  }

  @Test
  void whenOtherDigestsHaveTakenTheMemoryOnlyTheFirstErrorsAreKept() throws IOException {
    rig.means.take(rig.means.spare());
    Story story = new Story(15_000, 1);
    Rig.LineWriter stdout = rig.redirect("stdout", 'o');
    stdout.out.write(story.bytes);
    for (int i = 0; i < 30; i++) {
      stdout.out.write(("ERROR no " + Dropped.word(i) + "\n").getBytes(StandardCharsets.UTF_8));
    }

    stdout.pour(1).write(100_000);

    rig.finish();
    DigestSummary digest = rig.files.digestOf("stdout");
    story.assertFailure(digest.errors.get(0));
    assertThat(digest.errors).hasSize(3);
    assertThat(digest.moreErrors).isEqualTo(29);
    assertThat(rig.means.spare()).isNegative();
    rig.restart();
    assertThat(rig.means.spare()).as("once the container is let go").isZero();
  }

  @ParameterizedTest
  @ValueSource(ints = {9000, 59_000})
  void anOpenFileThatIsNamedLikeABackupIsNotReadAgainAfterEachWrite(int lines) throws IOException {
    rig.redirect("stdout", 'o').write(60_000 - lines);
    Rig.LineWriter log = rig.append("worker.log.1", 'w').write(lines).pour(1).pour(1);
    AtomicInteger steps = new AtomicInteger();
    rig.whileReading = steps::incrementAndGet;

    log.write(1);
    rig.look();

    assertThat(steps).as("the clock is read once, and then before each step").hasValue(1);
  }

  @Test
  void withASizeOfZeroThereIsNoDigestAndTheSameBytesAreAccountedFor() throws IOException {
    Story story = new Story(15_000, 100_000);
    rig.limits = LARGE.withDigest(0);

    story.pour(rig, "stdout", 300_001);

    rig.finish();
    assertThat(rig.files.names()).contains(LogFiles.NOTICE).doesNotContain(LogFiles.DIGEST);
    assertThat(rig.hiddenNames()).noneMatch(name -> name.startsWith("digest"));
    assertThat(rig.files.accountedFor("stdout")).isEqualTo(story.bytes.length);
  }
}
