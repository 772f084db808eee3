package io.logquota.stream;

import static java.util.concurrent.TimeUnit.HOURS;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.policy.Limits;
import io.logquota.policy.RollInterval;
import io.logquota.policy.SegmentRules;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A lease on a name that is in use can fail or hold up the application's next {@code open}. */
class LeasesTest extends RigTest {
  private final List<String> leased = new ArrayList<>();

  private static boolean isLeaseOn(Path file, TappedKernel.Call call) throws IOException {
    return call.name().equals("tryLease")
        && Files.readSymbolicLink(Path.of("/proc/self/fd/" + call.arguments().get(0))).equals(file);
  }

  private void recordLeasesOn(String name) {
    rig.kernel.tap =
        call -> {
          if (isLeaseOn(rig.file(name), call)) {
            leased.add(name);
          }
        };
  }

  @Test
  void aLiveFileThatNobodyElseTouchesGetsNone() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(1_400);
    recordLeasesOn("stdout");

    stdout.pour(20_000);

    assertThat(rig.files.dropped("stdout")).isPositive();
    assertThat(leased).isEmpty();
  }

  @Test
  void aLiveFileThatOthersAppendToGetsOneAMinute() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(1_400);
    recordLeasesOn("stdout");

    for (int i = 0; i < 300; i++) {
      Files.write(rig.file("stdout"), Lines.of('a', i, 1), StandardOpenOption.APPEND);
      rig.look();
      stdout.write(1);
      rig.look();
    }

    assertThat(leased).as("in 90 seconds").hasSize(2);
  }

  @Test
  void aFileThatIsOpenedForEachLineBesideAFloodGetsOne() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o');
    recordLeasesOn("progress");

    for (int i = 0; i < 200; i++) {
      Files.write(
          rig.file("progress"),
          Lines.of('a', i, 1),
          StandardOpenOption.CREATE,
          StandardOpenOption.APPEND);
      stdout.pour(200);
    }

    assertThat(rig.files.dropped("stdout")).isPositive();
    assertThat(leased).hasSize(1);
  }

  @Test
  void aWriterThatOpensAnEmptyLiveFileIsNoticedBeforeItWrites() throws IOException {
    Rig.LineWriter first = rig.append("stdout", 'o');
    Optional<RollInterval> hourly =
        Optional.of(new RollInterval(HOURS.toMillis(1), ZoneOffset.UTC));
    rig.limits =
        Rig.LIMITS.with(new SegmentRules(hourly, Limits.UNLIMITED, Limits.UNLIMITED, false));
    first.pour(10);
    rig.skewMillis += HOURS.toMillis(1);
    rig.settle();
    assertThat(rig.file("stdout")).isEmptyFile();

    Rig.LineWriter second = rig.redirect("stdout", 'a');
    first.pour(10);
    second.pour(10);
    rig.finish();

    assertThat(Lines.ranges(rig.files.stream("stdout")))
        .isEqualTo(
            Map.of('o', List.of(new Lines.Range(0, 19)), 'a', List.of(new Lines.Range(0, 9))));
  }

  @Test
  void aClosedFileThatStaysWholeGetsNoMoreWhileItRests() throws IOException {
    Shell.run(rig.folder(0), "yes | head -c 200k >table; truncate -s 300k table");
    rig.settle();
    recordLeasesOn("table");

    rig.redirect("stdout", 'o').pour(1_000);

    assertThat(rig.files.segments("table")).isEmpty();
    assertThat(leased).isEmpty();
  }

  /**
   * A look can find a file within its {@code open}, or see it closed after it has taken its size.
   */
  @ParameterizedTest(name = "{0} lines when it is measured")
  @ValueSource(ints = {0, 100})
  void aFileThatIsOpenedOnceIsDroppedInItsTurn(int measured) throws IOException {
    for (int i = 0; i < 60; i++) {
      Path file = rig.file("task." + (100 + i));
      byte[] rest = Lines.of('o', i * 500L + measured, 500 - measured);
      Files.write(file, Lines.of('o', i * 500L, measured));
      AtomicBoolean written = new AtomicBoolean();
      if (i == 20) {
        // Only a container over its quota has its files probed.
        Files.write(rig.file("task.99"), Lines.of('x', 0, 2_000));
        rig.kernel.tap =
            call -> {
              if (measured > 0 && isLeaseOn(file, call) && !written.getAndSet(true)) {
                Files.write(file, rest, StandardOpenOption.APPEND);
              }
            };
        rig.look();
        rig.kernel.heal();
      }
      if (!written.get()) {
        Files.write(file, rest, StandardOpenOption.APPEND);
      }
      rig.settle();
    }
    rig.finish();

    assertThat(LogFiles.union('o', rig.files.matching("task.1..")))
        .singleElement()
        .matches(range -> range.last() == 29_999);
  }
}
