package io.logquota.stream;

import static io.logquota.policy.ByteSizes.GIB;
import static io.logquota.policy.ByteSizes.MIB;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.common.util.concurrent.Uninterruptibles;
import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.Inotify;
import io.logquota.policy.Limits;
import io.logquota.testing.DiskUse;
import io.logquota.testing.Flood;
import io.logquota.testing.Lines;
import io.logquota.testing.Proc;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The engine with its own threads and events, and real writer processes. */
class LocalEngineTest extends RigTest {
  private static final Limits LIMITS = Rig.limits(8 * MIB, MIB, 65_536);

  private final List<Process> processes = new ArrayList<>();
  private LocalEngine engine;

  @AfterEach
  void stop() {
    processes.forEach(Shell::kill);
    engine.close();
    assertThat(rig.log.defects).isEmpty();
    assertThat(Proc.serviceThreads()).isEmpty();
  }

  private void start() {
    engine = new LocalEngine(rig.kernel.kernel, rig.logDirPaths(), rig.log);
    engine.follow(Rig.CONTAINER, LIMITS);
  }

  /** Launches a script as YARN does. It can wait for the test with {@code read}. */
  private Process launch(Path folder, String script) throws IOException {
    Process process =
        new ProcessBuilder("bash", "-ec", "exec 1>stdout 2>stderr; " + script)
            .directory(folder.toFile())
            .start();
    processes.add(process);
    return process;
  }

  private static void proceed(Process process) throws IOException {
    process.getOutputStream().write('\n');
    process.getOutputStream().flush();
  }

  private static void awaitLine(Path file, long number) {
    await()
        .atMost(1, MINUTES)
        .pollInterval(10, MILLISECONDS)
        .ignoreExceptions()
        .until(() -> Files.readString(file, ISO_8859_1).endsWith(Lines.text('o', number)));
  }

  private void awaitCapped() {
    await()
        .atMost(1, MINUTES)
        .until(() -> rig.log.tally.isSpooled() && rig.diskUse() <= LIMITS.quota());
  }

  private void finish(Process process) {
    assertThat(process.onExit().join().exitValue()).isZero();
    engine.stop(Rig.CONTAINER, LIMITS, false).caughtUp().join();
  }

  @Test
  void anUnthrottledWriterIsHeldAndNothingIsLeftAfterwards() throws IOException {
    start();
    finish(launch(rig.folder(0), Flood.command('o', 0, 3_000_000, 0)));
    rig.files.assertCapped("stdout", 'o', 3_000_000);
    assertThat(rig.diskUse()).isBetween(LIMITS.quota() * 7 / 10, LIMITS.quota());
    engine.stop(Rig.CONTAINER, LIMITS, true).released().join();
    assertThat(String.join(" ", rig.hiddenNames())).matches("1\\.state digest\\.[01]");
    assertThat(rig.log.tally.total().bytesDropped()).isEqualTo(rig.files.droppedInAll());
    await().until(() -> Proc.openBelow(Proc.self(), root).isEmpty());
    assertThat(Proc.inotifyWatches(Proc.self())).isZero();
  }

  @Test
  void standardStreamsThatWriteOverEachOtherAreStillCapped() throws IOException {
    start();
    String flood =
        Flood.command('o', 0, 8_000, 0) + "; sleep 0.3; echo over its start >&2; sleep 0.3; ";
    Process process =
        launch(
            rig.folder(0),
            "exec 1>log 2>log; " + flood + Flood.command('o', 8_000, 200_000, 0) + "; read");

    awaitLine(rig.file("log"), 207_999);
    awaitCapped();
    proceed(process);
    finish(process);
  }

  @Test
  void closingAndStartingAgainUnderAFloodLosesNothing() throws IOException {
    start();
    Process flood = launch(rig.folder(0), Flood.command('o', 0, 70_000, 5_000_000));
    for (int segments = 1; segments < 5; segments++) {
      int wanted = segments;
      await().atMost(1, MINUTES).until(() -> rig.files.segments("stdout").size() >= wanted);
      engine.close();
      assertThat(rig.kernel.open).isEmpty();
      start();
    }
    finish(flood);

    rig.files.assertWhole("stdout", 'o', 70_000);
  }

  @Test
  void aFileDeletedBeforeItsFirstSightIsFoundAndCapped() throws IOException {
    Process flood =
        launch(
            rig.folder(0),
            "rm stdout; " + Flood.command('o', 0, 300_000, 0) + "; touch written; read");
    await().atMost(1, MINUTES).until(() -> Files.exists(rig.file("written")));
    start();
    awaitLine(rig.file("stdout"), 299_999);
    proceed(flood);
    finish(flood);

    rig.files.assertCapped("stdout", 'o', 300_000);
  }

  @Test
  void aSpoolWithNoNameIsFoundAgainAfterARestart() throws IOException {
    start();
    Process flood =
        launch(
            rig.folder(0),
            "rm stdout; "
                + Flood.command('o', 0, 20_000, 0)
                + "; read; "
                + Flood.command('o', 20_000, 100, 0)
                + "; read");
    awaitLine(rig.file("stdout"), 19_999);
    engine.close();
    proceed(flood);
    start();
    awaitLine(rig.file("stdout"), 20_099);
    proceed(flood);
    finish(flood);

    rig.files.assertWhole("stdout", 'o', 20_100);
  }

  @ParameterizedTest
  @CsvSource({"openInotify, EMFILE", "addWatch, ENOSPC"})
  void atTheLimitsOfInotifyTheEnginePollsAndSaysSoOnce(String call, Errno errno)
      throws IOException {
    rig.kernel.fail(next -> next.name().equals(call), errno);
    start();
    launch(rig.folder(0), Flood.command('o', 0, 300_000, 42_000_000) + "; read");
    awaitLine(rig.file("stdout"), 299_999);
    awaitCapped();
    assertThat(rig.log.warnings).singleElement().asString().contains("fs.inotify.max_user_watches");

    rig.kernel.heal();
    await().until(() -> Proc.inotifyWatches(Proc.self()) > 0);
  }

  @Test
  void anOverflowOfTheEventQueueWakesEveryone() throws Exception {
    engine = new LocalEngine(rig.kernel.kernel, List.of(), rig.log);
    int queue =
        Integer.parseInt(
            Files.readAllLines(Path.of("/proc/sys/fs/inotify/max_queued_events")).get(0));
    assumeTrue(queue <= 100_000, "the inotify queue is too long to fill");
    AtomicBoolean woken = new AtomicBoolean();
    try (Watches watches = new Watches(DiskUse.KERNEL, new FaultLog(rig.log));
        Directory noisy = Directory.open(DiskUse.KERNEL, FilePath.of(rig.folder(0).toString()));
        Directory quiet = Directory.open(DiskUse.KERNEL, FilePath.of(rig.folder(1).toString()))) {
      watches
          .watcherFor(news -> woken.set(true))
          .watch(quiet, Inotify.Interest.CONTENTS, file -> {});
      for (int i = 0; i < queue; i++) {
        watches.watcherFor(news -> {}).watch(noisy, Inotify.Interest.CONTENTS, file -> {});
        Files.write(rig.file("noise"), new byte[0]);
      }
      Files.createFile(rig.folder(1).resolve("lost event"));
      for (int i = 0; i < queue / 100 && !woken.get(); i++) {
        watches.deliverWithin(1000);
      }
    }

    assertThat(woken).isTrue();
    assertThat(rig.log.warnings).singleElement().asString().contains("overflowed");
  }

  @Test
  void theLastDrainDoesNotWaitForTheSyncThatItsSpoolsRemovalNeeds() throws IOException {
    start();
    Process process = launch(rig.folder(0), Flood.command('o', 0, 12_000, 0) + "; read; echo end");
    awaitLine(rig.file("stdout"), 11_999);
    await().until(() -> rig.log.tally.isSpooled() && rig.log.tally.backlog() == 0);
    Shell.run(rig.spoolFolder(), "sync *spool*");
    CountDownLatch diskAnswers = new CountDownLatch(1);
    AtomicBoolean syncs = new AtomicBoolean();
    rig.kernel.tap =
        call -> {
          if (call.name().equals("sync")) {
            syncs.set(true);
            Uninterruptibles.awaitUninterruptibly(diskAnswers);
          }
        };
    try {
      proceed(process);
      process.onExit().join();
      await().pollInterval(5, MILLISECONDS).until(() -> rig.files.text("stdout").endsWith("end\n"));

      Ending ending = engine.stop(Rig.CONTAINER, LIMITS, false);

      await().atMost(4, SECONDS).until(ending.caughtUp()::isDone);
      await().untilTrue(syncs);
      assertThat(ending.released()).isNotDone();
    } finally {
      diskAnswers.countDown();
    }
    engine.stop(Rig.CONTAINER, LIMITS, true).released().join();
    assertThat(rig.hiddenNames()).noneMatch(name -> name.contains("spool"));
  }

  @Test
  void aSteadyStreamThatTurnsIntoAFloodIsWholeAndItsLastLineNeedsNoOrder() throws IOException {
    engine = new LocalEngine(rig.kernel.kernel, rig.logDirPaths(), rig.log);
    engine.follow(Rig.CONTAINER, Rig.limits(GIB, MIB, 0));
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(11_000);
    await()
        .pollInterval(20, MILLISECONDS)
        .until(() -> rig.log.tally.isSpooled() && stdout.write(1).lines > 11_030);

    stdout.write(30_000).write(1).close();

    awaitLine(rig.file("stdout"), stdout.lines - 1);
    await()
        .ignoreExceptions()
        .untilAsserted(() -> rig.files.assertWhole("stdout", 'o', stdout.lines));
  }

  @Test
  void aDiskThatHangsDoesNotHoldUpAnother() throws IOException {
    start();
    CountDownLatch diskAnswers = new CountDownLatch(1);
    List<Process> stuck = new ArrayList<>();
    for (int i = 2; i < 8; i++) {
      ContainerRef container =
          new ContainerRef("application_1_0002", "container_1_0002_01_00000" + i);
      Path folder =
          Files.createDirectories(
              rig.logDirs.get(1).resolve(container.application()).resolve(container.container()));
      engine.follow(container, LIMITS);
      stuck.add(launch(folder, "head -c 1100000 <(yes); read; echo more; read"));
      await().until(() -> Files.exists(folder.resolve("stdout.000001")));
    }
    AtomicInteger hanging = new AtomicInteger();
    rig.kernel.tap =
        call -> {
          if (call.name().equals("write")
              && Files.readSymbolicLink(Path.of("/proc/self/fd/" + call.arguments().get(0)))
                  .startsWith(rig.logDirs.get(1))) {
            hanging.incrementAndGet();
            Uninterruptibles.awaitUninterruptibly(diskAnswers);
          }
        };
    try {
      for (Process process : stuck) {
        proceed(process);
      }
      await().until(() -> hanging.get() > 0);
      finish(launch(rig.folder(0), Flood.command('o', 0, 300_000, 0)));
    } finally {
      diskAnswers.countDown();
    }

    rig.files.assertCapped("stdout", 'o', 300_000);
  }

  @Test
  void aFileWithinTheQuotaIsNotRolledOnceItsUploadIsNear() throws IOException {
    engine = new LocalEngine(rig.kernel.kernel, rig.logDirPaths(), rig.log);
    rig.redirect("stdout", 'o').write(50_000).close();

    engine.stop(Rig.CONTAINER, LIMITS, true).released().join();
    assertThat(rig.files.names()).containsExactly("stdout");

    engine.stop(Rig.CONTAINER, LIMITS, false).released().join();
    assertThat(rig.files.segments("stdout")).hasSize(5);
  }

  @ParameterizedTest
  @CsvSource({
    "exec 1>taskmanager.out, taskmanager.out, taskmanager.out.000001",
    "exec 3>>app.log, app.log, app.log.part.000001",
    "exec 3>>stdout, stdout, stdout.part.000001"
  })
  void onlyAStandardStreamThatNobodyOpensByNameHasTheFirstForm(
      String opening, String name, String segment) throws IOException {
    start();
    launch(rig.folder(0), opening + "; touch opened; read");
    await().until(() -> Files.exists(rig.file("opened")));
    rig.append(name, 'o').write(30_000);

    await().atMost(1, MINUTES).until(() -> Files.exists(rig.file(segment)));
  }
}
