package io.logquota.digest;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a digest holds, and stores, stays within its size whatever it is given. */
class BoundsTest {
  private static final int MIB = 1 << 20;

  private static String distinct(int from, int to) {
    return IntStream.range(from, to)
        .mapToObj(i -> "ERROR no " + Dropped.word(i) + "\n")
        .collect(Collectors.joining());
  }

  @Test
  void ofAMillionDistinctErrorsTheEarliestStayAndTheRestAreCounted() throws IOException {
    Dropped dropped = new Dropped();
    for (int i = 0; i < 1_000_000; i += 100_000) {
      dropped.add(distinct(i, i + 100_000) + distinct(0, 1));
    }

    DigestSummary summary = dropped.summary();
    assertThat(dropped.bytes().length).isBetween(MIB / 3, MIB);
    assertThat(dropped.stored().length).isLessThan(MIB);
    assertThat(summary.errors.stream().map(error -> error.lines.get(0) + "\n"))
        .containsExactlyElementsOf(
            distinct(0, summary.errors.size()).lines().map(line -> line + "\n").toList());
    assertThat(summary.errors.get(0).count).isEqualTo(11);
    assertThat(summary.moreErrors).isCloseTo(1_000_000, withinPercentage(10));
    assertThat(dropped.text())
        .contains(": about ", " distinct, " + (1_000_000 - summary.errors.size()) + " in all");
  }

  @Test
  void aFewErrorsTooManyAreCountedExactly() throws IOException {
    Dropped dropped = new Dropped(4096).add(distinct(0, 50)).restart().add(distinct(0, 50));

    DigestSummary summary = dropped.summary();
    assertThat(summary.errors).hasSizeBetween(20, 49).allMatch(error -> error.count == 2);
    assertThat(summary.moreErrors).isEqualTo(50 - summary.errors.size());
    assertThat(dropped.text()).doesNotContain("about");
  }

  @Test
  void aStreamThatFillsTheDigestLeavesRoomForAnothersFirstError() throws IOException {
    Dropped dropped = new Dropped(64 * 1024).add(distinct(0, 9000));

    dropped.add("stderr", "ERROR the cause\nINFO later\n".getBytes(UTF_8));

    assertThat(DigestSummary.parse(dropped.text()).get(1).errors.get(0).lines)
        .containsExactly("ERROR the cause");
  }

  @Test
  void streamsBeyondTwentyShareOneSection() throws IOException {
    Dropped dropped = new Dropped();
    for (int i = 0; i < 100; i++) {
      dropped.add("file" + i, (distinct(i, i + 1) + "INFO\n").getBytes(UTF_8));
    }

    List<DigestSummary> streams = DigestSummary.parse(dropped.text());
    assertThat(streams).hasSize(21).allMatch(stream -> stream.readBytes == stream.droppedBytes);
    assertThat(streams.get(0).stream).isEqualTo("(other files)");
    assertThat(streams.get(0).errors).hasSize(80);
    assertThat(dropped.text()).contains("once, at byte 0 of file99; 1 line");
  }

  @ParameterizedTest
  @ValueSource(strings = {"ERROR ", "INFO ", "{", "\tat "})
  void aLineOfAGigabyteIsCutAndTheNextIsRead(String start) throws IOException {
    long length = 1L << 30;
    byte[] first = start.getBytes(UTF_8);
    byte[] last = "\nERROR after it\n".getBytes(UTF_8);
    byte[] filler = new byte[1 << 16];
    Arrays.fill(filler, (byte) 'x');
    Dropped dropped = new Dropped();

    dropped.add(
        "stdout",
        (into, position) -> {
          int count = into.remaining();
          into.put(filler, 0, count);
          overlay(first, -position, into, count);
          overlay(last, length - last.length - position, into, count);
          return count;
        },
        length,
        Long.MAX_VALUE);

    DigestSummary summary = dropped.summary();
    assertThat(dropped.stored().length).isLessThan(200 * 1024);
    assertThat(summary.readBytes).isEqualTo(length);
    assertThat(summary.kinds.get(0).percent).isEqualTo(100.0);
    assertThat(summary.kinds.get(0).example).startsWith(start + "xxx").endsWith("x [...]");
    assertThat(summary.errors).hasSize(start.equals("ERROR ") ? 2 : 1);
    assertThat(summary.errors.get(summary.errors.size() - 1).offset).isEqualTo(length - 15);
  }

  private static void overlay(byte[] bytes, long at, ByteBuffer into, int count) {
    for (int i = 0; i < bytes.length; i++) {
      if (at + i >= 0 && at + i < count) {
        into.put((int) (at + i), bytes[i]);
      }
    }
  }

  @Test
  void aTraceThatIsTooDeepKeepsItsStartAndItsCause() throws IOException {
    String frames = "\tat a.B.again(B.java:1)\n".repeat(50_000);

    List<DigestSummary.Failure> errors =
        Dropped.errorsIn("a.AnError\n" + frames + "Caused by: b.Root: why\n" + frames + "done\n");

    List<String> lines = errors.get(0).lines;
    long leftOut =
        lines.stream()
            .filter(line -> line.endsWith("lines are left out here"))
            .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")))
            .sum();
    assertThat(errors).hasSize(1);
    assertThat(lines).startsWith("a.AnError").contains("Caused by: b.Root: why");
    assertThat(lines.stream().filter(line -> line.startsWith("\tat ")).count() + leftOut)
        .isEqualTo(100_000);
  }

  @Test
  void binaryDataIsOneKindAndNoError() throws IOException {
    byte[] data = new byte[20 * MIB];
    new Random(1).nextBytes(data);

    DigestSummary summary = new Dropped().add("stdout", data).summary();

    assertThat(summary.errors).isEmpty();
    assertThat(summary.kinds.get(0).example).isEqualTo("(binary data)");
    assertThat(summary.kinds.get(0).percent).isGreaterThan(90);
  }

  @Test
  void aTenantsTextStaysText() throws IOException {
    byte[] line =
        "ERROR \u001b]0;title\u0007\r\u00ff \u00c3\u00a9 \u00e2\u0080\u00ae %s\n"
            .getBytes(ISO_8859_1);

    Dropped dropped = new Dropped().add("stdout", line);

    assertThat(dropped.summary().errors.get(0).lines)
        .containsExactly("ERROR \\x1b]0;title\\x07\\x0d\\xff é \\u{202e} %s");
    assertThat(dropped.text().replace("\n", "")).doesNotContainPattern("\\p{C}");
  }

  @Test
  void nothingInAnErrorPassesForAHeading() throws IOException {
    String forged = "== stderr ==\n-- Error 9: 5 times, first at byte 1; 1 line\n";

    Dropped dropped = new Dropped().add("a.AnError: x\n" + forged + "\tat a.B.c(B.java:1)\n");

    assertThat(DigestSummary.parse(dropped.text()))
        .singleElement()
        .satisfies(stream -> assertThat(stream.errors).hasSize(1))
        .satisfies(stream -> assertThat(stream.errors.get(0).lines).hasSize(4));
  }
}
