package io.logquota.stream;

import static io.logquota.policy.ByteSizes.KIB;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import io.logquota.policy.Limits;
import io.logquota.policy.SegmentRules;
import io.logquota.testing.FewerTries;
import io.logquota.testing.LogFiles;
import io.logquota.testing.RandomData;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;
import net.jqwik.api.lifecycle.AddLifecycleHook;

/** The contract, over random limits, data, write sizes and restarts. */
class EnginePropertyTest {
  private static final long SLACK = 4 * 4096;

  /** One stream's data, and how much of it is written. */
  private static final class Source {
    final String name;
    final byte[] data;
    final boolean text;
    final OutputStream out;
    int written;

    Source(Rig rig, String name, Random random, int size) throws IOException {
      this.name = name;
      this.text = random.nextInt(4) > 0;
      this.data =
          text
              ? RandomData.text(random, size, rig.limits.longestLine())
              : RandomData.binary(random, size);
      this.out =
          rig.new LineWriter(rig.folder(random.nextInt(2)).resolve(name), 'x', random.nextBoolean())
              .out;
    }
  }

  @AddLifecycleHook(FewerTries.class)
  @Property(tries = 120, seed = "20260101", shrinking = ShrinkingMode.OFF)
  void streamsAreExactAccountedBoundedAndFair(@ForAll long seed) throws IOException {
    Random random = new Random(seed);
    long quota = (1024 + random.nextInt(3072)) * KIB;
    long segment = Math.max(16 * KIB, quota / (2 + random.nextInt(random.nextBoolean() ? 8 : 100)));
    Limits limits = Rig.limits(quota, segment, random.nextInt(3) * random.nextInt(100_000));
    Path root = Files.createTempDirectory("log-quota-property");
    try (Rig rig = new Rig(root, random.nextBoolean() ? limits : limits.with(SegmentRules.UNSET))) {
      rig.tick = seed % 3 == 0 ? Rig.BUSY : Rig.CALM;
      if (seed % 5 < 2) {
        rig.syncLate();
      }
      List<Source> sources = new ArrayList<>();
      for (int i = random.nextInt(4); i >= 0; i--) {
        int size = random.nextInt((int) (random.nextInt(3) == 0 ? quota / 10 : quota * 2));
        sources.add(new Source(rig, "file" + (char) ('a' + i), random, size));
      }
      write(rig, sources, random);
      rig.finish();
      check(rig, sources);
    } finally {
      MoreFiles.deleteRecursively(root, RecursiveDeleteOption.ALLOW_INSECURE);
    }
  }

  private static void write(Rig rig, List<Source> sources, Random random) throws IOException {
    int largest = (int) rig.limits.quota() / (random.nextInt(4) == 0 ? 1 : 16);
    List<Source> open = new ArrayList<>(sources);
    while (!open.isEmpty()) {
      Source source = open.get(random.nextInt(open.size()));
      int count =
          Math.min(
              source.data.length - source.written,
              random.nextInt(random.nextBoolean() ? 200 : largest));
      source.out.write(source.data, source.written, count);
      source.written += count;
      if (source.written == source.data.length) {
        open.remove(source);
      }
      switch (random.nextInt(12)) {
        case 0 -> rig.restart();
        case 1, 2, 3, 4 -> rig.look();
        case 5, 6, 7 -> {
          rig.settle();
          assertThat(rig.diskUse())
              .as("bounded")
              .isLessThan(rig.limits.quota() + SLACK * sources.size());
        }
        default -> rig.pass(Duration.ofSeconds(random.nextInt(10)));
      }
    }
  }

  private static void check(Rig rig, List<Source> sources) throws IOException {
    long quota = rig.limits.quota();
    long kept = 0;
    long heads = 0;
    for (Source source : sources) {
      long dropped = rig.files.dropped(source.name);
      long head = LogFiles.size(rig.files.matching(source.name + "\\.part\\.000000"));
      ByteArrayOutputStream expected = new ByteArrayOutputStream();
      expected.write(source.data, 0, (int) head);
      expected.write(
          source.data, (int) (head + dropped), (int) (source.data.length - head - dropped));
      assertThat(Arrays.mismatch(rig.files.bytes(source.name), expected.toByteArray()))
          .as("exact and accounted")
          .isEqualTo(-1);
      long leastShare = quota / 2 / sources.size();
      checkCuts(rig, source, head, dropped, leastShare);
      if (source.data.length < leastShare) {
        assertThat(dropped).as("fair").isZero();
      }
      kept += expected.size();
      heads += head;
    }
    assertThat(heads).isLessThanOrEqualTo(quota / 16);
    assertThat(rig.diskUse()).as("bounded").isLessThanOrEqualTo(quota);
    if (rig.files.droppedInAll() > 0) {
      // A line that must stay whole goes whole. Up to a 32nd of the quota that fits within the 30%.
      long line =
          sources.stream()
              .mapToLong(source -> RandomData.longestLine(source.data))
              .max()
              .orElseThrow();
      long excess = Math.max(0, Math.min(line, rig.limits.longestLine()) - quota / 32);
      assertThat(kept).as("70% of the quota").isGreaterThanOrEqualTo(quota * 7 / 10 - excess);
      assertThat(sources.stream().mapToLong(source -> source.data.length).sum())
          .as("dropped only over the quota")
          .isGreaterThan(quota * 7 / 10);
    }
    assertThat(rig.log.warnings).isEmpty();
  }

  private static void checkCuts(Rig rig, Source source, long head, long dropped, long leastShare)
      throws IOException {
    long longest = rig.limits.longestLine();
    // A line that alone is more than its stream's share loses its start.
    RandomData.assertCut(
        source.data, (int) (head + dropped), Math.min(longest, leastShare), source.text);
    long cut = head == 0 ? dropped : 0;
    for (Path file : rig.files.segments(source.name)) {
      cut += Files.size(file);
      RandomData.assertCut(source.data, (int) cut, longest, source.text);
      if (file.toString().endsWith(".000000")) {
        cut += dropped;
      } else {
        assertThat(Files.size(file))
            .isPositive()
            .isLessThanOrEqualTo(rig.limits.rollSize() + longest + 3);
      }
    }
  }
}
