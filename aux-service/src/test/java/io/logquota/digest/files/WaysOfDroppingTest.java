package io.logquota.digest.files;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.digest.DigestSummary;
import io.logquota.policy.Budget;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import io.logquota.policy.SegmentRules;
import io.logquota.policy.Share;
import io.logquota.stream.Rig;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Retries;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.zip.GZIPOutputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** However bytes are dropped, the digest has the failure whole, and counts each retry once. */
class WaysOfDroppingTest {
  private static final Limits LARGE = Rig.limits(8 * MIB, MIB, 64 * KIB);
  private static final long NO = Limits.UNLIMITED;

  private Rig rig;

  @BeforeEach
  void start(@TempDir Path root) throws IOException {
    rig = new Rig(root);
  }

  @AfterEach
  void stop() throws IOException {
    assertThat(rig.log.warnings).isEmpty();
    rig.close();
  }

  private void assertStory(Story story, String stream) throws IOException {
    rig.finish();
    story.assertDigest(rig.files, stream);
    assertThat(rig.diskUse()).isLessThanOrEqualTo(rig.limits.cap());
  }

  /**
   * The failure lies in a segment, across the end of one, and across the start of what is read
   * ahead.
   */
  @ParameterizedTest
  @ValueSource(ints = {15_000, 10_484, 10_812})
  void segments(int ordinary) throws IOException {
    rig.limits = LARGE;
    Story story = new Story(ordinary, 200_000);

    story.pour(rig, "stdout", 300_001);

    assertStory(story, "stdout");
    assertThat(rig.files.accountedFor("stdout")).isEqualTo(story.bytes.length);
    DigestSummary digest = rig.files.digestOf("stdout");
    assertThat(digest.kinds.get(0).example).contains("ERROR [main] Importer: attempt");
    assertThat(digest.kinds.get(1).example).contains("INFO  [main] Importer: stored");
  }

  @Test
  void aFailureThatStartsInTheHeadIsWhole() throws IOException {
    Story story = new Story(81, 30_000);

    story.pour(rig, "stdout", 20_001);

    assertStory(story, "stdout");
    assertThat(rig.files.text("stdout.000000")).endsWith(Story.FAILURE.get(0) + "\n");
  }

  @Test
  void compressedSegments() throws IOException {
    rig.limits =
        Rig.limits(16 * MIB, 2 * MIB, 64 * KIB)
            .with(new SegmentRules(Optional.empty(), 2, NO, true));
    Story story = new Story(30_000, 150_000);

    story.pour(rig.redirect("stdout", 'o').out, 500_001, rig::compressAll);

    assertThat(rig.files.segments("stdout").get(1).toString()).endsWith(".gz");
    assertStory(story, "stdout");
  }

  @Test
  void aSkippedBacklog() throws IOException {
    Story story = new Story(9000, 80_000);

    rig.redirect("stdout", 'o').out.write(story.bytes);
    rig.settle();

    assertStory(story, "stdout");
  }

  @Test
  void aClosedFileThatIsCut() throws IOException {
    Story story = new Story(9000, 80_000);

    Files.write(rig.file("app.log"), story.bytes);

    assertStory(story, "app.log");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", ".gz", ".zip"})
  void aLibrarysBackups(String suffix) throws IOException {
    Story story = new Story(3000, 6000);
    Path backup = rig.file("app.log.9" + suffix);
    try (OutputStream out = packer(suffix, Files.newOutputStream(backup))) {
      out.write(story.bytes);
    }
    Files.setLastModifiedTime(backup, FileTime.fromMillis(0));
    long size = suffix.equals(".zip") ? Files.size(backup) : story.bytes.length;
    Rig.LineWriter log = rig.append("app.log", 'a').write(1);

    for (int i = 8; Files.exists(backup); i--) {
      Files.write(rig.file("app.log." + i), Retries.ordinary(0, 1270));
      log.pour(1);
    }

    rig.finish();
    DigestSummary digest = rig.files.digestOf("app.log");
    assertThat(digest.errors.get(0).lines).isEqualTo(Story.FAILURE);
    assertThat(digest.errors.get(0).offset).isEqualTo(Math.min(300_000, size - 1));
    assertThat(digest.errors.get(1).count).isEqualTo(6000);
    assertThat(digest.readBytes).isEqualTo(digest.droppedBytes).isGreaterThanOrEqualTo(size);
    assertThat(rig.files.digest()).contains("(byte 300000 of app.log.9" + suffix + ")");
  }

  private static OutputStream packer(String suffix, OutputStream file) throws IOException {
    if (suffix.equals(".zip")) {
      ZipOutputStream zip = new ZipOutputStream(file);
      zip.putNextEntry(new ZipEntry("empty"));
      zip.putNextEntry(new ZipEntry("app.log"));
      return zip;
    }
    return suffix.isEmpty() ? file : new GZIPOutputStream(file);
  }

  @ParameterizedTest
  @ValueSource(strings = {".gz", ".xz"})
  void aBackupThatCannotBeUnpackedIsDroppedAndSaidToBeUnread(String suffix) throws IOException {
    byte[] damaged = new byte[2_000_000];
    Arrays.fill(damaged, (byte) 0xff);
    System.arraycopy(new byte[] {0x1f, (byte) 0x8b, 8, 0}, 0, damaged, 0, 4);
    Files.write(rig.file("app.log.1" + suffix), damaged);
    rig.append("app.log", 'a').pour(1);

    rig.finish();

    assertThat(rig.files.digestOf("app.log").droppedBytes).isEqualTo(damaged.length);
    assertThat(rig.files.digestOf("app.log").readBytes).isZero();
  }

  @ParameterizedTest
  @ValueSource(ints = {20_001, 99_000_000})
  void theNewestOutput(int step) throws IOException {
    rig.limits = Rig.LIMITS.with(Overflow.DROP_NEWEST);
    Story story = new Story(15_000, 20_000);

    story.pour(rig, "stdout", step);

    rig.finish();
    story.assertDigest(rig.files, "stdout", LogFiles.size(rig.files.stream("stdout")));
  }

  @Test
  void underDropNewestATraceThatArrivesLineByLineIsWhole() throws IOException {
    rig.limits = Rig.LIMITS.with(Overflow.DROP_NEWEST);
    OutputStream out = rig.redirect("stdout", 'o').pour(15_000).out;
    Story story = new Story(0, 3);

    story.pour(out, 30, rig::settle);

    rig.finish();
    DigestSummary digest = rig.files.digestOf("stdout");
    assertThat(digest.errors).extracting(error -> error.count).containsExactly(1L, 3L);
    assertThat(digest.errors.get(0).lines).isEqualTo(Story.FAILURE);
    assertThat(digest.errors.get(0).offset).isEqualTo(1_500_000);
  }

  @Test
  void segmentsThatGoNewestFirstGiveTheEarliestOccurrence() throws IOException {
    rig.limits = LARGE.with(Overflow.DROP_NEWEST);
    Story story = new Story(25_000, 45_000);
    story.pour(rig, "stdout", 300_001);

    rig.limits = Rig.limits(2 * MIB, MIB, 64 * KIB).with(Overflow.DROP_NEWEST);

    rig.finish();
    story.assertDigest(rig.files, "stdout", LogFiles.size(rig.files.stream("stdout")));
  }

  @ParameterizedTest
  @ValueSource(strings = {"DISK", "APPLICATION", "USER"})
  void aBudgetAfterTheContainerHasEnded(Budget budget) throws IOException {
    rig.limits = LARGE;
    Story story = new Story(12_000, 55_000);
    story.pour(rig, "stdout", 300_001);
    rig.finish();
    assertThat(rig.files.names()).doesNotContain(LogFiles.DIGEST);

    rig.restart();
    rig.limits = LARGE.with(new Share(budget, 2 * MIB, 0, 2 * MIB, true));

    assertStory(story, "stdout");
  }

  @Test
  void aBudgetThatTakesTheHeadsTakesTheDigestToo() throws IOException {
    new Story(2000, 20_000).pour(rig, "stdout", 50_001);
    rig.finish();
    assertThat(rig.files.names()).contains(LogFiles.DIGEST);

    rig.limits = Rig.LIMITS.with(new Share(Budget.USER, 0, 0, 0, false));

    rig.finish();
    assertThat(rig.files.names()).doesNotContain(LogFiles.DIGEST, "stdout.000000");
    assertThat(rig.hiddenNames()).noneMatch(name -> name.startsWith("digest"));
  }

  @Test
  void retention() throws IOException {
    rig.limits =
        LARGE.with(new SegmentRules(Optional.empty(), NO, Duration.ofHours(1).toMillis(), false));
    Story story = new Story(12_000, 30_000);
    story.pour(rig, "stdout", 300_001);

    rig.skewMillis = Duration.ofHours(2).toMillis();

    assertStory(story, "stdout");
    assertThat(rig.files.notice()).contains("segment.retention");
  }

  @Test
  void retentionAfterTheContainerHasEndedWaitsForASlowDisk() throws IOException {
    rig.limits =
        LARGE.with(new SegmentRules(Optional.empty(), NO, Duration.ofHours(1).toMillis(), false));
    Story story = new Story(15_000, 18_000);
    story.pour(rig, "stdout", 300_001);
    story.pour(rig, "stderr", 300_001);
    rig.finish();
    rig.restart();

    rig.readingNanos = Duration.ofMillis(30).toNanos();
    rig.skewMillis = Duration.ofHours(2).toMillis();

    assertStory(story, "stdout");
    story.assertDigest(rig.files, "stderr");
    assertThat(rig.files.segments("stdout")).hasSize(1);
  }

  @Test
  void aSegmentThatCannotBeDroppedKeepsNoOtherFromExpiring() throws IOException {
    rig.limits =
        LARGE.with(new SegmentRules(Optional.empty(), NO, Duration.ofHours(1).toMillis(), false));
    Story story = new Story(15_000, 18_000);
    story.pour(rig, "stdout", 300_001);
    story.pour(rig, "stderr", 300_001);
    rig.finish();
    rig.restart();
    rig.readingNanos = Duration.ofMillis(30).toNanos();
    rig.append("stdout.000001", 'x');
    rig.append("stderr.000002", 'x');

    rig.skewMillis = Duration.ofHours(2).toMillis();
    rig.settle();

    assertThat(rig.files.names()).doesNotContain("stderr.000001").contains("stdout.000001");
  }

  @Test
  void aLibraryThatShiftsItsBackupsWhileOneIsReadLosesNoErrorOfTheNext() throws IOException {
    List<String> words = List.of("alpha", "gamma", "delta", "omega");
    for (int i = 0; i < words.size(); i++) {
      Path backup = rig.file("app.log." + (4 - i));
      Files.writeString(backup, "ERROR " + words.get(i) + "\n" + "INFO fine\n".repeat(39_000));
      Files.setLastModifiedTime(backup, FileTime.fromMillis(1000L * i));
    }
    rig.append("app.log", 'a').write(1);
    rig.whileReading =
        () -> {
          rig.whileReading = () -> {};
          for (int i = 3; i > 0; i--) {
            assertThat(
                    rig.file("app.log." + i)
                        .toFile()
                        .renameTo(rig.file("app.log." + (i + 1)).toFile()))
                .isTrue();
          }
        };

    rig.finish();

    assertThat(rig.files.names()).contains("app.log.2", "app.log.3").doesNotContain("app.log.4");
    assertThat(rig.files.digestOf("app.log").errors)
        .anySatisfy(error -> assertThat(error.lines).containsExactly("ERROR gamma"));
  }

  @Test
  void whatAWriterTruncatesAwayIsSaidToBeUnread() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(2000);

    rig.redirect("stdout", 'p').pour(1);

    stdout.close();
    rig.finish();
    assertThat(rig.files.digestOf("stdout").droppedBytes).isEqualTo(rig.files.dropped("stdout"));
    assertThat(rig.files.digestOf("stdout").readBytes).isZero();
  }

  @Test
  void streamsOnTwoLogDirsShareOneDigest() throws IOException {
    Story story = new Story(500, 20_000);
    story.pour(rig, "stdout", 50_001);
    story.pour(
        rig.new LineWriter(rig.folder(1).resolve("stderr"), 'e', false).out, 50_001, rig::settle);

    assertStory(story, "stdout");
    story.assertDigest(rig.files, "stderr");
    assertThat(rig.files.names()).containsOnlyOnce(LogFiles.DIGEST);
  }
}
