package io.logquota.log;

import static io.logquota.policy.ByteSizes.KIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.config.Settings;
import io.logquota.policy.Exemptions;
import io.logquota.policy.Limits;
import io.logquota.stream.Meter;
import io.logquota.stream.Rig;
import io.logquota.stream.Usage;
import io.logquota.testing.DiskUse;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.RecordingLog;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Which files are the engine's own, and which are exempt, whatever they are called. */
class OwnershipTest {
  @TempDir Path root;
  private Rig rig;

  private void start(String... exempt) throws IOException {
    Exemptions exemptions =
        exempt.length == 0
            ? Settings.read(new Configuration(false)).usual().limits().exemptions()
            : new Exemptions(List.of(exempt));
    rig = new Rig(root, Limits.of(Rig.QUOTA, Rig.SEGMENT, 8 * KIB, exemptions, "the test"));
  }

  @AfterEach
  void close() throws IOException {
    rig.close();
  }

  private Usage measure() throws IOException {
    try (Meter meter = new Meter(DiskUse.KERNEL, rig.logDirPaths(), new RecordingLog())) {
      return meter.read(Rig.CONTAINER, rig.limits);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"audit.log.202601", "audit.log.20260131", "audit.log.000003"})
  void anExemptFileThatIsNamedLikeASegmentStays(String name) throws IOException {
    start(name.substring(0, 14) + "*", "audit.log.000040");
    Path before = Files.write(rig.file(name), Lines.of('a', 0, 1_000));
    Rig.LineWriter audit = rig.redirect("audit.log", 'o').pour(5_000);
    Path later = Files.write(rig.file("audit.log.000040"), Lines.of('b', 0, 1_000));
    audit.pour(30_000);
    rig.restart();
    audit.pour(40_000);
    rig.finish();

    assertThat(before).hasBinaryContent(Lines.of('a', 0, 1_000));
    assertThat(later).hasBinaryContent(Lines.of('b', 0, 1_000));
    List<Path> ours = new ArrayList<>(rig.files.stream("audit.log"));
    ours.removeAll(List.of(before, later));
    assertThat(LogFiles.size(ours) + rig.files.droppedInAll()).isEqualTo(7_500_000);
    assertThat(measure().exempt()).isBetween(200_000L, 220_000L);
  }

  @Test
  void aDatedBackupCostsTheStreamNeitherItsHeadNorItsNumbers() throws IOException {
    start("audit.log.2026*");
    Files.write(rig.file("audit.log.202601"), Lines.of('a', 0, 10));
    rig.redirect("audit.log", 'o').pour(30_000);
    rig.finish();

    assertThat(rig.files.matching("audit.log.2.*")).hasSize(1);
    Files.delete(rig.file("audit.log.202601"));
    rig.files.assertCapped("audit.log", 'o', 30_000);
  }

  @ParameterizedTest
  @ValueSource(strings = {"core.log", "core", "core.1", "core.2026-01-31.log"})
  void aLogThatIsNamedLikeACoreDumpIsCapped(String name) throws IOException {
    start();
    rig.redirect(name, 'o').pour(30_000);
    assertThat(measure().exempt()).isZero();
    rig.finish();

    rig.files.assertCapped(name, 'o', 30_000);
  }

  @ParameterizedTest
  @CsvSource({"core, false", "core.4711, false", "core.java.4711, true", "java.dump, true"})
  void aCoreDumpIsExempt(String name, boolean hasHeader) throws IOException {
    start();
    byte[] dump = new byte[3_000_000];
    new Random(1).nextBytes(dump);
    if (hasHeader) {
      byte[] header = {0x7f, 'E', 'L', 'F', 2, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 4, 0};
      System.arraycopy(header, 0, dump, 0, header.length);
    }
    Path file = Files.write(rig.file(name), dump);
    rig.finish();

    assertThat(file).hasBinaryContent(dump);
    assertThat(measure().exempt()).isGreaterThanOrEqualTo(dump.length);
  }

  /** As {@code cmd > >(tee log) 2> >(tee log)} does, each with an offset of its own. */
  @Test
  void textThatTwoWritersGoOverIsAStream() throws IOException {
    start();
    Rig.LineWriter out = rig.redirect("log", 'o');
    Rig.LineWriter err = rig.redirect("log", 'e');
    out.pour(1_000);
    for (int round = 0; round < 150; round++) {
      err.pour(1);
      out.pour(200);
    }

    assertThat(rig.diskUse()).isLessThanOrEqualTo(Rig.QUOTA);
    assertThat(rig.files.notice()).doesNotContain("Not capped");
    rig.finish();
    assertThat(rig.files.text("log")).contains(Lines.text('o', 30_999), Lines.text('e', 149));
  }

  @ParameterizedTest(name = "after {0} lines, with a restart: {1}")
  @CsvSource({"3000, false", "3000, true", "20000, false", "20000, true"})
  void aLinkedCopyOfTheApplicationsFolderStrandsNothing(int lines, boolean restarts)
      throws IOException {
    start();
    Rig.LineWriter writer = rig.redirect("stdout", 'o').pour(lines);
    Shell.run(root, "cp -al logs0/" + Rig.CONTAINER.application() + " copy");
    LogFiles copy = new LogFiles(List.of(root.resolve("copy").resolve(Rig.CONTAINER.container())));
    List<Lines.Range> copied = Lines.ranges('o', copy.segments("stdout"));
    if (restarts) {
      rig.restart();
    }
    assertThat(measure().isSpooled()).isTrue();
    writer.pour(30_000);

    assertThat(rig.diskUse()).isLessThanOrEqualTo(Rig.QUOTA);
    rig.finish();
    rig.files.assertCapped("stdout", 'o', lines + 30_000);
    assertThat(rig.files.matching("stdout.live|log-quota.*-2.txt")).isEmpty();
    assertThat(Lines.ranges('o', copy.segments("stdout"))).isEqualTo(copied);
    assertThat(copy.text("stdout")).doesNotContain("\0");
    assertThat(rig.log.warnings).isEmpty();
  }

  @Test
  void aFileInTheSpoolFoldersWayIsMovedAside() throws IOException {
    start();
    Path application = rig.folder(0).getParent();
    Files.writeString(application.resolve(".log-quota"), "mine");
    rig.redirect("stdout", 'o').pour(30_000);
    rig.finish();

    rig.files.assertCapped("stdout", 'o', 30_000);
    assertThat(Shell.run(application, "cat .log-quota.*")).isEqualTo("mine");
  }
}
