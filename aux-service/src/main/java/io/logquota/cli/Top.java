package io.logquota.cli;

import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import com.google.gson.JsonElement;
import io.logquota.cli.cluster.Json;
import io.logquota.cli.cluster.Nodes;
import io.logquota.cli.cluster.ResourceManagerClient;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.security.UserGroupInformation;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "top",
    description = "Lists the largest or the fastest logs of the cluster, or of some nodes.")
final class Top implements Callable<Integer> {
  enum Order {
    SIZE,
    RATE
  }

  private final Terminal terminal;
  private final Supplier<Configuration> configuration;

  @Option(
      names = "--node",
      paramLabel = "HOST[:PORT]",
      description =
          "Ask this NodeManager's web server, not the ResourceManager's list. May be repeated.")
  private List<String> named = new ArrayList<>();

  @Option(names = "--sort", paramLabel = "size|rate", description = "The order; by default size.")
  private Order order = Order.SIZE;

  @Option(
      names = "--limit",
      paramLabel = "N",
      description =
          "How many to list; by default 20. A node tells of its 20 largest and 20 fastest.")
  private int limit = 20;

  @Option(
      names = "--timeout",
      paramLabel = "SECONDS",
      description = "How long to wait for each node; by default 10.")
  private int seconds = 10;

  @Option(names = "--json", description = "Print JSON.")
  private boolean json;

  Top(Terminal terminal, Supplier<Configuration> configuration) {
    this.terminal = terminal;
    this.configuration = configuration;
  }

  @Override
  public Integer call() throws IOException {
    if (limit < 1) {
      throw new IllegalArgumentException("--limit must be 1 or more");
    }
    Nodes.checkTimeout(seconds);
    Configuration site = configuration.get();
    UserGroupInformation.setConfiguration(site);
    Nodes nodes = new Nodes(site, seconds);
    List<String> addresses =
        named.isEmpty() ? new ResourceManagerClient(site, seconds).nodes() : named;
    List<TopRow> rows = new ArrayList<>();
    Map<String, List<String>> problems = new TreeMap<>();
    for (Map.Entry<String, JsonElement> answer :
        nodes.askAll(
            nodes.at(addresses),
            node -> Optional.of(Maps.immutableEntry(node.address, node.largestContainers())))) {
      String node = answer.getKey();
      Json.items(Json.member(answer.getValue(), "LargestContainers"))
          .forEach(container -> rows.add(new TopRow(node, container)));
      for (JsonElement problem : Json.items(Json.member(answer.getValue(), "Problems"))) {
        problems.computeIfAbsent(node, any -> new ArrayList<>()).add(Json.text(problem));
      }
    }
    String key = order == Order.SIZE ? "bytes" : "bytesPerSecond";
    rows.sort(
        Comparator.comparingLong((TopRow row) -> -row.number(key))
            .thenComparing(row -> row.text("container")));
    Map<String, String> silent = Maps.transformValues(nodes.failed, failure -> failure.why);
    print(rows.subList(0, Math.min(limit, rows.size())), silent, problems);
    return silent.isEmpty() && problems.isEmpty() ? ExitStatus.OK : ExitStatus.ATTENTION;
  }

  private void print(
      List<TopRow> rows, Map<String, String> silent, Map<String, List<String>> problems) {
    if (json) {
      List<Map<String, Object>> containers = Lists.transform(rows, TopRow::fields);
      terminal.json(
          ImmutableMap.of("containers", containers, "unanswered", silent, "problems", problems));
    } else {
      terminal.table(TopRow.TITLES, Lists.transform(rows, TopRow::cells));
    }
    silent.forEach((node, why) -> terminal.error(node + " did not answer: " + why));
    problems.forEach((node, lines) -> lines.forEach(line -> terminal.error(node + ": " + line)));
  }
}
