package io.logquota.cli.cluster;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.base.Throwables;
import com.google.common.collect.ImmutableList;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletionService;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorCompletionService;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Collectors;
import org.apache.hadoop.conf.Configuration;
import org.jspecify.annotations.Nullable;

/** Asks many nodes at once, and remembers those that have failed. */
public final class Nodes {
  private static final int MOST_AT_ONCE = 64;

  /** An hour is more than any node needs, and its milliseconds fit an {@code int}. */
  private static final int LONGEST_TIMEOUT_SECONDS = 3600;

  /** By address. These are not asked again. */
  public final Map<String, NodeException> failed = new ConcurrentSkipListMap<>();

  private final Configuration site;
  private final int seconds;
  private @Nullable WebClient web;

  /** What is asked of each node. An empty answer is left out. */
  public interface Question<T> {
    Optional<T> putTo(NodeManagerClient node) throws IOException;
  }

  public Nodes(Configuration site, int seconds) {
    this.site = site;
    this.seconds = seconds;
  }

  public static void checkTimeout(int seconds) {
    if (seconds < 1 || seconds > LONGEST_TIMEOUT_SECONDS) {
      throw new IllegalArgumentException("--timeout must be from 1 to " + LONGEST_TIMEOUT_SECONDS);
    }
  }

  /** Takes the hosts of NodeManagers' web servers, with or without their ports. */
  public List<NodeManagerClient> at(List<String> addresses) throws IOException {
    if (addresses.isEmpty()) {
      return ImmutableList.of();
    }
    // The client is made late, since aggregated logs need no trust store.
    WebClient client = web != null ? web : new WebClient(site, (int) SECONDS.toMillis(seconds));
    web = client;
    return addresses.stream()
        .map(client::withPort)
        .distinct()
        .map(address -> new NodeManagerClient(client, address))
        .collect(Collectors.toList());
  }

  public <T> List<T> askAll(List<NodeManagerClient> nodes, Question<T> question)
      throws IOException {
    return ask(nodes, question, nodes.size());
  }

  /** Returns the first answer, and does not wait for the other nodes. */
  <T> Optional<T> askAny(List<NodeManagerClient> nodes, Question<T> question) throws IOException {
    return ask(nodes, question, 1).stream().findFirst();
  }

  private <T> List<T> ask(List<NodeManagerClient> nodes, Question<T> question, int enough)
      throws IOException {
    ExecutorService threads =
        Executors.newFixedThreadPool(
            MOST_AT_ONCE, new ThreadFactoryBuilder().setDaemon(true).build());
    try {
      CompletionService<Optional<T>> done = new ExecutorCompletionService<>(threads);
      List<Future<Optional<T>>> asked = new ArrayList<>();
      nodes.forEach(node -> asked.add(done.submit(() -> put(question, node))));
      List<T> answers = new ArrayList<>();
      for (int i = 0; i < asked.size() && answers.size() < enough; i++) {
        done.take().get().ifPresent(answers::add);
      }
      return answers;
    } catch (ExecutionException e) {
      Throwable cause = e.getCause() == null ? e : e.getCause();
      Throwables.throwIfInstanceOf(cause, IOException.class);
      Throwables.throwIfUnchecked(cause);
      throw new IOException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted");
    } finally {
      threads.shutdownNow();
    }
  }

  private <T> Optional<T> put(Question<T> question, NodeManagerClient node) throws IOException {
    try {
      return failed.containsKey(node.address) ? Optional.empty() : question.putTo(node);
    } catch (NodeException e) {
      failed.put(node.address, e);
      return Optional.empty();
    }
  }
}
