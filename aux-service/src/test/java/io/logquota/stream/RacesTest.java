package io.logquota.stream;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.Lines;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Lets the application act between every two system calls of a look that swaps, drains and rolls.
 */
class RacesTest {
  @TempDir Path root;

  /** What the application does. Each move opens a second writer. */
  enum Move {
    APPENDS_A_LINE {
      @Override
      Rig.LineWriter make(Rig rig, Rig.LineWriter main) throws IOException {
        Rig.LineWriter other = rig.append("app.log", 'a').write(1);
        other.close();
        return other;
      }
    },
    OPENS_THE_NAME {
      @Override
      Rig.LineWriter make(Rig rig, Rig.LineWriter main) throws IOException {
        return rig.append("app.log", 'a').write(1);
      }
    },
    ROLLS_ITS_FILE {
      @Override
      Rig.LineWriter make(Rig rig, Rig.LineWriter main) throws IOException {
        main.close();
        Files.move(rig.file("app.log"), rig.file("app.log.1"));
        return rig.redirect("app.log", 'a').write(1);
      }
    };

    abstract Rig.LineWriter make(Rig rig, Rig.LineWriter main) throws IOException;
  }

  @ParameterizedTest
  @EnumSource
  void noLineIsLostOrDoubled(Move move) throws IOException {
    for (int before : new int[] {0, 300}) {
      int call = 0;
      while (run(move, before, call)) {
        call++;
      }
      assertThat(call).isGreaterThan(50);
    }
  }

  private boolean run(Move move, int before, int call) throws IOException {
    try (Rig rig =
        new Rig(root.resolve(before + "-" + call), Rig.limits(4 * Rig.QUOTA, 16_384, 0))) {
      Rig.LineWriter main = rig.redirect("app.log", 'o').pour(before).write(170);
      return race(rig, main, move, call);
    }
  }

  /** Returns false if the next look has too few calls to be interrupted at this one. */
  static boolean race(Rig rig, Rig.LineWriter main, Move move, int call) throws IOException {
    AtomicReference<Rig.LineWriter> other = new AtomicReference<>();
    if (!rig.lookInterruptedAt(call, next -> other.set(move.make(rig, main)))) {
      return false;
    }
    if (move != Move.APPENDS_A_LINE) {
      other.get().pour(200);
    }
    rig.finish();
    List<String> expected = new ArrayList<>(lines(Lines.of('o', 0, (int) main.lines)));
    expected.addAll(lines(Lines.of('a', 0, (int) other.get().lines)));
    List<String> found = new ArrayList<>();
    for (Path file : rig.files.matching("app.*")) {
      found.addAll(lines(Files.readAllBytes(file)));
    }
    Collections.sort(expected);
    Collections.sort(found);
    assertThat(found.equals(expected))
        .as("every line once, after a move at call %d", call)
        .isTrue();
    return true;
  }

  private static List<String> lines(byte[] bytes) {
    return new String(bytes, UTF_8).lines().toList();
  }
}
