package io.logquota.benchmark;

import java.util.Collection;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Disk use over time as SVG: a panel for each alternative, from its trial with the median peak. */
final class Chart {
  private static final int WIDTH = 200;
  private static final int HEIGHT = 120;
  private static final int COLUMNS = 4;

  private final StringBuilder svg = new StringBuilder();
  private final double seconds;
  private final double top;

  private Chart(Collection<Trial> trials) {
    seconds =
        Math.ceil(
            trials.stream()
                .flatMap(trial -> trial.use().stream())
                .mapToDouble(sample -> sample[0])
                .max()
                .orElseThrow());
    top = Math.ceil(trials.stream().mapToDouble(Trial::peak).max().orElseThrow());
  }

  static String of(String title, Map<Alternative, List<Trial>> trials) {
    Map<Alternative, Trial> medians = new EnumMap<>(Alternative.class);
    trials.forEach(
        (alternative, runs) ->
            medians.put(
                alternative,
                runs.stream()
                    .sorted(Comparator.comparingDouble(Trial::peak))
                    .toList()
                    .get(runs.size() / 2)));
    Chart chart = new Chart(medians.values());
    int rows = (medians.size() + COLUMNS - 1) / COLUMNS;
    chart.add(
        "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' font-family='sans-serif'"
            + " font-size='11'>",
        COLUMNS * (WIDTH + 40) + 10, rows * (HEIGHT + 70) + 40);
    chart.add(
        "<rect width='100%%' height='100%%' fill='white'/><text x='10' y='20' font-size='14'>Disk"
            + " use in quotas. %s</text>",
        title);
    int index = 0;
    for (Map.Entry<Alternative, Trial> panel : medians.entrySet()) {
      chart.add(
          "<g transform='translate(%d %d)'>",
          30 + index % COLUMNS * (WIDTH + 40), 75 + index++ / COLUMNS * (HEIGHT + 70));
      chart.panel(panel.getKey(), panel.getValue());
    }
    return chart.svg + "</svg>\n";
  }

  private void panel(Alternative alternative, Trial trial) {
    String harm =
        !trial.lived()
            ? ", job killed"
            : trial.damage().nuls() > 0
                ? ", %d MB of NULs".formatted(trial.damage().nulMegabytes())
                : "";
    add(
        "<text y='-22' font-size='12' font-weight='bold'>%s</text><text y='-8'>peak %.2f%s</text>",
        alternative.title, trial.peak(), harm);
    add(
        "<path d='M0 0V%dH%d' fill='none' stroke='#666'/><path d='M0 %.1fh%2$d' stroke='#c00'"
            + " stroke-dasharray='4 3'/>",
        HEIGHT, WIDTH, y(1));
    for (int quotas = 0; quotas <= top; quotas++) {
      add("<text x='-5' y='%.1f' text-anchor='end'>%d</text>", y(quotas) + 4, quotas);
    }
    add(
        "<text y='%d'>0</text><text x='%d' y='%1$d' text-anchor='end'>%.0f s</text>",
        HEIGHT + 14, WIDTH, seconds);
    // The highest sample for each point of the width.
    Map<Long, Double> points = new TreeMap<>();
    trial
        .use()
        .forEach(
            sample -> points.merge(Math.round(sample[0] / seconds * WIDTH), sample[1], Math::max));
    add(
        "<polyline fill='none' stroke-width='1.6' stroke='%s' points='%s'/></g>",
        alternative.isOurs() ? "#0b62d6" : "#333",
        points.entrySet().stream()
            .map(
                point -> String.format(Locale.ROOT, "%d,%.1f", point.getKey(), y(point.getValue())))
            .collect(Collectors.joining(" ")));
  }

  private double y(double quotas) {
    return HEIGHT - Math.max(0, quotas) / top * HEIGHT;
  }

  private void add(String form, Object... values) {
    svg.append(String.format(Locale.ROOT, form, values)).append('\n');
  }
}
