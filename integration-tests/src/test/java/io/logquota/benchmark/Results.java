package io.logquota.benchmark;

import io.logquota.measure.Figures;
import java.util.List;
import java.util.Map;
import java.util.function.ObjDoubleConsumer;

/** Turns the trials of one load into figures. */
final class Results {
  private Results() {}

  static void add(String load, Map<Alternative, List<Trial>> trials, Figures figures) {
    double[] stock =
        trials.get(Alternative.STOCK).stream().mapToDouble(Trial::seconds).sorted().toArray();
    double time = stock[stock.length / 2];
    trials.forEach(
        (alternative, runs) -> {
          for (Trial run : runs) {
            ObjDoubleConsumer<String> add =
                (measure, value) -> figures.add(load, alternative.title, measure, value);
            add.accept("peak / quota", run.peak());
            add.accept("time, s", run.seconds());
            add.accept("time / stock", run.seconds() / time);
            add.accept("slowest write, ms", run.slowestMillis());
            add.accept("the machine's CPU, s/GB", run.cpuPerGb());
            add.accept("lines lost", run.damage().lost());
            add.accept("NULs, MB", run.damage().nulMegabytes());
            add.accept("lived", run.lived() ? 1 : 0);
          }
        });
  }
}
