package io.logquota.restarts;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.DiskUse;
import io.logquota.testing.Flood;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Shell;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.Task;
import java.io.IOException;

/** A container that has written twenty times a quota of 16 MiB before the service comes. */
final class Adoption {
  static final long FIRST_LINES = 3_400_000;
  private static final long MORE_LINES = 800_000;
  private static final long QUOTA = 16 * MIB;

  static final String SCRIPT =
      Flood.command('o', 0, FIRST_LINES, 0)
          + "\n"
          + Task.pause("more")
          + Flood.command('o', FIRST_LINES, MORE_LINES, 20_000_000)
          + "\n"
          + Task.pause("end");

  private Adoption() {}

  /** Waits for the space, and checks that the NodeManager's processes did not copy it all. */
  static void awaitFreed(Daemons cluster, Job job, String how) throws IOException {
    long start = System.nanoTime();
    Cluster.eventually().until(() -> DiskUse.of(job.folders()) <= QUOTA + 64 * KIB);
    System.out.printf(
        "FIGURE adoption %s: %d ms%n", how, NANOSECONDS.toMillis(System.nanoTime() - start));
    // Each segment of 2 MiB that is copied takes a number.
    assertThat(Shell.run(cluster.root(), "ls logs*/*/*/"))
        .contains("stdout.000000")
        .doesNotContainPattern("stdout\\.000(0[1-9]|[1-9])");
  }

  static void finish(Job job, Task task) throws Exception {
    task.awaitLastLine("stdout", 'o', FIRST_LINES + MORE_LINES - 1);
    task.proceed("end");
    task.awaitSuccess();
    job.finish();
    LogFiles logs = task.yarnLogs();
    logs.assertCapped("stdout", 'o', FIRST_LINES + MORE_LINES);
    assertThat(LogFiles.size(logs.stream("stdout"))).isBetween(QUOTA * 7 / 10, QUOTA);
  }
}
