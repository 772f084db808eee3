package io.logquota.stream;

import static io.logquota.policy.ByteSizes.GIB;
import static io.logquota.policy.ByteSizes.KIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import io.logquota.linux.Errno;
import io.logquota.policy.Limits;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Lets a crash, a fault or the application come between every two system calls of a look at a calm
 * stream.
 */
class DrainRacesTest {
  private static final Limits LIMITS = Rig.limits(GIB, 64 * KIB, 0);

  @TempDir Path root;

  private interface Trial {
    /** Returns false if the look had too few calls to be interrupted at this one. */
    boolean run(Rig rig, Rig.LineWriter main, int call) throws IOException;
  }

  private static Rig.LineWriter roll(Rig rig) throws IOException {
    Rig.LineWriter main = rig.redirect("app.log", 'o').write(700);
    rig.settle();
    for (int line = 0; line < 10; line++) {
      main.write(1);
      rig.look();
    }
    return main;
  }

  /**
   * Each trial starts with twenty lines pending. The first drain after a rest also opens its
   * descriptors.
   */
  private void atEachCall(int least, Trial trial) throws IOException {
    for (boolean isFirst : new boolean[] {true, false}) {
      int call = 0;
      for (boolean reached = true; reached; call++) {
        try (Rig rig = new Rig(root.resolve(isFirst + "-" + call), LIMITS)) {
          Rig.LineWriter main = roll(rig);
          if (isFirst) {
            rig.pass(Duration.ofMinutes(1));
            rig.settle();
            rig.settle();
          }
          main.write(20);

          reached = trial.run(rig, main, call);

        } catch (AssertionError e) {
          throw new AssertionError("at call " + call + "  of the first drain:  " + isFirst, e);
        }
      }
      assertThat(call).isGreaterThan(least);
    }
  }

  @Test
  void theStreamIsWholeWhereverTheEngineDies() throws IOException {
    atEachCall(
        2,
        (rig, main, changes) -> {
          rig.kernel.crashAfter(changes);
          boolean crashed = catchThrowable(rig::look) instanceof TappedKernel.Crash;
          rig.restart();
          main.write(7);
          rig.finish();
          rig.files.assertWhole("app.log", 'o', main.lines);
          assertThat(rig.log.warnings).isEmpty();
          return crashed;
        });
  }

  @Test
  void theStreamIsWholeWhicheverSystemCallFails() throws IOException {
    atEachCall(
        9,
        (rig, main, call) -> {
          AtomicInteger left = new AtomicInteger(call);
          rig.kernel.fail(next -> !next.releases() && left.getAndDecrement() == 0, Errno.EIO);
          rig.look();
          rig.kernel.heal();
          main.pour(7);
          rig.finish();
          rig.files.assertWhole("app.log", 'o', main.lines);
          // If the first call fails, the folder is simply opened anew.
          assertThat(rig.log.warnings).hasSize(left.get() < 0 && call > 0 ? 1 : 0);
          return left.get() < 0;
        });
  }

  @ParameterizedTest
  @EnumSource
  void noLineIsLostOrDoubled(RacesTest.Move move) throws IOException {
    atEachCall(9, (rig, main, call) -> RacesTest.race(rig, main, move, call));
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void nothingStaleIsCopiedFromASpoolThatItsWriterTruncates(boolean startsAgain)
      throws IOException {
    atEachCall(
        9,
        (rig, main, call) -> {
          boolean reached =
              rig.lookInterruptedAt(
                  call,
                  next -> {
                    long offset = main.out.getChannel().position();
                    main.out.getChannel().truncate(0).position(startsAgain ? 0 : offset);
                    main.out.write(Lines.of('n', 0, 800));
                  });
          rig.finish();
          Map<Character, List<Lines.Range>> found = Lines.ranges(rig.files.stream("app.log"));
          assertThat(found.get('o')).singleElement().matches(range -> range.first() == 0);
          assertThat(found.get('n')).isEqualTo(reached ? List.of(new Lines.Range(0, 799)) : null);
          return reached;
        });
  }

  @Test
  void aHoleThatTheWriterLeavesIsNeverCopied() throws IOException {
    atEachCall(
        9,
        (rig, main, call) -> {
          boolean reached =
              rig.lookInterruptedAt(
                  call,
                  next -> {
                    main.out.getChannel().position(main.out.getChannel().position() + 10_000);
                    main.write(1);
                  });
          rig.look();
          rig.finish();
          rig.files.assertWhole("app.log", 'o', main.lines);
          return reached;
        });
  }

  @Test
  void aLiveFileThatIsDeletedTakesNoLineThatItHadNotShown() throws IOException {
    atEachCall(
        9,
        (rig, main, call) -> {
          List<Path> kept = new ArrayList<>();
          boolean reached =
              rig.lookInterruptedAt(
                  call,
                  next -> {
                    kept.add(Files.copy(rig.file("app.log"), rig.file("../../../uploaded")));
                    Files.delete(rig.file("app.log"));
                  });
          main.pour(7);
          rig.finish();
          kept.addAll(rig.files.stream("app.log"));
          Multiset<String> lines = HashMultiset.create();
          for (Path file : kept) {
            lines.addAll(Files.readAllLines(file));
          }
          assertThat(lines.elementSet()).hasSize((int) main.lines);
          // Just after a write, nothing tells whether the deletion came before it.
          assertThat(lines.size() - main.lines).isIn(0L, 20L);
          return reached;
        });
  }

  @Test
  void aLiveFileThatHasGainedASecondNameIsDrainedAllTheSame() throws IOException {
    try (Rig rig = new Rig(root, LIMITS)) {
      Rig.LineWriter main = roll(rig);
      Path link = Files.createLink(root.resolve("link"), rig.file("app.log"));
      long size = Files.size(link);

      main.pour(5);

      assertThat(link).hasSize(size + 5 * Lines.LENGTH);
    }
  }

  @Test
  void aWriteOverADrainedNoteIsKeptThoughItEndsBeyondTheNote() throws IOException {
    try (Rig rig = new Rig(root, LIMITS)) {
      Rig.LineWriter main = roll(rig);
      Path spool = new LogFiles(List.of(rig.spoolFolder())).matching(".*spool.*").get(0);
      // Only the note's start changes, which lies before what the cursor's checksum covers.
      byte[] note = Lines.of('n', 0, 30);
      Files.write(spool, note, StandardOpenOption.APPEND);
      rig.look();
      main.write(1);
      Files.write(spool, Lines.of('n', 30, 1), StandardOpenOption.APPEND);

      rig.look();
      rig.finish();

      Map<Character, List<Lines.Range>> found = Lines.ranges(rig.files.stream("app.log"));
      assertThat(found.get('o')).containsExactly(new Lines.Range(0, main.lines - 1));
      assertThat(found.get('n')).containsExactly(new Lines.Range(0, 30));
    }
  }
}
