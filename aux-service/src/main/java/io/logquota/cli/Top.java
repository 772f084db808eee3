package io.logquota.cli;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import io.logquota.cli.cluster.WebClient;
import io.logquota.cli.failure.Failures;
import io.logquota.hadoop.Differences;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.yarn.api.records.NodeReport;
import org.apache.hadoop.yarn.client.api.YarnClient;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "top",
    description = "Lists the largest or the fastest logs of the cluster, or of some nodes.")
final class Top implements Callable<Integer> {
  private static final int MOST_AT_ONCE = 64;

  /** An hour is more than any node needs, and its milliseconds fit an {@code int}. */
  static final int LONGEST_TIMEOUT_SECONDS = 3600;

  /** A node may take one time-out to accept the connection, and another to answer. */
  private static final int TIMEOUTS_PER_NODE = 2;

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
  private List<String> nodes = new ArrayList<>();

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
  public Integer call() throws IOException, GeneralSecurityException, InterruptedException {
    if (limit < 1 || seconds < 1 || seconds > LONGEST_TIMEOUT_SECONDS) {
      throw new IllegalArgumentException(
          "--limit must be 1 or more, and --timeout from 1 to " + LONGEST_TIMEOUT_SECONDS);
    }
    Configuration site = configuration.get();
    UserGroupInformation.setConfiguration(site);
    WebClient web = new WebClient(site, (int) SECONDS.toMillis(seconds));
    NodeClient client = new NodeClient(web);
    ExecutorService threads =
        Executors.newFixedThreadPool(
            MOST_AT_ONCE, new ThreadFactoryBuilder().setDaemon(true).build());
    Map<String, String> silent = new TreeMap<>();
    Map<String, List<String>> problems = new TreeMap<>();
    List<TopRow> rows = new ArrayList<>();
    try {
      Map<String, Future<NodeClient.Answer>> answers = new LinkedHashMap<>();
      for (String node :
          nodes.isEmpty() ? clusterNodes(site, threads) : Lists.transform(nodes, web::withPort)) {
        answers.computeIfAbsent(node, any -> threads.submit(() -> client.largest(node)));
      }
      // A server that sends a byte now and then never times out, so there is a limit in all too.
      long due =
          System.nanoTime()
              + SECONDS.toNanos(seconds) * (TIMEOUTS_PER_NODE + answers.size() / MOST_AT_ONCE);
      for (Map.Entry<String, Future<NodeClient.Answer>> answer : answers.entrySet()) {
        try {
          NodeClient.Answer read = answer.getValue().get(due - System.nanoTime(), NANOSECONDS);
          rows.addAll(read.rows);
          if (!read.problems.isEmpty()) {
            problems.put(answer.getKey(), read.problems);
          }
        } catch (ExecutionException | TimeoutException e) {
          silent.put(
              answer.getKey(), e instanceof TimeoutException ? "timed out" : Failures.describe(e));
        }
      }
    } finally {
      threads.shutdownNow();
    }
    rows.sort(
        Comparator.comparingLong(
                (TopRow row) -> row.number(order == Order.SIZE ? "bytes" : "bytesPerSecond"))
            .reversed());
    print(rows.subList(0, Math.min(limit, rows.size())), silent, problems);
    return silent.isEmpty() && problems.isEmpty() ? Main.OK : Main.ATTENTION;
  }

  /**
   * Asks the ResourceManager for the nodes, unhealthy ones too: their disks are the likeliest to be
   * full of logs.
   */
  private List<String> clusterNodes(Configuration site, ExecutorService threads)
      throws IOException, InterruptedException {
    Callable<List<NodeReport>> ask =
        () -> {
          try (YarnClient client = YarnClient.createYarnClient()) {
            client.init(site);
            client.start();
            return client.getNodeReports(Differences.statesWithContainers());
          }
        };
    try {
      return Lists.transform(threads.submit(ask).get(seconds, SECONDS), NodeReport::getHttpAddress);
    } catch (ExecutionException | TimeoutException e) {
      throw new IOException(
          "The ResourceManager did not answer"
              + (e instanceof TimeoutException
                  ? " within " + seconds + " s"
                  : ": " + Failures.describe(e)),
          e);
    }
  }

  private void print(
      List<TopRow> rows, Map<String, String> silent, Map<String, List<String>> problems) {
    if (json) {
      terminal.json(
          ImmutableMap.of(
              "containers",
              Lists.transform(rows, TopRow::fields),
              "unanswered",
              silent,
              "problems",
              problems));
    } else {
      terminal.table(
          ImmutableList.copyOf(
              Iterables.concat(
                  ImmutableList.of(TopRow.TITLES), Lists.transform(rows, TopRow::cells))));
    }
    silent.forEach((node, why) -> terminal.error(node + " did not answer: " + why));
    problems.forEach((node, lines) -> lines.forEach(line -> terminal.error(node + ": " + line)));
  }
}
