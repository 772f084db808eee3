package io.logquota.measure;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.testing.Lines;
import io.logquota.testing.Proc;
import java.io.File;
import java.io.FileOutputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.locks.LockSupport;
import org.apache.hadoop.yarn.api.records.ApplicationId;

/** Measures what quiet containers and crowded folders cost, and how soon a spooled line shows. */
public final class Scale {
  private static final long WINDOW = SECONDS.toNanos(10);

  private Scale() {}

  /** Takes an empty folder to work in, which the caller removes. */
  public static void main(String[] args) throws Exception {
    Path root = Path.of(args[0]);
    System.out.println(
        "| load | CPU, % of a core | heap, MiB | descriptors | 99th percentile, ms |\n"
            + "|---|---|---|---|---|");
    // The first one warms the JVM up, as a NodeManager's first minutes do.
    quiet(root, 1000, false);
    quiet(root, 200, true);
    quiet(root, 2000, true);
    for (int files : new int[] {0, 10_000, 100_000}) {
      crowded(root, files);
    }
    System.exit(0);
  }

  /** Each container writes one line in ten seconds. */
  private static void quiet(Path root, int containers, boolean report) throws Exception {
    try (DrivenService node = new DrivenService(root)) {
      Cost cost = new Cost();
      for (int i = 0; i < containers; i++) {
        node.start(DrivenService.id(1, i));
        MILLISECONDS.sleep(1);
      }
      SECONDS.sleep(2);
      Path application = node.folders(ApplicationId.newInstance(1, 1)).get(0);
      cost.startClock();
      for (int i = 0; i < containers; i++) {
        Files.writeString(
            application.resolve(DrivenService.id(1, i) + "/stdout"),
            "a line\n",
            StandardOpenOption.APPEND);
        NANOSECONDS.sleep(WINDOW / containers / (report ? 1 : 5));
      }
      String figures = cost.figures();
      for (int i = 0; i < containers; i++) {
        node.stop(DrivenService.id(1, i));
        MILLISECONDS.sleep(1);
      }
      if (report) {
        System.out.printf(
            Locale.ROOT,
            "| %d quiet containers | %s | %.2f for a hook |%n",
            containers,
            figures,
            DrivenService.percentileMillis(node.hookNanos, 99));
      }
    }
  }

  /** One container has this many files and keeps writing, beside another whose lines are timed. */
  private static void crowded(Path root, int files) throws Exception {
    try (DrivenService node =
        new DrivenService(root, "container.max-size=1g", "segment.max-size=1m")) {
      Cost cost = new Cost();
      Path crowd = node.start(DrivenService.id(1, 1));
      Path calm = node.start(DrivenService.id(1, 2));
      for (int i = 0; i < files; i++) {
        Files.createFile(crowd.resolve("task-" + i + ".log"));
      }
      List<Long> delays = new ArrayList<>();
      try (OutputStream noise = new FileOutputStream(crowd.resolve("stdout").toFile());
          OutputStream out = new FileOutputStream(calm.resolve("stdout").toFile())) {
        noise.write(Lines.of('n', 0, 11_000));
        out.write(Lines.of('o', 0, 11_000));
        SECONDS.sleep(2);
        File live = calm.resolve("stdout").toFile();
        cost.startClock();
        for (int line = 0; line < 300; line++) {
          noise.write(Lines.of('n', line, 1));
          MILLISECONDS.sleep(20);
          long size = live.length();
          long start = System.nanoTime();
          out.write(Lines.of('o', line, 1));
          while (live.length() == size) {
            LockSupport.parkNanos(50_000);
          }
          delays.add(System.nanoTime() - start);
        }
        System.out.printf(
            Locale.ROOT,
            "| 2 spooled containers, one with %d more files | %s | %.1f until the other's line"
                + " shows |%n",
            files,
            cost.figures(),
            DrivenService.percentileMillis(delays, 99));
      }
    }
  }

  /** What has been added since it was made. */
  private static final class Cost {
    private final double heap = DrivenService.heapMebibytes();
    private final int descriptors = Proc.descriptors(Proc.self()).size();
    private long cpu;
    private long start;

    void startClock() {
      cpu = DrivenService.cpuNanos();
      start = System.nanoTime();
    }

    String figures() {
      double percent = 100.0 * (DrivenService.cpuNanos() - cpu) / (System.nanoTime() - start);
      return String.format(
          Locale.ROOT,
          "%.2f | %.1f | %d",
          percent,
          DrivenService.heapMebibytes() - heap,
          Proc.descriptors(Proc.self()).size() - descriptors);
    }
  }
}
