package io.logquota.digest.lines;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.digest.Dropped;
import java.io.IOException;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

/** What goes by eight bytes at a time gives the answers of the plain way. */
class FastPathsTest {
  private final Window window = new Window();

  private void load(byte[] bytes) throws IOException {
    window.fill(new byte[0], 0, Dropped.sourceOf(bytes), 0, bytes.length);
  }

  @Property(tries = 300, seed = "1")
  void searchesFindTheFirstMatch(@ForAll long seed) throws IOException {
    Random random = new Random(seed);
    byte[] bytes = new byte[1 + random.nextInt(70)];
    byte[] choices = {'\n', '\n' + 1, '\n' - 128, ':', ':' + 1, ' ', 0, -1, 'a', 'b', 'c', 'd'};
    for (int i = 0; i < bytes.length; i++) {
      bytes[i] = choices[random.nextInt(choices.length)];
    }
    load(bytes);
    String text = new String(bytes, ISO_8859_1);

    for (int from = 0; from < bytes.length; from++) {
      int to = from + random.nextInt(bytes.length - from + 1);
      assertThat(window.lineEnd(from)).isEqualTo((text + "\n").indexOf('\n', from));
      assertThat(window.find(':', ' ', from, to))
          .isEqualTo((text.substring(0, to).replace(' ', ':') + ":").indexOf(':', from));
    }
  }

  @Property(tries = 2000, seed = "2")
  void aRememberedShapeIsTheOneThatWouldBeWorkedOut(@ForAll long seed) throws IOException {
    Random random = new Random(seed);
    String line = "12:00:01 ERROR bad face 7 of id-0123456789abcdef at /a/b/c9 a1 S3Exception 5";
    byte[] bytes = (" ".repeat(random.nextInt(8)) + line + "\n" + line).getBytes(ISO_8859_1);
    int second = bytes.length - line.length();
    String changes = "0123456789abcdefABFgz /.\n\"";
    for (int i = random.nextInt(4); i > 0; i--) {
      bytes[second + random.nextInt(line.length())] =
          (byte) changes.charAt(random.nextInt(changes.length()));
    }
    load(bytes);

    for (int i = 0; i < 2; i++) {
      window.shapeOf(second - 1 - line.length(), second - 1);
    }

    assertThat(window.shapeOf(second, bytes.length))
        .as(new String(bytes, ISO_8859_1))
        .isEqualTo(Shapes.of(window, second, bytes.length, (from, to) -> {}));
  }

  @Property(tries = 200, seed = "3")
  void aLevelIsFoundAtEveryAlignment(@ForAll long seed) throws IOException {
    Random random = new Random(seed);
    int from = random.nextInt(16);
    String before = "ab AB 12 ABC-XYZW ".repeat(3).substring(random.nextInt(50));
    byte[] bytes = ("E".repeat(from) + before + " FATAL INFO").getBytes(ISO_8859_1);
    load(bytes);

    assertThat(Levels.inCapitals(window, from, bytes.length)).isEqualTo(Cue.ERROR);
  }
}
