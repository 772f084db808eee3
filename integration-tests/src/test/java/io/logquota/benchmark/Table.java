package io.logquota.benchmark;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.ToDoubleFunction;

/** The trials of one load as a Markdown table, each figure a median with its range. */
final class Table {
  private Table() {}

  static String of(String title, Map<Alternative, List<Trial>> trials) {
    List<Trial> stock = trials.get(Alternative.STOCK);
    double time = sorted(stock, Trial::seconds)[stock.size() / 2];
    StringBuilder text =
        new StringBuilder(String.format(Locale.ROOT, "### %s (stock: %.2f s)\n\n", title, time));
    text.append(
        "| | peak / quota | time / stock | slowest write, ms | CPU, s/GB | lines lost | NULs, MB |"
            + " lived |\n"
            + "|---|---|---|---|---|---|---|---|\n");
    trials.forEach(
        (alternative, runs) ->
            text.append(
                String.join(
                    " | ",
                    "| " + alternative.title,
                    figure("%.2f", runs, Trial::peak),
                    figure("%.2f", runs, run -> run.seconds() / time),
                    figure("%.0f", runs, Trial::slowestMillis),
                    figure("%.1f", runs, Trial::cpuPerGb),
                    figure("%.0f", runs, run -> run.damage().lost()),
                    figure("%.0f", runs, run -> run.damage().nulMegabytes()),
                    runs.stream().filter(Trial::lived).count() + " of " + runs.size() + " |\n")));
    return text.toString();
  }

  private static double[] sorted(List<Trial> runs, ToDoubleFunction<Trial> value) {
    return runs.stream().mapToDouble(value).filter(Double::isFinite).sorted().toArray();
  }

  private static String figure(String form, List<Trial> runs, ToDoubleFunction<Trial> value) {
    List<String> all =
        Arrays.stream(sorted(runs, value))
            .mapToObj(each -> String.format(Locale.ROOT, form, each))
            .toList();
    if (all.isEmpty()) {
      return "-";
    }
    String least = all.get(0);
    String most = all.get(all.size() - 1);
    return all.get(all.size() / 2) + (least.equals(most) ? "" : " (" + least + "-" + most + ")");
  }
}
