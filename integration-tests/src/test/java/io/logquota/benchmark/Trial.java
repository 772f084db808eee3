package io.logquota.benchmark;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.logquota.config.Launch;
import io.logquota.testing.JavaCommand;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Shell;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Job;
import io.logquota.yarn.Task;
import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.hadoop.yarn.api.records.Container;

/**
 * One run of one load under one alternative.
 *
 * @param use the file system's used space over the quota, every 2 ms or so, each with its second
 * @param seconds the slowest writer's time; not a number if a writer was killed
 */
record Trial(
    List<double[]> use,
    double seconds,
    double slowestMillis,
    double cpuPerGb,
    Damage damage,
    boolean lived) {
  double peak() {
    return use.stream().mapToDouble(sample -> sample[1]).max().orElseThrow();
  }

  static Trial run(Job job, Path disk, Path meeting, Alternative alternative, Load load)
      throws Exception {
    try (CpuGroup group = load == Load.GROUPED ? CpuGroup.create() : null) {
      return measure(
          launch(job, meeting, alternative, load, group == null ? "" : group.join()),
          disk,
          meeting,
          load);
    }
  }

  private static List<Task> launch(
      Job job, Path meeting, Alternative alternative, Load load, String prelude) throws Exception {
    List<Task> tasks = new ArrayList<>();
    for (Container container : job.allocate(load.containers)) {
      String script = prelude + alternative.script(load.command(meeting, tasks.size()), load.quota);
      tasks.add(
          job.launch(
              container,
              script,
              context ->
                  context.setEnvironment(Map.of(Launch.VARIABLE, Long.toString(load.quota)))));
    }
    Cluster.eventually().until(() -> meeting.toFile().list().length == load.containers);
    return tasks;
  }

  private static Trial measure(List<Task> tasks, Path disk, Path meeting, Load load)
      throws Exception {
    List<double[]> use = new ArrayList<>();
    File volume = disk.toFile();
    long free = volume.getFreeSpace();
    double cpuBefore = cpuOfOthers();
    long start = System.nanoTime();
    Files.createFile(meeting.resolve("go"));
    CompletableFuture<Boolean> lived = CompletableFuture.supplyAsync(() -> awaitEnd(tasks));
    while (!lived.isDone()) {
      use.add(
          new double[] {
            (System.nanoTime() - start) / 1e9,
            (double) (free - volume.getFreeSpace()) / load.quota / load.containers
          });
      MILLISECONDS.sleep(2);
    }
    double cpu = cpuOfOthers() - cpuBefore;

    double seconds = lived.join() ? 0 : Double.NaN;
    double slowest = seconds;
    Damage damage = new Damage(0, 0);
    for (int i = 0; i < tasks.size(); i++) {
      if (lived.join()) {
        ByteBuffer times = ByteBuffer.wrap(Files.readAllBytes(meeting.resolve(i + ".time")));
        seconds = Math.max(seconds, times.getLong() / 1e9);
        slowest = Math.max(slowest, times.getLong() / 1e6);
      }
      Damage own = Damage.of(tasks.get(i).local());
      damage = new Damage(damage.lost() + own.lost(), damage.nuls() + own.nuls());
    }
    Shell.run(
        disk,
        "rm -rf "
            + tasks.stream()
                .flatMap(task -> task.folders().stream())
                .map(JavaCommand::quote)
                .collect(Collectors.joining(" "))
            + "; sync -f .");
    double gigabytes = load.lines * Lines.LENGTH * load.containers / 1e9;
    return new Trial(
        use, seconds, slowest, lived.join() ? cpu / gigabytes : Double.NaN, damage, lived.join());
  }

  /** Waits until the containers have ended and no spool is left. Returns whether all ended well. */
  private static boolean awaitEnd(List<Task> tasks) {
    long failed =
        tasks.stream().map(Task::awaitEnd).filter(end -> end.getExitStatus() != 0).count();
    for (Task task : tasks) {
      Path folder = task.folders().get(0);
      LogFiles hidden =
          new LogFiles(List.of(folder.resolveSibling(".log-quota").resolve(task.id())));
      Cluster.eventually().until(() -> hidden.matching(".*spool.*").isEmpty());
    }
    return failed == 0;
  }

  /** The seconds that the machine has been busy, the kernel's threads included, less this JVM's. */
  private static double cpuOfOthers() throws IOException {
    String[] ticks = Files.readAllLines(Path.of("/proc/stat")).get(0).split(" +");
    double busy =
        IntStream.of(1, 2, 3, 6, 7).mapToLong(field -> Long.parseLong(ticks[field])).sum() / 100.0;
    return busy - ProcessHandle.current().info().totalCpuDuration().orElseThrow().toMillis() / 1e3;
  }
}
