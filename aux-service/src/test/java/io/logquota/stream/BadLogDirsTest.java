package io.logquota.stream;

import static io.logquota.policy.ByteSizes.MIB;
import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.util.concurrent.Uninterruptibles;
import io.logquota.linux.FilePath;
import io.logquota.linux.SystemCallException;
import io.logquota.policy.Limits;
import io.logquota.testing.Proc;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The second log-dir is damaged or hangs, while containers write to the first. */
class BadLogDirsTest extends RigTest implements Meter.Client {
  private static final int EUCLEAN = 117;
  private static final Limits LIMITS = Rig.limits(8 * MIB, MIB, 65_536);

  private final CountDownLatch answers = new CountDownLatch(1);
  private volatile Usage latest = Usage.NONE;

  @Override
  public Limits limits() {
    return LIMITS;
  }

  @Override
  public boolean measured(Usage usage) {
    latest = usage;
    return false;
  }

  @AfterEach
  void nothingIsLeft() {
    assertThat(rig.log.defects).isEmpty();
    assertThat(Proc.serviceThreads()).isEmpty();
  }

  /**
   * Spoils every call on the bad log-dir or, if {@code deep}, only those within its applications'
   * folders.
   */
  private void spoil(boolean hangs, boolean deep) {
    Path bad = deep ? rig.folder(1).getParent() : rig.logDirs.get(1);
    rig.kernel.tap =
        call -> {
          if (!call.releases()
              && pathsOf(call).anyMatch(path -> path.startsWith(bad))
              && answers.getCount() > 0) {
            if (!hangs) {
              throw new SystemCallException(EUCLEAN, "Structure needs cleaning");
            }
            Uninterruptibles.awaitUninterruptibly(answers);
          }
        };
  }

  private static Stream<Path> pathsOf(TappedKernel.Call call) throws IOException {
    List<Path> paths = new ArrayList<>();
    call.arguments().stream()
        .filter(FilePath.class::isInstance)
        .forEach(path -> paths.add(Path.of(path.toString())));
    if (!call.arguments().isEmpty()
        && call.arguments().get(0) instanceof Integer descriptor
        && descriptor >= 0) {
      paths.add(Files.readSymbolicLink(Path.of("/proc/self/fd/" + descriptor)));
    }
    return paths.stream();
  }

  @ParameterizedTest(name = "hangs: {0}, deep: {1}")
  @CsvSource({"false, false", "false, true", "true, false", "true, true"})
  void aFloodOnTheGoodOneIsMeasuredAndCapped(boolean hangs, boolean deep) throws IOException {
    try (LocalEngine engine = new LocalEngine(rig.kernel.kernel, rig.logDirPaths(), rig.log);
        Meter meter = new Meter(rig.kernel.kernel, rig.logDirPaths(), rig.log)) {
      // More containers than a lane has threads.
      for (int number = 2; number < 10; number++) {
        ContainerRef other =
            new ContainerRef(Rig.CONTAINER.application(), "container_1_0001_01_00000" + number);
        Files.createDirectory(rig.folder(0).resolveSibling(other.container()));
        engine.follow(other, LIMITS);
      }
      engine.follow(Rig.CONTAINER, LIMITS);
      meter.watch(Rig.CONTAINER, this);
      Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(20_000);
      await().until(() -> rig.log.tally.isSpooled());
      try {
        spoil(hangs, deep);
        stdout.write(300_000);

        await()
            .atMost(1, MINUTES)
            .untilAsserted(
                () -> {
                  assertThat(rig.diskUse()).isLessThanOrEqualTo(LIMITS.quota());
                  assertThat(latest.unreached()).containsExactly(rig.logDirPaths().get(1));
                  assertThat(latest.allocated()).isBetween(LIMITS.quota() / 2, LIMITS.quota());
                });
        await().atMost(1, MINUTES).until(() -> meter.isFailing(rig.logDirPaths().get(1)));
        assertThat(meter.isFailing(rig.logDirPaths().get(0))).isFalse();
        stdout.write(100_000).close();
        engine.stop(Rig.CONTAINER, LIMITS, false).caughtUp().join();
        await()
            .atMost(1, MINUTES)
            .ignoreExceptions()
            .untilAsserted(() -> rig.files.assertCapped("stdout", 'o', stdout.lines));
        assertThat(rig.log.warnings).isNotEmpty().allMatch(line -> line.contains("logs1"));
      } finally {
        answers.countDown();
      }

      await().atMost(1, MINUTES).until(() -> latest.unreached().isEmpty());
    }
    assertThat(rig.kernel.open).isEmpty();
  }

  @Test
  void aFloodOnOneThatAnswersAgainIsExact() throws IOException {
    try (LocalEngine engine = new LocalEngine(rig.kernel.kernel, rig.logDirPaths(), rig.log)) {
      engine.follow(Rig.CONTAINER, LIMITS);
      Rig.LineWriter stdout =
          rig.new LineWriter(rig.folder(1).resolve("stdout"), 'o', false).write(20_000);
      await().until(() -> rig.log.tally.isSpooled());
      try {
        spoil(true, true);
        stdout.write(200_000);
        await().atMost(1, MINUTES).until(() -> !rig.log.warnings.isEmpty());
      } finally {
        answers.countDown();
      }
      stdout.write(1_000).close();
      engine.stop(Rig.CONTAINER, LIMITS, false).released().join();

      rig.files.assertCapped("stdout", 'o', stdout.lines);
      assertThat(rig.log.warnings).singleElement().asString().contains("logs1 does not answer");
    }
  }

  @Test
  void anEndIsNotReportedWhileTheLogDirWithTheSpoolIsOnlySlow() throws IOException {
    Rig.LineWriter stdout =
        rig.new LineWriter(rig.folder(1).resolve("stdout"), 'o', false).pour(2_000);
    rig.restart();
    stdout.write(500).close();
    try (LocalEngine engine = new LocalEngine(rig.kernel.kernel, rig.logDirPaths(), rig.log)) {
      spoil(true, true);
      CompletableFuture<Void> caughtUp = engine.stop(Rig.CONTAINER, LIMITS, false).caughtUp();
      try {
        await().during(2, SECONDS).until(() -> !caughtUp.isDone());
      } finally {
        answers.countDown();
      }

      caughtUp.join();
      rig.files.assertWhole("stdout", 'o', 2_500);
    }
  }
}
