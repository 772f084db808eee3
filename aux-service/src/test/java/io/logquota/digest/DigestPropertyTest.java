package io.logquota.digest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class DigestPropertyTest {
  private static final List<String> SAMPLES =
      List.of(
          "log4j-mapreduce",
          "log4j-padded",
          "log4j2-json-pretty",
          "logback-json",
          "java-util-logging",
          "java-no-logger",
          "python-default",
          "python-no-logger",
          "glog",
          "spark");

  private static byte[] mixedLog(Random random, int samples) throws IOException {
    StringBuilder text = new StringBuilder();
    for (int i = 0; i < samples; i++) {
      text.append(LayoutsTest.sample(SAMPLES.get(random.nextInt(SAMPLES.size()))));
      text.append("INFO ").append("x".repeat(random.nextInt(3000))).append('\n');
    }
    return text.toString().getBytes(UTF_8);
  }

  @Property(tries = 30, seed = "1")
  void whereverDropsAndRestartsFallTheErrorsAreThoseOfTheWholeText(@ForAll long seed)
      throws IOException {
    Random random = new Random(seed);
    byte[] text = mixedLog(random, 40);
    int longest = List.of(100, 3000, 100_000).get(random.nextInt(3));
    Dropped inPieces = new Dropped();

    for (int from = 0, to; from < text.length; from = to) {
      to = Math.min(text.length, from + 1 + random.nextInt(longest));
      while (text[to - 1] != '\n') {
        to++;
      }
      byte[] piece = Arrays.copyOfRange(text, from, to);
      if (piece.length > Reading.LEAD) {
        inPieces.addInTwoParts(piece, Reading.LEAD + random.nextInt(piece.length - Reading.LEAD));
      } else {
        inPieces.add("stdout", piece);
      }
      if (random.nextInt(20) == 0) {
        inPieces.restart();
      }
    }

    DigestSummary whole = new Dropped().add("stdout", text).summary();
    assertThat(whole.errors).hasSizeGreaterThan(5);
    assertThat(inPieces.summary())
        .usingRecursiveComparison()
        .ignoringFields("kinds")
        .isEqualTo(whole);
  }

  /** A piece of one line holds no repeat that could be passed over. */
  @Property(tries = 15, seed = "4")
  void runsOfOneErrorAreCountedAsIfEachLineWereRead(@ForAll long seed) throws IOException {
    Random random = new Random(seed);
    List<String> periods =
        List.of(
            "ERROR attempt # failed\n",
            "ERROR attempt # faulty\n",
            "E0314 02:00:00.00# 7 a.cc:1] gone\n",
            "I0314 02:00:00.00# 7 a.cc:1] gone\n",
            "WARN try #\na.AnError: no\n\tat a.B.c(B.java:#)\nINFO next\n",
            "a.Refusal: #\n\tat a.B.c(B.java:1)\n",
            "a.Refuser: #\n\tat a.B.c(B.java:1)\n",
            "a.AnError: #\nplain\n",
            "12:# INFO fine\n",
            "row #\n",
            "12:# WARN a.BadException: one\ntwo\nthree\n\tat a.B.c(B.java:1)\n",
            "{\"level\":\"INFO\",\"msg\":\"#\"}\n",
            "{\"level\":\"INFO\",\"thrown\":{\"msg\":\"#\"}}\n",
            "{\n  \"level\" : \"ERROR\",\n  \"message\" : \"no #\"\n}\n",
            "{\n  \"level\" : \"DEBUG\",\n  \"message\" : \"no #\"\n}\n",
            "Traceback (most recent call last):\n  File \"a\", line #, in f\nKeyError: 1\n");
    StringBuilder text = new StringBuilder();
    for (int run = 0; run < 30; run++) {
      String period = periods.get(random.nextInt(periods.size()));
      for (int i = random.nextInt(random.nextBoolean() ? 8 : 150); i >= 0; i--) {
        text.append(period.replace("#", String.valueOf(100 + random.nextInt(905))));
      }
    }
    Dropped lineByLine = new Dropped();

    for (String line : text.toString().lines().toList()) {
      lineByLine.add(line + "\n");
    }

    assertThat(new Dropped().add(text.toString()).summary().errors)
        .isNotEmpty()
        .usingRecursiveFieldByFieldElementComparator()
        .containsExactlyElementsOf(lineByLine.summary().errors);
  }

  @Property(tries = 60, seed = "2")
  void anyMixOfLinesAndBytesGivesTextWithinTheSize(@ForAll long seed) throws IOException {
    Random random = new Random(seed);
    List<String> lines = new String(mixedLog(random, 6), UTF_8).lines().toList();
    int size = 2048 << random.nextInt(8);
    Dropped dropped = new Dropped(size);

    for (int drop = 0; drop < 6; drop++) {
      List<String> chosen = new ArrayList<>();
      for (int i = random.nextInt(300); i >= 0; i--) {
        String line = lines.get(random.nextInt(lines.size()));
        chosen.add(line.repeat(random.nextInt(60) == 0 ? random.nextInt(999) : 1));
      }
      byte[] bytes = (String.join("\n", chosen) + "x").getBytes(UTF_8);
      for (int i = random.nextInt(200); i > 0; i--) {
        bytes[random.nextInt(bytes.length)] = (byte) random.nextInt();
      }
      long allowance = random.nextBoolean() ? Long.MAX_VALUE : random.nextInt(20_000);
      dropped.add("s" + random.nextInt(5), Dropped.sourceOf(bytes), bytes.length, allowance);
    }

    assertThat(dropped.bytes().length).isLessThanOrEqualTo(size);
    assertThat(dropped.text().getBytes(UTF_8)).as("UTF-8").isEqualTo(dropped.bytes());
    assertThat(dropped.text()).doesNotContainPattern("[\\p{Cc}\\p{Cf}&&[^\t\n]]");
    assertThat(DigestSummary.parse(dropped.text())).isNotEmpty();
    assertThat(DigestSummary.parse(dropped.restart().text()))
        .usingRecursiveFieldByFieldElementComparatorIgnoringFields("kinds")
        .containsExactlyElementsOf(DigestSummary.parse(dropped.text()));
  }

  @Property(tries = 300, seed = "3")
  void anEditedStateIsRefusedOrShownWithinTheSize(@ForAll long seed) throws IOException {
    Random random = new Random(seed);
    byte[] stored = new Dropped(8192).add("stdout", mixedLog(random, 3)).stored();
    stored[random.nextInt(random.nextBoolean() ? 200 : stored.length)] = (byte) random.nextInt();
    DigestText text = new DigestText(new Sizes(8192));

    try {
      Digest digest = DigestFormat.read(new DataInputStream(new ByteArrayInputStream(stored)));
      text.add(digest, Map.of("stdout", 1000L));
    } catch (IOException e) {
      assertThat(String.valueOf(e.getMessage())).doesNotContain("example");
    }

    assertThat(text.render().length).isLessThanOrEqualTo(8192);
  }
}
