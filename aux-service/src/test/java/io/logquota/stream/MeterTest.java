package io.logquota.stream;

import static io.logquota.policy.ByteSizes.KIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.Inotify;
import io.logquota.linux.Kernel;
import io.logquota.plan.Finding;
import io.logquota.plan.Look;
import io.logquota.plan.Pacing;
import io.logquota.plan.Phase;
import io.logquota.policy.Exemptions;
import io.logquota.policy.Limits;
import io.logquota.policy.SegmentRules;
import io.logquota.testing.DiskUse;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MeterTest extends RigTest implements Meter.Client {
  private Meter meter;
  private volatile Usage latest = Usage.NONE;

  @Override
  public Limits limits() {
    return Rig.LIMITS;
  }

  @Override
  public boolean measured(Usage usage) {
    latest = usage;
    return true;
  }

  @BeforeEach
  void startMeter() {
    meter = new Meter(rig.kernel.kernel, rig.logDirPaths(), rig.log);
  }

  @AfterEach
  void stopMeter() {
    meter.close();
    assertThat(rig.log.defects).isEmpty();
  }

  @Test
  void itCountsSpoolsAndSubFoldersAndFollowsNoLink() throws IOException {
    rig.redirect("stdout", 'o').pour(3000);
    Shell.run(
        rig.folder(0),
        "mkdir a; head -c 100k /dev/zero | tee a/b c.hprof >../../../outside; ln -s"
            + " ../../../outside file; ln -s ../../.. folder; mkfifo pipe");
    List<Path> read = new ArrayList<>();
    rig.kernel.tap =
        call -> {
          assertThat(call.changesFiles()).as("%s", call).isFalse();
          if (call.arguments().contains(Kernel.Access.READ)) {
            read.add(Files.readSymbolicLink(Path.of(call.arguments().get(1).toString())));
            read.remove(rig.spoolFolder().resolve("1.state"));
          }
        };

    Usage usage = meter.read(Rig.CONTAINER, Rig.LIMITS);

    assertThat(usage.allocated() + usage.exempt()).isEqualTo(rig.diskUse());
    assertThat(read).as("large files that may be dumps").containsOnly(rig.file("a/b"));
    assertThat(usage.exempt()).isEqualTo(100 * KIB);
    assertThat(usage.visible()).isEqualTo(300_000 + 100 * KIB);
    assertThat(usage.largest()).hasToString("stdout");
    assertThat(usage.isSpooled()).isTrue();
  }

  @Test
  void aFileThatIsDeletedAfterItsFirstSightStillCounts() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(1);
    Meter.Watch watch = meter.watch(Rig.CONTAINER, this);
    await().until(() -> latest.visible() == 100);

    Files.delete(rig.file("stdout"));
    stdout.write(3000);

    await().until(() -> latest.allocated() > 300_000);
    watch.stop().join();
    assertThat(rig.kernel.open).as("inotify alone").hasSize(1);
  }

  @Test
  void aFloodToAFileThatWasNeverSeenIsNoticedBesideATrickle() throws IOException {
    Rig.LineWriter flood = rig.redirect("gone.log", 'g');
    Files.delete(rig.file("gone.log"));
    Rig.LineWriter trickle = rig.redirect("stdout", 'o');
    try (MeteredContainer logs = meter.metered(Rig.CONTAINER, this, rig.watcher())) {
      for (int i = 0; i < 5; i++) {
        flood.write(100);
        trickle.write(1);
        idleAfterALook(logs);
      }

      assertThat(latest.isIncomplete()).isTrue();
    }
  }

  @Test
  void aSecondWatchOfAFolderOutlastsTheFirst() throws IOException {
    AtomicBoolean rang = new AtomicBoolean();
    try (Watches watches = new Watches(DiskUse.KERNEL, new FaultLog(rig.log));
        Directory folder = Directory.open(DiskUse.KERNEL, FilePath.of(rig.folder(0).toString()))) {
      Watches.Sleeper ending = news -> {};
      watches
          .watcherFor(news -> {})
          .watch(folder, Inotify.Interest.CONTENTS, file -> rang.set(true));
      watches.watcherFor(ending).watch(folder, Inotify.Interest.CONTENTS, file -> {});
      watches.cancel(ending);
    }

    assertThat(rang).as("so that it is set again").isTrue();
  }

  @ParameterizedTest
  @CsvSource({"rm stdout, true", "mv stdout stdout.1; rm stdout.1, false"})
  void aLargeFileThatIsDeletedUnderItsOwnNameIsLeftToAnEngine(String script, boolean left)
      throws IOException {
    try (MeteredContainer logs = meter.metered(Rig.CONTAINER, this, rig.watcher())) {
      rig.redirect("stdout", 'o').write(20_000);
      idleAfterALook(logs);
      Shell.run(rig.folder(0), script);
      idleAfterALook(logs);

      assertThat(latest.isIncomplete()).isEqualTo(left);
      assertThat(rig.kernel.open)
          .as("the folder at most, so that the space is given back")
          .hasSizeLessThan(2);
    }
  }

  @Test
  void writesToAFileThatWasNeverSeenAreNoticed() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o');
    Files.delete(rig.file("stdout"));
    meter.watch(Rig.CONTAINER, this);
    await().until(() -> latest.logDir().isPresent());
    assertThat(latest.isIncomplete()).isFalse();

    await().until(() -> stdout.write(1).lines > 0 && latest.isIncomplete());
  }

  @Test
  void onlyAContainerThatCannotGrowUnnoticedIsLeftAloneForLong() throws IOException {
    try (MeteredContainer logs = meter.metered(Rig.CONTAINER, this, rig.watcher())) {
      rig.redirect("stdout", 'o').write(1);
      assertThat(idleAfterALook(logs)).isEqualTo(Pacing.DORMANT);

      Shell.run(rig.folder(0), "truncate -s 600k sparse");
      assertThat(idleAfterALook(logs)).isEqualTo(Pacing.IDLE);

      Shell.run(rig.folder(0), "truncate -s 0 sparse");
      assertThat(idleAfterALook(logs)).isEqualTo(Pacing.DORMANT);

      Files.delete(rig.file("stdout"));
      assertThat(idleAfterALook(logs)).isEqualTo(Pacing.IDLE);
    }
  }

  @Test
  void aLackOfDescriptorsIsLoggedOnceAndMeasuringResumes() throws IOException {
    rig.redirect("stdout", 'o').write(1);
    AtomicInteger failures = new AtomicInteger();
    rig.kernel.fail(
        call -> call.name().equals("open") && failures.incrementAndGet() > 0, Errno.EMFILE);
    meter.watch(Rig.CONTAINER, this);
    await().until(() -> failures.get() > 3);

    rig.kernel.heal();

    await().until(() -> latest.visible() == 100);
    assertThat(rig.log.warnings).singleElement().asString().contains("Cannot measure", "EMFILE");
  }

  @Test
  void ourOwnSegmentsCountThoughTheirNamesAreExempt() throws IOException {
    rig.limits =
        Limits.of(Rig.QUOTA, Rig.SEGMENT, 0, new Exemptions(List.of("*.gz")), "the test")
            .with(new SegmentRules(Optional.empty(), Limits.UNLIMITED, Limits.UNLIMITED, true));
    rig.redirect("stdout", 'o').pour(5_000);
    rig.compressAll();
    Shell.run(rig.folder(0), "head -c 100k /dev/zero | tee data >data.000001.gz");
    Usage usage = meter.read(Rig.CONTAINER, rig.limits);

    assertThat(rig.files.matching("stdout.*gz")).isNotEmpty();
    assertThat(usage.exempt()).isEqualTo(100 * KIB);
    assertThat(usage.allocated()).isEqualTo(rig.diskUse() - 100 * KIB);
  }

  @Test
  void aWalkThatFailsHalfWayReportsWhatItHasSeen() throws IOException {
    Shell.run(rig.folder(0), "echo a >a; echo b >b; echo c >c");
    AtomicInteger seen = new AtomicInteger();
    rig.kernel.fail(
        call ->
            call.arguments().stream().anyMatch(each -> each.toString().matches("[abc]"))
                && seen.incrementAndGet() == 3,
        Errno.EIO);

    Usage usage = meter.read(Rig.CONTAINER, Rig.LIMITS);

    assertThat(usage.unreached()).hasSize(1);
    assertThat(usage.visible()).isEqualTo(4);
    assertThat(usage.entries()).isEqualTo(3);
  }

  private long idleAfterALook(MeteredContainer logs) {
    rig.listen();
    Look look = new Look(Rig.LIMITS, Phase.RUNNING, 0, System.currentTimeMillis(), Set.of());
    logs.look(
        Rig.scout(logs.scanners(), new LogDirs(rig.kernel.kernel, List.of(), rig.log), look), look);
    return look.has(Finding.SILENT_GROWTH) ? Pacing.IDLE : Pacing.DORMANT;
  }

  @Test
  void aQuietContainersLineIsAddedWithNoWalk() throws IOException {
    try (MeteredContainer logs = meter.metered(Rig.CONTAINER, this, rig.watcher())) {
      Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(1);
      rig.redirect("stderr", 'e');
      Shell.run(rig.folder(0), "touch -d '1 minute ago' .");
      idleAfterALook(logs);
      stdout.write(50);
      List<String> calls = new ArrayList<>();
      rig.kernel.tap = call -> calls.add(call.name());
      idleAfterALook(logs);
      rig.kernel.heal();
      assertThat(calls).containsOnly("status").hasSize(4);
      assertThat(latest)
          .usingRecursiveComparison()
          .isEqualTo(meter.read(Rig.CONTAINER, Rig.LIMITS));
      assertThat(latest.allocated()).isEqualTo(rig.diskUse());
    }
  }

  @Test
  void aSpoolThatNoEngineDrainsIsSeenToGrowWithNoEvent() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(3_000);
    meter.watch(Rig.CONTAINER, this);
    await().until(() -> latest.isSpooled());
    stdout.write(20_000);
    await().until(() -> latest.allocated() == rig.diskUse());
  }
}
