package io.logquota.measure;

import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Iterables;
import io.logquota.testing.Flood;
import io.logquota.testing.Helpers;
import io.logquota.testing.Proc;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.nio.file.Path;
import java.util.function.ObjDoubleConsumer;
import org.apache.hadoop.yarn.api.records.ApplicationId;
import org.apache.hadoop.yarn.api.records.ContainerId;

/**
 * Runs floods and short containers for half an hour, and prints what the service holds as it goes.
 */
public final class Soak {
  private static final int REPORTS = 6;

  private Soak() {}

  /** Takes an empty folder to work in, which the caller removes. */
  public static void main(String[] args) throws Exception {
    Shell.endDescendantsAtExit();
    long period = MINUTES.toNanos(Integer.getInteger("minutes", 30)) / REPORTS;
    Figures figures = new Figures();
    try (DrivenService node =
        new DrivenService(
            Path.of(args[0]),
            2,
            "container.max-size=4m",
            "container.min-size=2m",
            "application.max-size=12m",
            "segment.compression=gzip")) {
      Path steady = node.start(DrivenService.id(1, 1));
      write(steady, Flood.command('o', 0, Long.MAX_VALUE / 2, 2_000_000));
      long start = System.nanoTime();
      int application = 1;
      for (int report = 1; report <= REPORTS; report++) {
        while (System.nanoTime() - start < report * period) {
          churn(node, ++application);
        }
        node.hookNanos.clear();
        node.hookOwnNanos.clear();
        SECONDS.sleep(3);
        String load = "soak, minute " + NANOSECONDS.toMinutes(report * period);
        figures.add(load, Writers.SERVICE, "containers so far", (application - 1) * 10);
        report((measure, value) -> figures.add(load, Writers.SERVICE, measure, value));
      }
    }
    figures.save("soak");
    System.exit(0);
  }

  private static void report(ObjDoubleConsumer<String> add) throws IOException {
    add.accept("heap, MiB", DrivenService.heapMebibytes());
    add.accept("threads", Proc.serviceThreads().size());
    add.accept("descriptors", Proc.descriptors(Proc.self()).size());
    long helper = Iterables.getOnlyElement(Helpers.of(Proc.self())).pid();
    add.accept("the helper's resident memory, MiB", Proc.status(helper, "VmRSS") / 1024.0);
    add.accept("the helper's threads", Proc.status(helper, "Threads"));
    add.accept("the helper's descriptors", Proc.descriptors(helper).size());
  }

  /** An application of ten containers, one after the other; every second one floods. */
  private static void churn(DrivenService node, int application) throws Exception {
    for (int container = 0; container < 10; container++) {
      ContainerId id = DrivenService.id(application, container);
      Process writer =
          write(
              node.start(id),
              container % 2 == 0
                  ? "yes a line of output | head -c 8M; sleep 0.5"
                  : "echo quiet; sleep 0.5");
      assertThat(writer.waitFor()).isZero();
      node.stop(id);
    }
    node.finish(ApplicationId.newInstance(1, application));
  }

  private static Process write(Path folder, String script) throws IOException {
    return new ProcessBuilder("bash", "-c", "exec 1>stdout 2>stderr; " + script)
        .directory(folder.toFile())
        .start();
  }
}
