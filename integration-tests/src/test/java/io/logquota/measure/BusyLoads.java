package io.logquota.measure;

import static io.logquota.policy.ByteSizes.MIB;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.DiskUse;
import io.logquota.testing.Flood;
import io.logquota.testing.JavaCommand;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Mount;
import io.logquota.testing.Shell;
import io.logquota.yarn.Cluster;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** What a flood costs in CPU and in writes to the disk, and the peaks of two awkward ones. */
final class BusyLoads {
  private static final String PEAK = "peak / quota";
  private static final long QUOTA = 256 * MIB;
  private static final String SETTING = "container.max-size=256m";

  /** A script's first lines. It goes on when it is sent a line. */
  private static final String WARM_UP = Flood.flood(0, 3_000_000) + "touch warm; read\n";

  private final Path root;
  private final Figures figures;

  BusyLoads(Path root, Figures figures) {
    this.root = root;
    this.figures = figures;
  }

  /** One gigabyte, from a container that is at its quota already. */
  void steady() throws Exception {
    String load = "1 GB at 42 MB/s against 256m";
    String script = WARM_UP + Flood.flood(3_000_000, 10_000_000) + "touch done; read";
    try (DrivenService node = new DrivenService(root, 2, SETTING);
        Writers writers = new Writers()) {
      Path folder = node.start(DrivenService.id(1, 1));
      Process writer = writers.start(folder, script);
      await(folder, "warm");
      Cpu cpu = Cpu.ofService();
      resume(writer);
      await(folder, "done");
      figures.add(load, Writers.SERVICE, "own CPU, s/GB", cpu.seconds());
      assertThat(new LogFiles(List.of(folder)).digest()).contains("stdout");
    }
    if (Writers.canPipe()) {
      try (Writers writers = new Writers()) {
        Path folder = Files.createTempDirectory(root, "pipe");
        Process writer = writers.startPiped(folder, script, QUOTA);
        await(folder, "warm");
        Cpu cpu = Cpu.of(writers.pipes());
        resume(writer);
        await(folder, "done");
        figures.add(load, Writers.PIPES, "own CPU, s/GB", cpu.seconds());
        Shell.run(folder, "rm out*");
      }
    }
  }

  private static void await(Path folder, String name) {
    Cluster.eventually().until(() -> Files.exists(folder.resolve(name)));
  }

  private static void resume(Process writer) throws IOException {
    writer.getOutputStream().write('\n');
    writer.getOutputStream().flush();
  }

  /** A container at its quota that has written in batches, and then floods with no warning. */
  void sudden() throws Exception {
    String yes = "yes " + Lines.text('o', 0).trim();
    try (DrivenService node = new DrivenService(root, 2, SETTING);
        Writers writers = new Writers()) {
      Path folder = node.start(DrivenService.id(1, 1));
      Process writer =
          writers.start(
              folder,
              WARM_UP
                  + "for i in {1..100}; do echo calm; read -t .05; done\n"
                  + yes
                  + " | head -c 100M");
      await(folder, "warm");
      resume(writer);
      SECONDS.sleep(3);
      try (DiskUse use = new DiskUse(List.of(folder.getParent()))) {
        assertThat(writer.waitFor()).isZero();
        SECONDS.sleep(1);
        String load = "a calm container at 256m that floods unthrottled";
        figures.add(load, Writers.SERVICE, PEAK, (double) use.peak() / QUOTA);
      }
    }
  }

  /** One container whose files all grow at once, and stay under the segment size. */
  void manyFiles() throws Exception {
    try (DrivenService node = new DrivenService(root, 2, "container.max-size=128m");
        Writers writers = new Writers()) {
      int application = 0;
      for (String helper : List.of("a new helper", "a helper that has served before")) {
        Path folder = node.start(DrivenService.id(++application, 1));
        try (DiskUse use = new DiskUse(List.of(folder.getParent()))) {
          Process writer = writers.start(folder, JavaCommand.of(FortyFiles.class, Lines.class));
          assertThat(writer.waitFor()).isZero();
          String load = "40 files of 10 MB at 1 MB/s each, against 128m, with " + helper;
          figures.add(load, Writers.SERVICE, PEAK, (double) use.peak() / (128 * MIB));
        }
      }
    }
  }

  /** The writer of {@link #manyFiles}. */
  public static final class FortyFiles {
    private FortyFiles() {}

    public static void main(String[] args) throws Exception {
      List<OutputStream> files = new ArrayList<>();
      for (char name = 0; name < 40; name++) {
        files.add(
            new FileOutputStream("task-" + (char) ('a' + name / 8) + (char) ('a' + name % 8)));
      }
      long start = System.nanoTime();
      for (int step = 0; step < 1000; step++) {
        Thread.sleep(Math.max(0, step * 10 - (System.nanoTime() - start) / 1_000_000));
        byte[] lines = Lines.of('o', step * 100L, 100);
        for (OutputStream file : files) {
          file.write(lines);
        }
      }
    }
  }

  /** Counts the sectors that reach a file system's device, up to a sync after the last line. */
  void diskWrites(String type) throws Exception {
    String load = type + ", 1 GB at 20 MB/s against 256m";
    String script = Flood.command('o', 0, 10_000_000, 20_000_000);
    Path own = Files.createTempDirectory(root, type);
    try (Mount first = Mount.loop(own.resolve("first"), type, 4096);
        Mount second = Mount.loop(own.resolve("second"), type, 4096);
        DrivenService node = new DrivenService(first.path(), 1, SETTING);
        Writers writers = new Writers()) {
      Path folder = node.start(DrivenService.id(1, 1));
      writers.start(folder, WARM_UP + "read");
      await(folder, "warm");
      long ours = sectorsWritten(first);
      long theirs = sectorsWritten(second);
      Process writer = writers.start(node.start(DrivenService.id(1, 2)), script);
      if (Writers.canPipe()) {
        assertThat(writers.startPiped(second.path(), script, QUOTA).waitFor()).isZero();
      }
      assertThat(writer.waitFor()).isZero();
      String measure = "bytes written to the disk for each one logged";
      figures.add(load, Writers.SERVICE, measure, (sectorsWritten(first) - ours) * 512 / 1e9);
      if (Writers.canPipe()) {
        figures.add(load, Writers.PIPES, measure, (sectorsWritten(second) - theirs) * 512 / 1e9);
      }
    }
    Shell.run(own, "rm *.img");
  }

  private static long sectorsWritten(Mount disk) throws IOException {
    String device = "$(basename $(findmnt -n -o SOURCE --target .))";
    String script = "sync -f .; awk '{print $7}' /sys/block/" + device + "/stat";
    return Long.parseLong(Shell.run(disk.path(), script).trim());
  }
}
