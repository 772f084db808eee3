package io.logquota.measure;

import com.google.common.base.Splitter;
import io.logquota.testing.Helpers;
import io.logquota.testing.Proc;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/** The CPU time that some threads use from its making on, as the kernel's scheduler counts it. */
final class Cpu {
  private interface Source {
    void addTo(Map<File, Long> nanos);
  }

  private final Source source;
  private final Map<File, Long> before = new HashMap<>();
  private final long start = System.nanoTime();

  private Cpu(Source source) {
    this.source = source;
    source.addTo(before);
  }

  /** The service's threads in this JVM, and all of its helpers. */
  static Cpu ofService() {
    return new Cpu(
        nanos -> {
          read(Proc.self(), name -> name.startsWith("log-quota"), nanos);
          Helpers.of(Proc.self()).forEach(helper -> read(helper.pid(), name -> true, nanos));
        });
  }

  static Cpu of(List<ProcessHandle> processes) {
    return new Cpu(nanos -> processes.forEach(each -> read(each.pid(), name -> true, nanos)));
  }

  private static void read(long pid, Predicate<String> counts, Map<File, Long> nanos) {
    File[] threads = new File("/proc/" + pid + "/task").listFiles();
    for (File thread : threads == null ? new File[0] : threads) {
      try {
        if (counts.test(Files.readString(thread.toPath().resolve("comm")))) {
          String times = Files.readString(thread.toPath().resolve("schedstat"));
          nanos.put(thread, Long.parseLong(times.substring(0, times.indexOf(' '))));
        }
      } catch (IOException e) {
        continue; // It has ended, which the service's threads do only after an idle minute.
      }
    }
  }

  /** How long the calling thread has been ready to run, and has had no core. */
  static long queuedNanos() throws IOException {
    return Long.parseLong(
        Splitter.on(' ')
            .splitToList(Files.readString(Path.of("/proc/thread-self/schedstat")))
            .get(1));
  }

  double seconds() {
    Map<File, Long> now = new HashMap<>();
    source.addTo(now);
    return now.entrySet().stream()
            .mapToLong(thread -> thread.getValue() - before.getOrDefault(thread.getKey(), 0L))
            .sum()
        / 1e9;
  }

  double percentOfACore() {
    return 100 * seconds() / ((System.nanoTime() - start) / 1e9);
  }
}
