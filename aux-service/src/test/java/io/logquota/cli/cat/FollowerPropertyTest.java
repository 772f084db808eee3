package io.logquota.cli.cat;

import static java.nio.file.StandardOpenOption.APPEND;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.Profile;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Writes, rolls and compressions come between any two requests. Most lines are alike. */
@Timeout(120)
class FollowerPropertyTest {
  private static final int STEPS = 150;

  private final StringBuilder written = new StringBuilder();
  private int segments;
  private int packed;
  private int steps;

  private interface Step {
    void take(Path folder, Random random) throws IOException;
  }

  static IntStream seeds() {
    return IntStream.range(0, Profile.isFull() ? 200 : 10);
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void whatIsFollowedIsWhatWasWritten(int seed, @TempDir Path root) throws IOException {
    assertFollowed(new Random(seed), root, this::step);
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void soItIsWhereALibraryRollsTheFile(int seed, @TempDir Path root) throws IOException {
    assertFollowed(new Random(seed), root, this::stepOfLibrary);
  }

  private void assertFollowed(Random random, Path root, Step step) throws IOException {
    try (FollowerRig rig = new FollowerRig(root)) {
      Files.createFile(rig.folder.resolve("x.log"));
      rig.node.hook =
          request -> {
            while (steps < STEPS && random.nextBoolean()) {
              step.take(rig.folder, random);
            }
            rig.node.state = steps < STEPS ? "RUNNING" : "DONE";
          };

      String text = rig.run(true, () -> {});

      assertThat(text.length()).isEqualTo(written.length());
      assertThat(text.contentEquals(written)).isTrue();
      assertThat(rig.errors).isEmpty();
    }
  }

  private synchronized void step(Path folder, Random random) throws IOException {
    steps++;
    Path live = folder.resolve("x.log");
    int choice = random.nextInt(12);
    if (choice == 0 && Files.size(live) > 0) {
      Files.move(live, folder.resolve("x.log.%06d".formatted(++segments)));
      Files.createFile(live);
    } else if (choice == 1 && packed < segments) {
      gzip(folder.resolve("x.log.%06d".formatted(++packed)));
    } else {
      String text = choice == 2 ? "step " + steps : "y\n".repeat(random.nextInt(3_000));
      written.append(text);
      Files.writeString(live, text, APPEND);
    }
  }

  /** The newest backup has the number 1. Each line starts with a number that rises, as times do. */
  private synchronized void stepOfLibrary(Path folder, Random random) throws IOException {
    steps++;
    Path live = folder.resolve("x.log");
    Path newest = folder.resolve("x.log.1");
    int choice = random.nextInt(20);
    if (choice == 0 && Files.size(live) > 0) {
      for (int number = segments++; number > 0; number--) {
        String suffix = Files.exists(folder.resolve("x.log." + number)) ? "" : ".gz";
        Files.move(
            folder.resolve("x.log." + number + suffix),
            folder.resolve("x.log." + (number + 1) + suffix));
      }
      Files.move(live, newest);
      Files.createFile(live);
    } else if (choice == 1 && Files.exists(newest)) {
      gzip(newest);
    } else {
      String text = "%03d\n".formatted(steps).repeat(random.nextInt(1_000));
      written.append(text);
      Files.writeString(live, text, APPEND);
    }
  }

  private static void gzip(Path plain) throws IOException {
    try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(Path.of(plain + ".gz")))) {
      Files.copy(plain, out);
    }
    Files.delete(plain);
  }
}
