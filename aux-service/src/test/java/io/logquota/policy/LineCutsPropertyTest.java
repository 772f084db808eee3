package io.logquota.policy;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.RandomData;
import java.io.IOException;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

/** Where output may be cut. */
class LineCutsPropertyTest {
  private static final String SEED = "20260101";

  @Property(seed = SEED, tries = 3000)
  void rollingCutsOnlyWhereItMayHoweverTheBytesArrive(@ForAll long seed) throws IOException {
    Random random = new Random(seed);
    int longest = 8 + random.nextInt(300);
    int rollSize = 8 + random.nextInt(1000);
    boolean text = random.nextInt(4) > 0;
    byte[] data = text ? RandomData.text(random, 5_000, longest) : RandomData.binary(random, 5_000);
    LineCuts cuts = new LineCuts(longest);

    int start = 0;
    int drained = 0;
    for (int written = 0; drained < data.length; ) {
      if (drained == written) {
        written = Math.min(data.length, written + 1 + random.nextInt(1 << random.nextInt(12)));
      }
      LineCuts.Live live = new LineCuts.Live(view(data, start, drained), drained - start, rollSize);
      int end = (int) cuts.fill(live, view(data, 0, written), drained, written);
      assertThat(end).isBetween(drained, written);
      if (end == drained) {
        assertThat(drained - start).as("a segment's size").isBetween(1, rollSize + longest + 3);
        RandomData.assertCut(data, drained, longest, text);
        start = drained;
      }
      drained = end;
    }
  }

  @Property(seed = SEED, tries = 3000)
  void headsAndSkipsCutOnlyWhereTheyMay(@ForAll long seed) throws IOException {
    Random random = new Random(seed);
    int longest = 8 + random.nextInt(300);
    boolean text = random.nextInt(4) > 0;
    byte[] data = text ? RandomData.text(random, 5_000, longest) : RandomData.binary(random, 5_000);
    int written = 1 + random.nextInt(data.length);
    int most = random.nextInt(1_000);
    LineCuts cuts = new LineCuts(longest);

    int head = (int) cuts.head(view(data, 0, written), written, false, most);
    int resume =
        (int) cuts.resume(view(data, 0, written), head, head + random.nextInt(6_000), written);

    assertThat(head).isBetween(0, most);
    assertThat(resume).isBetween(head, written);
    RandomData.assertCut(data, head, longest, text);
    // The quota comes first: a line that is all that is left to drop may lose its start.
    boolean oneLineLeft = IntStream.range(head, written - 1).noneMatch(at -> data[at] == '\n');
    RandomData.assertCut(data, resume, oneLineLeft ? 0 : longest, text);
  }

  private static Bytes view(byte[] data, int from, int to) {
    return (position, into, length) -> {
      int count = (int) Math.max(0, Math.min(length, to - from - position));
      System.arraycopy(data, (int) Math.min(to, from + position), into, 0, count);
      return count;
    };
  }
}
