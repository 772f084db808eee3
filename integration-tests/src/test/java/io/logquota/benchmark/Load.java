package io.logquota.benchmark;

import static io.logquota.policy.ByteSizes.MIB;

import io.logquota.policy.ByteSizes;
import io.logquota.testing.Flood;
import io.logquota.testing.JavaCommand;
import io.logquota.testing.Lines;
import java.nio.file.Path;

/** What the containers of one run write. */
enum Load {
  PACED("100-byte lines at 42 MB/s", 1, 1_200_000, 10, Flood.RATE, 64 * MIB),
  LINES("100-byte lines, unthrottled", 1, 1_800_000, 10, 0, 64 * MIB),
  BLOCKS("64 KB blocks, unthrottled", 1, 6_400_000, 640, 0, 256 * MIB),
  CROWD("32 floods of 64 KB blocks, unthrottled", 32, 384_000, 640, 0, 16 * MIB),
  GROUPED("the 32 floods in one CPU cgroup", 32, 384_000, 640, 0, 16 * MIB);

  final String title;
  final int containers;
  final long lines;
  final long quota;
  private final int linesPerWrite;
  private final long rate;

  Load(String title, int containers, long lines, int linesPerWrite, long rate, long quota) {
    this.title = title;
    this.containers = containers;
    this.lines = lines;
    this.linesPerWrite = linesPerWrite;
    this.rate = rate;
    this.quota = quota;
  }

  /** The cgroup is there to show what the service does with more CPU, so the rest stay out. */
  boolean isRunUnder(Alternative alternative) {
    return this != GROUPED || alternative == Alternative.STOCK || alternative.isOurs();
  }

  String command(Path meeting, int index) {
    return "%s %d %d %d %s %d"
        .formatted(
            JavaCommand.of(TimedWriter.class, Lines.class),
            lines,
            linesPerWrite,
            rate,
            JavaCommand.quote(meeting),
            index);
  }

  String describe() {
    return "%s: %d MB%s against %s"
        .formatted(
            title,
            lines * Lines.LENGTH / 1_000_000,
            containers > 1 ? " each" : "",
            ByteSizes.format(quota));
  }
}
