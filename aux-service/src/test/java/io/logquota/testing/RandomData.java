package io.logquota.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;

/** Random log content, and the rule for where it may be cut. */
public final class RandomData {
  private static final List<byte[]> CHARACTERS =
      Stream.of("a", "b", " ", "\r", "\u00e9", "\u65e5", "\ud83d\ude00")
          .map(text -> text.getBytes(UTF_8))
          .toList();

  private RandomData() {}

  /**
   * UTF-8 lines: mostly short, a few near or over the longest line; the last perhaps unfinished.
   */
  public static byte[] text(Random random, int size, long longestLine) {
    ByteArrayOutputStream out = new ByteArrayOutputStream(size);
    int usual = 1 << (2 + random.nextInt(11));
    int rarity = 20 << random.nextInt(10);
    while (out.size() < size) {
      int length = random.nextInt(random.nextInt(rarity) == 0 ? (int) longestLine * 3 : usual);
      for (int end = Math.min(size, out.size() + length); out.size() < end; ) {
        out.writeBytes(CHARACTERS.get(random.nextInt(CHARACTERS.size())));
      }
      if (out.size() < size || random.nextBoolean()) {
        out.write('\n');
      }
    }
    return out.toByteArray();
  }

  /** Any bytes, with long runs of NULs, and perhaps with no line feed at all. */
  public static byte[] binary(Random random, int size) {
    byte[] data = new byte[size];
    random.nextBytes(data);
    for (int runs = size == 0 ? 0 : random.nextInt(6); runs > 0; runs--) {
      int from = random.nextInt(size);
      Arrays.fill(data, from, Math.min(size, from + random.nextInt(20_000)), (byte) 0);
    }
    if (random.nextBoolean()) {
      for (int i = 0; i < size; i++) {
        data[i] = data[i] == '\n' ? 0 : data[i];
      }
    }
    return data;
  }

  /**
   * Fails unless a cut is at a line end, or inside a line that is too long and between characters.
   */
  public static void assertCut(byte[] data, int cut, long longestLine, boolean text) {
    if (cut == 0 || cut == data.length || data[cut - 1] == '\n') {
      return;
    }
    int start = cut;
    while (start > 0 && data[start - 1] != '\n') {
      start--;
    }
    int end = cut;
    while (end < data.length && data[end++] != '\n') {
      continue;
    }
    assertThat((long) end - start)
        .as("the length of the line that was split at %d", cut)
        .isGreaterThan(longestLine);
    if (text) {
      assertThat(data[cut] & 0xc0).as("the byte after the cut at %d", cut).isNotEqualTo(0x80);
    }
  }

  public static int longestLine(byte[] data) {
    int longest = 0;
    int start = 0;
    for (int i = 0; i < data.length; i++) {
      longest = Math.max(longest, i + 1 - start);
      start = data[i] == '\n' ? i + 1 : start;
    }
    return longest;
  }
}
