package io.logquota.stream;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.linux.Errno;
import io.logquota.linux.Kernel;
import io.logquota.plan.Finding;
import io.logquota.policy.Limits;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Mount;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Faults of the disk and the system: the cause is logged once, and work resumes when it clears. */
class FaultsTest {
  private static final Limits LIMITS = Rig.limits(4 * Rig.QUOTA, Rig.QUOTA / 2, 65_536);

  @TempDir Path root;

  private static void fillDisk(Mount disk) throws IOException {
    Shell.run(
        disk.path(),
        "for size in 1M 4k; do dd if=/dev/zero bs=$size >> filler 2>/dev/null || sync -f .; done;"
            + " i=0; while echo > crumb$((i++)); do :; done 2>/dev/null");
  }

  @ParameterizedTest
  @CsvSource({
    "ext4, 32, 0",
    "ext4, 32, 10000",
    "ext4, 32, 30000",
    "xfs, 300, 0",
    "xfs, 300, 30000"
  })
  void aFloodThatHasFilledTheDiskIsFreedFirst(String type, int size, int linesBefore)
      throws IOException {
    try (Mount disk = Mount.loop(root.resolve("disk"), type, size);
        Rig rig = new Rig(disk.path(), LIMITS)) {
      Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(linesBefore).write(150_000);
      fillDisk(disk);
      rig.settle();

      assertThat(rig.diskUse()).isLessThanOrEqualTo(LIMITS.quota());
      stdout.pour(1_000);
      rig.finish();
      rig.files.assertCapped("stdout", 'o', stdout.lines);
      assertThat(rig.log.warnings)
          .hasSizeLessThan(2)
          .allMatch(line -> line.contains("No space left"));
    }
  }

  @Test
  void onADiskThatOthersHaveFilledNothingWithinTheQuotaIsLost() throws IOException {
    try (Mount disk = Mount.loop(root.resolve("disk"), "ext4", 32);
        Rig rig = new Rig(disk.path(), LIMITS)) {
      Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(20_000);
      fillDisk(disk);
      assertThat(rig.settle().has(Finding.FAILED)).isTrue();
      rig.files.assertWhole("stdout", 'o', 20_000);
      Files.delete(disk.path().resolve("filler"));
      stdout.pour(5_000);
      rig.finish();

      rig.files.assertWhole("stdout", 'o', 25_000);
      assertThat(rig.files.segments("stdout")).hasSize(4);
      assertThat(rig.log.warnings).singleElement().asString().contains("No space left on device");
    }
  }

  @Test
  void aReadOnlyLogDirHoldsUpOnlyItsOwnFiles() throws IOException {
    try (Mount disk = Mount.memory(root.resolve("logs0"), "tmpfs", "size=32m");
        Rig rig = new Rig(root, LIMITS)) {
      rig.redirect("stdout", 'o').write(6_000).close();
      disk.remount("ro");
      rig.new LineWriter(rig.folder(1).resolve("syslog"), 's', false).pour(60_000);
      assertThat(rig.diskUse()).isLessThanOrEqualTo(LIMITS.quota());
      assertThat(rig.log.warnings)
          .singleElement()
          .asString()
          .contains("logs0", "Read-only file system");
      assertThat(rig.folder(1).resolve(LogFiles.DIGEST)).content().contains("== syslog ==");
      disk.remount("rw");
      rig.finish();

      rig.files.assertCapped("syslog", 's', 60_000);
      rig.files.assertWhole("stdout", 'o', 6_000);
      assertThat(rig.files.segments("stdout")).hasSize(2);
    }
  }

  @Test
  void aDigestOnAReadOnlyLogDirGetsAWarningAndNoTwin() throws IOException {
    try (Mount disk = Mount.memory(root.resolve("logs0"), "tmpfs", "size=32m");
        Rig rig = new Rig(root, LIMITS)) {
      rig.redirect("stdout", 'o').pour(60_000).close();
      rig.pass(Duration.ofSeconds(2));
      rig.settle();
      disk.remount("ro");
      rig.new LineWriter(rig.folder(1).resolve("syslog"), 's', false).pour(60_000);
      assertThat(rig.log.warnings)
          .filteredOn(line -> line.startsWith("Cannot write the digest"))
          .singleElement()
          .asString()
          .contains("Read-only file system");
      disk.remount("rw");
      rig.finish();

      assertThat(rig.folder(1).resolve(LogFiles.DIGEST)).doesNotExist();
      assertThat(rig.files.digest()).contains("== stdout ==", "== syslog ==");
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"EROFS", "EMFILE", "ENOSPC"})
  void aLastingErrorIsLoggedOnceAndLosesNothing(Errno errno) throws IOException {
    try (Rig rig = new Rig(root)) {
      Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(2_000);
      rig.kernel.fail(
          call ->
              errno == Errno.EMFILE
                  ? call.name().equals("open") && call.arguments().contains(Kernel.Access.READ)
                  : call.changesFiles(),
          errno);
      stdout.pour(3_000);
      rig.kernel.heal();
      rig.finish();

      rig.files.assertWhole("stdout", 'o', 5_000);
      assertThat(rig.log.warnings).singleElement().asString().contains(errno.name());
    }
  }

  @Test
  void whatWasPunchedOutOnAFullDiskIsNotCountedAgainWithItsFile() throws IOException {
    try (Rig rig = new Rig(root, Rig.limits(Rig.QUOTA, Limits.UNLIMITED, 0))) {
      Rig.LineWriter log = rig.redirect("app.log", 'a').write(12_000);
      rig.kernel.fail(
          call -> call.changesFiles() && !call.name().equals("punchHole"), Errno.ENOSPC);
      rig.look();
      rig.kernel.heal();
      assertThat(rig.diskUse()).isLessThan(12_000 * Lines.LENGTH);
      log.close();
      Files.move(rig.file("app.log"), rig.file("app.log.1"));
      rig.redirect("app.log", 'b').pour(30_000);
      rig.finish();

      assertThat(rig.files.droppedInAll() + LogFiles.size(rig.files.matching("app.*")))
          .isEqualTo(42_000 * Lines.LENGTH);
    }
  }

  @Test
  void aLogDirThatVanishesIsLetGoAndTakenUpAgain() throws IOException {
    try (Rig rig = new Rig(root)) {
      Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(15_000);
      Files.move(rig.logDirs.get(0), root.resolve("away"));
      stdout.pour(1_000);
      assertThat(rig.kernel.open).isEmpty();
      assertThat(rig.logDirs.get(0)).doesNotExist();
      Files.move(root.resolve("away"), rig.logDirs.get(0));
      rig.finish();

      rig.files.assertCapped("stdout", 'o', 16_000);
      assertThat(rig.log.warnings)
          .singleElement()
          .asString()
          .contains("logs0", "No such file or directory");
    }
  }

  @Test
  void aFolderDeletedAtAnyStepOfADrainIsLetGoAndNeverMadeAgain() throws IOException {
    AtomicInteger left = new AtomicInteger(-1);
    for (int step = 0; left.get() < 0; step++) {
      try (Rig rig = new Rig(root.resolve("run" + step))) {
        rig.redirect("stdout", 'o').pour(2_600).write(100);
        left.set(step);
        rig.kernel.tap =
            call -> {
              if (call.changesFiles() && left.getAndDecrement() == 0) {
                Shell.run(root, "rm -r " + rig.folder(0).getParent());
              }
            };
        rig.settle();
        rig.look();
        if (left.get() < 0) {
          assertThat(rig.folder(0).getParent()).doesNotExist();
          assertThat(rig.kernel.open).isEmpty();
          assertThat(rig.log.warnings).isEmpty();
        }
      }
    }
    assertThat(root.resolve("run5")).exists();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void withoutHolePunchingSpoolsAreTruncatedAndTheNoticeSaysSo(boolean appends) throws IOException {
    try (Rig rig = new Rig(root)) {
      rig.kernel.fail(call -> call.name().equals("punchHole"), Errno.EOPNOTSUPP);
      Rig.LineWriter stdout = rig.new LineWriter(rig.file("stdout"), 'o', appends).pour(40_000);
      assertThat(rig.diskUse()).isLessThanOrEqualTo(Rig.QUOTA);
      rig.finish();

      rig.files.assertCapped("stdout", 'o', stdout.lines);
      assertThat(rig.files.notice()).contains("cannot punch holes", "may be lost");
      assertThat(rig.log.warnings).singleElement().asString().contains("cannot punch holes");
    }
  }

  /** Closing a spool after a try would wake the engine for the next one. */
  @Test
  void withoutHolePunchingAnIdleSpoolIsNotOpenedForWritingAgain() throws IOException {
    try (Rig rig = new Rig(root)) {
      Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(2_000);
      rig.kernel.fail(call -> call.name().equals("punchHole"), Errno.EOPNOTSUPP);
      rig.pass(Duration.ofMinutes(1));
      rig.settle();
      stdout.pour(200);
      AtomicInteger opened = new AtomicInteger();
      rig.kernel.tap =
          call -> opened.addAndGet(call.arguments().contains(Kernel.Access.WRITE) ? 1 : 0);

      rig.settle();

      assertThat(opened).hasValue(0);
    }
  }

  /** The first engine has ended by the time that the second one needs the spool folder. */
  @Test
  void anEngineThatWasOvertakenReadsTheFolderAnew() throws IOException {
    try (Rig first = new Rig(root);
        Rig second = new Rig(root)) {
      Rig.LineWriter stdout = first.redirect("stdout", 'o').write(100);
      second.settle();
      stdout.pour(15_000);
      first.restart();
      stdout.write(500).close();

      second.finish();
      second.files.assertCapped("stdout", 'o', stdout.lines);
      assertThat(second.log.warnings).isEmpty();
    }
  }

  @Test
  void aFaultThatLastsShowsInTheTally() throws IOException {
    try (Rig rig = new Rig(root)) {
      Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(2_000);
      rig.kernel.fail(TappedKernel.Call::changesFiles, Errno.EROFS);
      stdout.pour(200);
      assertThat(rig.log.tally.cannotBeCapped()).isFalse();

      rig.pass(Duration.ofSeconds(6));
      rig.look();
      assertThat(rig.log.tally.cannotBeCapped()).isTrue();
      rig.kernel.heal();
      rig.settle();
      assertThat(rig.log.tally.cannotBeCapped()).isFalse();
    }
  }

  @Test
  void aSecondEngineLeavesALockedSpoolAlone() throws IOException {
    try (Rig first = new Rig(root);
        Rig second = new Rig(root)) {
      Rig.LineWriter stdout = first.redirect("stdout", 'o').pour(2_000).write(500);
      assertThat(second.settle().has(Finding.FAILED)).isTrue();
      assertThat(second.kernel.bytesWritten).hasValue(0);
      assertThat(second.log.warnings)
          .singleElement()
          .asString()
          .contains("another process has locked");
      first.restart();
      stdout.close();
      second.finish();

      second.files.assertWhole("stdout", 'o', 2_500);
    }
  }
}
