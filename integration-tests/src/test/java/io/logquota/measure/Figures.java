package io.logquota.measure;

import java.io.IOException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Gathers the values of several rounds, and gives each figure as a median with its range. */
public final class Figures {
  public static final Path FOLDER = Path.of("integration-tests/target/benchmark");

  private static final MathContext DIGITS = new MathContext(3);

  private final Map<List<String>, List<Double>> values = new LinkedHashMap<>();

  /** A value that is not a number, such as a killed writer's time, is left out. */
  public synchronized void add(String load, String alternative, String measure, double value) {
    if (Double.isFinite(value)) {
      values
          .computeIfAbsent(List.of(load, alternative, measure), any -> new ArrayList<>())
          .add(value);
      System.out.println(load + "; " + alternative + "; " + measure + ": " + text(value));
    }
  }

  /** Writes the figures so far to {@code <name>.csv} in {@link #FOLDER}, and says so. */
  public void save(String name) throws IOException {
    Path file = Files.createDirectories(FOLDER).resolve(name + ".csv");
    Files.writeString(file, csv());
    System.out.println("The figures are in " + file);
  }

  private synchronized String csv() {
    StringBuilder csv = new StringBuilder("load,alternative,measure,median,least,most,runs\n");
    values.forEach(
        (names, rounds) -> {
          List<String> sorted = rounds.stream().sorted().map(Figures::text).toList();
          int runs = sorted.size();
          csv.append(
              Stream.concat(
                      names.stream().map(name -> name.contains(",") ? '"' + name + '"' : name),
                      Stream.of(sorted.get(runs / 2), sorted.get(0), sorted.get(runs - 1)))
                  .collect(Collectors.joining(",", "", "," + runs + "\n")));
        });
    return csv.toString();
  }

  private static String text(double value) {
    return Math.abs(value) >= 100
        ? Long.toString(Math.round(value))
        : BigDecimal.valueOf(value).round(DIGITS).stripTrailingZeros().toPlainString();
  }
}
