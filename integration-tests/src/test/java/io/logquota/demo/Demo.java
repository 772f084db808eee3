package io.logquota.demo;

import static io.logquota.policy.ByteSizes.MIB;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.policy.ByteSizes;
import io.logquota.testing.DiskUse;
import io.logquota.testing.Flood;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Retries;
import io.logquota.testing.Shell;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Job;
import io.logquota.yarn.MiniCluster;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;

/** Runs one flooding container on an embedded YARN, without the service and then with it. */
public final class Demo {
  private static final long QUOTA = 64 * MIB;
  private static final long ORDINARY = 100_000;
  private static final long RETRIES = 2_000_000;

  private static final long BAR_UNIT = 4 * MIB;

  private Demo() {}

  /** Takes an empty folder to work in, which the caller removes. */
  public static void main(String[] args) throws Exception {
    Shell.endDescendantsAtExit();
    System.out.printf(
        "One container prints %d MB of ordinary lines, one exception, and then %d MB of retries,"
            + " at %d MB/s.%n",
        ORDINARY * Retries.LENGTH / 1_000_000,
        RETRIES * Retries.LENGTH / 1_000_000,
        Flood.RATE / 1_000_000);
    Path without = Files.createDirectory(Path.of(args[0], "without"));
    run("Stock YARN", without, Cluster.stock(without));
    Path with = Files.createDirectory(Path.of(args[0], "with"));
    run(
        "With yarn-log-quota, container.max-size=64m",
        with,
        Cluster.withService(with, "container.max-size=64m"));
    System.exit(0);
  }

  private static void run(String title, Path root, Configuration settings) throws Exception {
    System.out.printf("%n== %s ==%n", title);
    settings.setBoolean(YarnConfiguration.LOG_AGGREGATION_ENABLED, false);
    try (Cluster cluster = new MiniCluster(root, settings);
        Job job = cluster.submit();
        DiskUse disk = new DiskUse(job.folders())) {
      Task task =
          job.launch(
              "echo 'WARN an early line on stderr' >&2\n"
                  + Retries.command(ORDINARY, RETRIES, Flood.RATE));
      System.out.println("time   on disk");
      for (int second = 1; !task.hasEnded(); second++) {
        SECONDS.sleep(1);
        long use = disk.latest();
        System.out.printf(
            "%2d s %5d MiB %s%n", second, use / MIB, "#".repeat((int) (use / BAR_UNIT)));
      }
      System.out.printf(
          Locale.ROOT,
          "%nExit status %d. Peak on disk: %s, which is %.3f of 64 MiB.%n%n",
          task.awaitEnd().getExitStatus(),
          ByteSizes.format(disk.peak()),
          (double) disk.peak() / QUOTA);
      job.finish();
      cluster.close();
      show(task.local());
    }
  }

  private static void show(LogFiles logs) throws IOException {
    for (Path file : logs.matching("std.*|log-quota.*")) {
      System.out.printf("  %-20s %10s%n", file.getFileName(), ByteSizes.format(Files.size(file)));
    }
    long dropped = logs.dropped("stdout");
    System.out.printf(
        "%nstdout: %d bytes kept + %d dropped = %d. The exception %s.%n",
        logs.accountedFor("stdout") - dropped,
        dropped,
        logs.accountedFor("stdout"),
        logs.text("stdout").contains("IOException") ? "is in there" : "was dropped");
    for (Path file : logs.matching("log-quota.*")) {
      System.out.printf("%n%s:%n%n%s", file.getFileName(), Files.readString(file).indent(2));
    }
  }
}
