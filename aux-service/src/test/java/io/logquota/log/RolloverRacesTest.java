package io.logquota.log;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.stream.Rig;
import io.logquota.stream.TappedKernel;
import io.logquota.testing.Lines;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A library's rollover that ends in a deletion, between every two system calls of a look. It takes
 * two steps, and the engine runs on between them.
 */
class RolloverRacesTest {
  private static final String NAME = "app.log";
  private static final int AFTER_THE_LOOK = 100_000;

  @TempDir Path root;

  /** A container whose next look swaps or rolls its file, and then copies to the new one. */
  private static final class Race implements AutoCloseable {
    final Rig rig;
    final Rig.LineWriter first;
    final List<TappedKernel.Call> calls = new ArrayList<>();
    final Map<Integer, List<String>> copies = new HashMap<>();
    Rig.LineWriter second;

    /** The index of the call that the rollover began before, or -1. */
    int began = -1;

    Race(Path root, int before) throws IOException {
      rig = new Rig(root, Rig.limits(4 * Rig.QUOTA, 16_384, 0));
      first = rig.redirect(NAME, 'o').pour(before).write(170);
    }

    /** Returns false if the look has no such moment. */
    boolean run(Step isMoment, int moment, Step begin, int gap, Step end) throws IOException {
      int[] left = {moment};
      rig.kernel.tap =
          call -> {
            if (began < 0 && isMoment.take() && left[0]-- == 0) {
              began = calls.size();
              first.close();
              begin.take();
            }
            if (began >= 0 && calls.size() == began + gap) {
              end.take();
            }
            if (call.isCopy()) {
              ByteBuffer data = (ByteBuffer) call.arguments().get(1);
              copies.put(
                  calls.size(), US_ASCII.decode(data.duplicate()).toString().lines().toList());
            }
            calls.add(call);
          };
      rig.look();
      rig.kernel.heal();
      if (began < 0) {
        return false;
      }
      if (calls.size() <= began + gap) {
        end.take();
      }
      second.pour(200);
      rig.finish();
      return true;
    }

    boolean reopen() throws IOException {
      second = rig.redirect(NAME, 'a').write(1);
      return true;
    }

    String written() {
      return new String(Lines.of('o', 0, (int) first.lines), US_ASCII)
          + new String(Lines.of('a', 0, (int) second.lines), US_ASCII);
    }

    /** None unless that call is a copy's write. */
    List<String> linesCopiedAt(int index) {
      return copies.getOrDefault(index, List.of());
    }

    @Override
    public void close() throws IOException {
      rig.close();
    }
  }

  private interface Step {
    boolean take() throws IOException;
  }

  /** Where log4j2 finds its file empty, it deletes it instead of renaming it. */
  @ParameterizedTest
  @ValueSource(ints = {0, 12, AFTER_THE_LOOK})
  void whatReachesAFileThatWasFoundEmptyIsKept(int gap) throws IOException {
    assertThat(deleteIfEmpty(0, 0, gap)).as("the file is empty during its first swap").isFalse();
    int moment = 0;
    while (deleteIfEmpty(300, moment, gap)) {
      moment++;
    }
    assertThat(moment).isGreaterThan(10);
  }

  private boolean deleteIfEmpty(int before, int moment, int gap) throws IOException {
    try (Race race = new Race(root.resolve(before + "-" + moment), before)) {
      Path file = race.rig.file(NAME);
      Step delete = () -> Files.deleteIfExists(file) && race.reopen();
      if (!race.run(() -> Files.size(file) == 0, moment, () -> true, gap, delete)) {
        return false;
      }
      String kept = race.rig.files.text(NAME);
      assertThat(kept.equals(race.written()))
          .as(
              "%d of %d bytes, found empty at call %d",
              kept.length(), race.written().length(), race.began)
          .isTrue();
      return true;
    }
  }

  @Test
  void aFileThatIsDeletedLaterStaysDeleted() throws IOException {
    try (Race race = new Race(root, 0)) {
      race.rig.settle();
      long deleted = Files.size(race.rig.file(NAME));
      Files.delete(race.rig.file(NAME));
      race.first.write(1);
      race.rig.finish();

      assertThat(deleted).isPositive();
      assertThat(race.rig.files.bytes(NAME)).hasSize((int) (171 * Lines.LENGTH - deleted));
    }
  }

  /**
   * The archive is a plain copy here. A rollover right beside a write can lose or double the lines
   * of that one write, and no others.
   */
  @ParameterizedTest
  @ValueSource(ints = {0, AFTER_THE_LOOK})
  void whatIsCopiedWhileTheFileIsArchivedIsKept(int gap) throws IOException {
    int moment = 0;
    while (archive(moment, gap)) {
      moment++;
    }
    assertThat(moment).isGreaterThan(50);
  }

  private boolean archive(int moment, int gap) throws IOException {
    try (Race race = new Race(root.resolve("at-" + moment), 300)) {
      Path renamed = race.rig.file("app-1.log");
      Step read =
          () -> {
            Files.move(race.rig.file(NAME), renamed);
            Files.copy(renamed, race.rig.file("app-1.log.gz"));
            return race.reopen();
          };
      if (!race.run(() -> true, moment, read, gap, () -> Files.deleteIfExists(renamed))) {
        return false;
      }
      List<String> found = new ArrayList<>();
      for (Path file : race.rig.files.matching("app.*")) {
        found.addAll(Files.readAllLines(file));
      }
      List<String> written = race.written().lines().sorted().toList();
      List<String> mayDouble = gap == 0 ? race.linesCopiedAt(race.began - 1) : List.of();
      List<String> mayLose = gap > 0 ? race.linesCopiedAt(race.began) : List.of();
      written = written.stream().filter(line -> !mayLose.contains(line)).toList();
      found.removeAll(mayLose);
      mayDouble.stream()
          .filter(line -> Collections.frequency(found, line) == 2)
          .toList()
          .forEach(found::remove);
      List<String> sorted = found.stream().sorted().toList();
      assertThat(sorted.equals(written))
          .as("%d of %d lines, archived at call %d", sorted.size(), written.size(), race.began)
          .isTrue();
      return true;
    }
  }
}
