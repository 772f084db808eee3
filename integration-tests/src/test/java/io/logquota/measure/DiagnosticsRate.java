package io.logquota.measure;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.Flood;
import io.logquota.testing.Shell;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.Task;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;

/** Measures how often YARN's diagnostics hold the last line of a {@code stderr} that has rolled. */
public final class DiagnosticsRate {
  private static final int RUNS = 20;

  private DiagnosticsRate() {}

  /** Takes an empty folder to work in, which the caller removes. */
  public static void main(String[] args) throws Exception {
    Shell.endDescendantsAtExit();
    Path root = Path.of(args[0]);
    String flood = Flood.command('e', 0, 100_000, Flood.RATE) + " >&2\n";
    Map<String, String> writers = new LinkedHashMap<>();
    writers.put("calm, then the last line", flood + "sleep 0.3\n");
    writers.put(
        "20 lines a second up to the last",
        flood + "for i in {1..25}; do echo a line >&2; sleep 0.05; done\n");
    writers.put("42 MB/s up to the last line", flood);
    writers.put("unthrottled up to the last line", Flood.command('e', 0, 1_000_000, 0) + " >&2\n");
    Figures figures = new Figures();
    try (Daemons cluster =
            new Daemons(
                root, Cluster.withService(root, "container.max-size=64m", "segment.max-size=4m"));
        Job job = cluster.install().startNode().submit()) {
      for (Map.Entry<String, String> writer : writers.entrySet()) {
        int hits = 0;
        for (int run = 0; run < RUNS; run++) {
          Task task = job.launch(writer.getValue() + "echo the last words >&2\nexit 3");
          if (task.awaitEnd().getDiagnostics().contains("the last words")) {
            hits++;
          }
          assertThat(task.local().segments("stderr")).isNotEmpty();
        }
        String measure = "runs of " + RUNS + " whose diagnostics have the last line";
        figures.add(writer.getKey(), Writers.SERVICE, measure, hits);
      }
    }
    figures.save("diagnostics");
  }
}
